"""One stored run, as a notebook holds it, and its export as plain files."""

from __future__ import annotations

import json
import re
from contextlib import AbstractContextManager
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.record import Metric, RunRecord, dump_record
from msstore.contract.stored import refuse_overwriting
from msstore.errors import InputError
from msstore.report.presenter import presenter_for
from msstore.store.commit import Committed
from msstore.store.connection import StoreFile, opened
from msstore.store.query import Bindings, run_query
from msstore.store.reading import reading
from msstore.store.sql_text import literal, quoted

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from matplotlib.figure import Figure


class RunStore(Protocol):
    """What a run needs of the `Store` that holds it."""

    @property
    def file(self) -> StoreFile: ...

    def reading(self) -> AbstractContextManager[Connection]: ...

    def sql(self, query: str, bindings: Bindings = None) -> pd.DataFrame: ...

    def get(self, run: Run | int | str = "latest", kinds: tuple[str, ...] = ()) -> Run: ...


class Run:
    """A stored run, as `Store.run` and `Store.get` return it. `record` is its whole provenance.

    `is_reused` tells that the store already had the run that was asked for, and `replaced` is
    the id of the run that was current before.
    """

    def __init__(
        self, store: RunStore, run_id: int, record: RunRecord, committed: Committed | None = None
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

    def _repr_html_(self) -> str:
        title = f"Run {self.run_id}: {self.kind} '{self.name}' in project '{self.project}'"
        lines = [self.summary, *(f"Warning: {message}" for message in self.warnings)]
        lines += [f"Corrected since: {sentence}" for sentence in self.record.corrections]
        text = escape("\n".join(lines))
        return f'<b>{escape(title)}</b><pre style="white-space: pre-wrap">{text}</pre>'

    def figures(self) -> dict[str, Figure]:
        """The figures of the run's report by name, as matplotlib objects.

        >>> run.figures()["volcano_condition"].savefig("volcano.pdf")
        """
        from msstore.report.plotting import by_name

        return by_name(presenter_for(self.kind).figures(self))

    def view(self, name: str) -> pd.DataFrame:
        """This run's rows of the view or table of that `name`.

        >>> run.view("v_diff_results")
        """
        return self.query(f"SELECT * FROM {quoted(name)} WHERE run_id = $run")

    def query(self, sql: str, /, **bindings: Any) -> pd.DataFrame:
        """The result of read-only `sql`, in which `$run` is this run's id.

        >>> run.query("from v_diff_results where run_id = $run and q_value < $q", q=0.01)
        """
        return self.store.sql(self._about_me(sql), bindings)

    def arrow(self, sql: str, /, **bindings: Any) -> pa.Table:
        """Like `query`, but returns an Arrow table, which suits long results and lists of peaks.

        >>> run.arrow("from v_matrix where run_id = $run")
        """
        with run_query(
            self.store.file, self._about_me(sql), bindings, lambda result: result.to_arrow_table()
        ) as table:
            return table

    def kept_open(self) -> AbstractContextManager[object]:
        """Keep the store open for a `with` block, which speeds up many queries in a row.

        Writers wait until the block ends.

        >>> with run.kept_open():
        ...     results, samples = run.view("v_diff_results"), run.view("v_samples")
        """
        return opened(self.store.file, read_only=True)

    def _about_me(self, sql: str) -> str:
        return re.sub(r"\$run\b", str(self.run_id), sql)

    def parent(self, role: str) -> Run:
        """The earlier run that this one was given as the argument `role`.

        >>> qc.parent("run")
        """
        for link in self.record.parents:
            if link.role == role:
                return self.store.get(link.uid)
        raise InputError(f"Run {self.run_id} has no parent given as '{role}'.")

    def export(self, folder: str | PathLike[str], *, figures: bool = True) -> list[Path]:
        """Write the provenance, tables and `figures` into a `folder`, and return the paths.

        >>> run.export("results", figures=False)
        """
        return _export(self, Path(folder), figures=figures)


def _export(run: Run, folder: Path, *, figures: bool) -> list[Path]:
    def target(name: str) -> Path:
        return refuse_overwriting(run.record, folder / name)

    presenter = presenter_for(run.kind)
    folder.mkdir(parents=True, exist_ok=True)
    written = list(presenter.files(run, folder))
    written.append(target("run.json"))
    provenance = {"run_id": run.run_id, **dump_record(run.record)}
    written[-1].write_text(json.dumps(provenance, indent=1, ensure_ascii=False), encoding="utf-8")
    with reading(run.store.file) as connection:
        for view in presenter.views:
            written.append(target(f"{view}.tsv"))
            connection.execute(
                f"COPY (SELECT * EXCLUDE (run_id, project, run_name, is_current) FROM {view} "
                f"WHERE run_id = {run.run_id:d}) TO {literal(written[-1].absolute())} "
                "(HEADER, DELIMITER '\t')"
            )
    if figures:
        from msstore.report.plotting import save_pictures

        written += save_pictures(presenter.figures(run), folder / "figures")
    return written
