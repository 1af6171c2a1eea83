"""Removing the rows that a killed commit of release 0.1.0 could leave behind.

DuckDB 1.5 replayed them from its log although their transaction never ended. They belong to no
run, or they lie beside those of the next run, which took the same id.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from msstore.errors import counted
from msstore.migrations.chain import head
from msstore.schema import run_tables
from msstore.store.check import miscounted
from msstore.store.connection import StoreFile, transaction
from msstore.store.derived import derive_again
from msstore.store.integrity import (
    duplicates,
    orphans,
    record_row_counts_of_sound_runs,
    tables_with_rows,
)
from msstore.store.migrate import back_up
from msstore.store.runs import delete_rows
from msstore.store.sql_text import column, literals, quoted
from msstore.store.writing import writing

if TYPE_CHECKING:
    import sqlalchemy as sa

log = logging.getLogger("msstore")


def repair(file: StoreFile) -> None:
    """Back the store up, then remove doubled and orphaned rows. Says what it did."""
    with writing(file) as session:
        backup = session.backup
    if backup is None:
        stamp = f"{datetime.now(UTC):%Y%m%d-%H%M%S}"
        backup = file.path.with_name(f"{file.path.name}.repair-{stamp}.backup")
        back_up(file, backup, head())
    with writing(file) as session, transaction(session.connection):
        removals = list(_remove_strays(session.connection))
        record_row_counts_of_sound_runs(session.connection)
        derive_again(session.connection)
    for removal in removals or ["Found no doubled or orphaned row to remove."]:
        log.warning(removal)
    log.warning(f"The store as it was before the repair is kept as {backup}.")


def _remove_strays(connection: Connection) -> Iterator[str]:
    for name in delete_rows(connection, "run_id NOT IN (SELECT run_id FROM runs)"):
        yield f"Removed the rows of absent runs from {name}."
    tables = run_tables(only_results=True)
    filled = tables_with_rows(connection, tables)
    for name in filled:
        if n_rows := _remove_doubles(connection, tables[name]):
            yield f"Removed {counted(n_rows, 'doubled row')} from {name}."
    # Where a run has lost rows, those that referred to them are still its own.
    short = column(connection, f"SELECT run_id FROM ({miscounted()}) WHERE found < recorded")
    for table in (tables[name] for name in tables if name in filled):
        for target, names in table.info["references"].items():
            same = " AND ".join(f"t.{n} = o.{n}" for n in map(quoted, ["run_id", *names]))
            (n_rows,) = column(
                connection,
                f"DELETE FROM {table.name} t USING ({orphans(table, target)}) o "
                f"WHERE {same} AND t.run_id NOT IN ({literals([0, *short])})",
            )
            if n_rows:
                yield f"Removed {counted(n_rows, 'orphaned row')} from {table.name}."


def _remove_doubles(connection: Connection, table: sa.Table) -> int:
    """Of rows that agree in every column the last stays, since the stray ones came first."""
    if not (keys := duplicates(connection, table, table.name)):
        return 0
    n_rows, every_column = 0, ", ".join(quoted(c.name) for c in table.columns)
    for run_id in column(connection, f"SELECT DISTINCT run_id FROM ({keys})"):
        rows = f"{table.name} WHERE run_id = {run_id:d}"
        kept = f"SELECT max(rowid) FROM {rows} GROUP BY {every_column}"
        n_rows += column(connection, f"DELETE FROM {rows} AND rowid NOT IN ({kept})")[0]
    return n_rows
