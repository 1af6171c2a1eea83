"""One stored run, as a notebook holds it."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msstore.contract.record import Metric, RunRecord
from msstore.errors import InputError
from msstore.store.commit import Committed
from msstore.store.query import run_query
from msstore.store.sql_text import quoted

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from msstore.api.store import Store


class Run:
    """`record` is the whole provenance.

    `is_reused` tells that the store already had the run that was asked for, and `replaced` is
    the id of the run that was current before.
    """

    def __init__(
        self, store: Store, run_id: int, record: RunRecord, committed: Committed | None = None
    ) -> None:
        self.store = store
        self.record = record
        self.is_reused = committed is not None and not committed.is_new
        self.replaced = committed.replaced if committed else None
        self._run_id = run_id

    @property
    def run_id(self) -> int:
        return self._run_id

    @property
    def kind(self) -> str:
        return self.record.kind

    @property
    def project(self) -> str:
        return self.record.project

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def summary(self) -> str:
        return self.record.summary

    @property
    def parameters(self) -> dict[str, Any]:
        return self.record.parameters

    @property
    def metrics(self) -> dict[str, Metric]:
        return self.record.metrics

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.record.warnings

    def __repr__(self) -> str:
        return f"<Run {self.run_id}: {self.kind} '{self.name}' in project '{self.project}'>"

    def view(self, name: str) -> pd.DataFrame:
        """This run's rows of a view or table."""
        return self.query(f"SELECT * FROM {quoted(name)} WHERE run_id = $run")

    def query(self, sql: str, /, **bindings: Any) -> pd.DataFrame:
        """Read-only SQL, in which `$run` stands for this run's id."""
        return self.store.sql(self._about_me(sql), bindings)

    def arrow(self, sql: str, /, **bindings: Any) -> pa.Table:
        """The same as an Arrow table, which suits long results and lists of peaks."""
        with run_query(
            self.store.file, self._about_me(sql), bindings, lambda result: result.to_arrow_table()
        ) as table:
            return table

    def _about_me(self, sql: str) -> str:
        return re.sub(r"\$run\b", str(self.run_id), sql)

    def parent(self, role: str) -> Run:
        for link in self.record.parents:
            if link.role == role:
                return self.store.get(link.uid)
        raise InputError(f"Run {self.run_id} has no parent given as '{role}'.")

    def export(self, folder: str | PathLike[str], *, figures: bool = True) -> list[Path]:
        """Write the run's provenance, tables and figures into a folder."""
        from msstore.api.exporting import export_run

        return export_run(self, Path(folder), figures=figures)
