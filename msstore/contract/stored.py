"""A run as figures, reports and exports see it: in the store, and nowhere else."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from msstore.contract.record import RunRecord
from msstore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class StoredRun(Protocol):
    @property
    def run_id(self) -> int: ...

    @property
    def record(self) -> RunRecord: ...

    def query(self, sql: str, /, **bindings: Any) -> pd.DataFrame:
        """Read-only SQL, in which `$run` stands for this run's id."""

    def arrow(self, sql: str, /, **bindings: Any) -> pa.Table:
        """The same as an Arrow table, which suits long results and lists of peaks."""

    def kept_open(self) -> AbstractContextManager[object]:
        """Spares a few queries in a row the opening of the store. Writers wait meanwhile."""

    def parent(self, role: str) -> StoredRun: ...


def refuse_overwriting(record: RunRecord, target: Path) -> Path:
    """Return `target`, unless it is one of the run's inputs."""
    paths = (Path(file.path) for file in record.inputs if file.path)
    if target.exists() and any(path.exists() and path.samefile(target) for path in paths):
        raise InputError(f"{target} is an input of the run. Choose another place with --out.")
    return target


def refuse_overwriting_store(target: Path) -> None:
    if target.is_file():
        with target.open("rb") as file:
            if file.read(12)[8:] == b"DUCK":
                raise InputError(f"--out would overwrite the database {target}. Choose another.")
