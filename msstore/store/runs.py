"""Whole runs: their relatives, their tables, and taking them out of the store."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.events import in_order, relabelled
from msstore.errors import InputError
from msstore.schema import run_tables
from msstore.store.bundle import read_manifest, table_file, write_manifest
from msstore.store.connection import transaction
from msstore.store.current import is_current, promote_newest_runs
from msstore.store.derived import forget_deleted_runs
from msstore.store.events import PROJECT_EVENTS, RUN_EVENTS
from msstore.store.integrity import actual_row_counts, tables_with_rows
from msstore.store.records import read_record
from msstore.store.sql_text import column, literal, literals

if TYPE_CHECKING:
    import pyarrow as pa


def relatives(
    connection: Connection, run_ids: Iterable[int], direction: Literal["ancestors", "descendants"]
) -> list[int]:
    """The given runs and all their ancestors or descendants, oldest first."""
    known, wanted = ("run_id", "parent_run_id")[:: 1 if direction == "ancestors" else -1]
    found, frontier = set(), set(run_ids)
    while frontier:
        found |= frontier
        query = f"SELECT {wanted} FROM run_parents WHERE {known} IN ({literals(frontier)})"
        frontier = set(column(connection, query)) - found
    return sorted(found)


def _rows_of(table: str, run_id: int) -> str:
    return f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = {run_id:d}"


def read_table(connection: Connection, table: str, run_id: int) -> pa.Table:
    return connection.sql(_rows_of(table, run_id)).to_arrow_table()


def row_counts(connection: Connection, run_id: int) -> dict[str, int]:
    """Rows in each result table that has any for this run."""
    counts = connection.execute(actual_row_counts(f"run_id = {run_id:d}")).fetchall()
    return {name: count for _, name, count in sorted(counts)}


def write_bundle(connection: Connection, run_id: int, bundle: Path) -> None:
    bundle.mkdir(parents=True)
    counts = row_counts(connection, run_id)
    for table in counts:
        target = literal(table_file(bundle, table))
        connection.execute(f"COPY ({_rows_of(table, run_id)}) TO {target} (FORMAT parquet)")
    write_labels(connection, run_id, bundle, counts)


def write_labels(
    connection: Connection, run_id: int, bundle: Path, counts: dict[str, int] | None = None
) -> None:
    """Write a bundle's manifest. Without `counts` it has one, whose events are kept too."""
    record = read_record(connection, run_id)
    events = RUN_EVENTS.read(connection, record.uid)
    project_events = PROJECT_EVENTS.read(connection, record.project)
    if counts is None:
        earlier = read_manifest(bundle)
        counts, events = earlier.row_counts, in_order([*events, *earlier.events])
        own_project, record = record.project, relabelled(record, events)
        project_events = in_order(
            [
                *(project_events if record.project == own_project else ()),
                *(earlier.project_events if record.project == earlier.record.project else ()),
            ]
        )
    write_manifest(
        bundle,
        record,
        counts,
        is_forced=True,
        is_current=is_current(connection, run_id),
        events=events,
        project_events=project_events,
    )


def delete_rows(connection: Connection, where: str) -> list[str]:
    """Delete from every table of runs. Returns the tables that had such rows."""
    names = tables_with_rows(connection, run_tables(), where)
    for name in names:
        connection.execute(f"DELETE FROM {name} WHERE {where}")
    return names


def delete_runs(connection: Connection, run_ids: Iterable[int], *, cascade: bool) -> list[int]:
    asked = set(run_ids)
    doomed = relatives(connection, asked, "descendants")
    if not cascade and (dependants := sorted(set(doomed) - asked)):
        raise InputError(
            f"Nothing was deleted, because other runs build on this: {literals(dependants)}. "
            "Delete those first, or add --cascade to delete them too."
        )
    with transaction(connection):
        delete_rows(connection, f"run_id IN ({literals(doomed)})")
        promote_newest_runs(connection)
        forget_deleted_runs(connection)
    return doomed
