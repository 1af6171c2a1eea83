"""Finding what is wrong with a store, without changing it."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import counted
from msstore.migrations.chain import head
from msstore.schema import full_metadata, run_tables
from msstore.schema.base import sql_type
from msstore.schema.view_files import all_views
from msstore.store.catalog import describe_columns, describe_relations
from msstore.store.connection import revision_of
from msstore.store.integrity import actual_row_counts, tables_with_rows, violations
from msstore.store.notices import stale_runs
from msstore.store.reading import stand_in_for_tables
from msstore.store.sql_text import column, literals

log = logging.getLogger("msstore")

_RUN_RULES = {
    "runs share a uid": "SELECT max(run_id) FROM runs GROUP BY uid HAVING count(*) > 1",
    "a parent run is missing": (
        "SELECT run_id FROM run_parents WHERE parent_run_id NOT IN (SELECT run_id FROM runs)"
    ),
    "a name does not have exactly one current run": (
        "SELECT max(r.run_id) FROM runs r LEFT JOIN current_runs c ON c.run_id = r.run_id "
        "WHERE r.retraction_reason IS NULL "
        "GROUP BY r.project, r.kind, r.run_name HAVING count(c.run_id) <> 1"
    ),
    "a retracted run is current": (
        "SELECT run_id FROM runs JOIN current_runs USING (run_id) "
        "WHERE retraction_reason IS NOT NULL"
    ),
}


def find_problems(connection: Connection, path: Path) -> list[str]:
    """Rows are checked only where the tables have the right shape."""
    if (revision := revision_of(connection, path)) != head():
        log.warning(f"The store has format {revision}. `msstore migrate` upgrades it to {head()}.")
        stand_in_for_tables(connection)
        return list(_row_problems(connection))
    tables = list(_table_problems(connection))
    if not tables and (stale := stale_runs(connection)):
        log.warning(
            f"Stale runs do not count: {literals(stale)}. `msstore runs refresh` repeats them."
        )
    return [*tables, *_view_problems(connection), *([] if tables else _row_problems(connection))]


def _table_problems(connection: Connection) -> Iterator[str]:
    found = {(row[0], row[1]): row[2] for row in describe_columns(connection)}
    relations = {relation for relation, _ in found}
    for name, table in full_metadata().tables.items():
        if name not in relations:
            yield f"table {name} is missing"
            continue
        for expected in table.columns:
            if found.get((name, expected.name)) != sql_type(expected):
                yield f"table {name} lacks the {sql_type(expected)} column {expected.name}"


def _view_problems(connection: Connection) -> Iterator[str]:
    present = {name for name, *_ in describe_relations(connection)}
    for view in all_views():
        if view.name not in present:
            yield f"view {view.name} is missing; `msstore migrate` restores it"
            continue
        try:
            connection.execute(f"SELECT * FROM {view.name} LIMIT 0")
        except duckdb.Error as error:
            yield f"view {view.name} does not answer: {str(error).splitlines()[0]}"


def _row_problems(connection: Connection) -> Iterator[str]:
    tables = run_tables()
    for name in tables_with_rows(connection, tables):
        table = tables[name]
        yield from violations(connection, table, str, scope=["run_id"])
        query = f"SELECT DISTINCT run_id FROM {name} ANTI JOIN runs r USING (run_id)"
        if strays := column(connection, query):
            yield (
                f"{name} has orphaned rows of {counted(len(strays), 'absent run')}: "
                f"{literals(strays[:8])}"
            )
    for run_id, name, found, recorded in connection.execute(miscounted()).fetchall():
        yield f"run {run_id} has {counted(found, 'row')} in {name}; it was stored with {recorded:,}"
    for problem, query in _RUN_RULES.items():
        if run_ids := column(connection, query):
            yield f"{problem}: run {literals(run_ids[:8])}"


def miscounted() -> str:
    """A query for the run, table, rows found and rows recorded, where the last two differ."""
    return (
        "SELECT run_id, table_name, coalesce(a.n_rows, 0) AS found, "
        f"coalesce(c.n_rows, 0) AS recorded FROM ({actual_row_counts()}) a "
        "FULL JOIN run_row_counts c USING (run_id, table_name) "
        "WHERE found <> recorded AND run_id IN (SELECT run_id FROM run_row_counts) ORDER BY ALL"
    )
