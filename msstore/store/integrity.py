"""What the database does not enforce: keys, references, and the rows that each run must have."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from msstore.errors import counted
from msstore.schema import run_tables
from msstore.store.sql_text import column, literals, quoted

if TYPE_CHECKING:
    import sqlalchemy as sa

_LARGE = 200_000


def violations(
    connection: Connection,
    table: sa.Table,
    relation: Callable[[str], str],
    scope: Sequence[str] = (),
) -> Iterator[str]:
    """Describe duplicate keys and orphaned rows.

    `relation` gives the SQL that reads a table; `scope` leads every key (`run_id` in a store).
    """
    rows = relation(table.name)
    if (query := duplicates(connection, table, rows, scope)) and (
        found := _describe(connection, query)
    ):
        yield f"{table.name} has {counted(found[0], 'duplicate key')}, such as {found[1]}"
    for target in table.info["references"]:
        if found := _describe(connection, orphans(table, target, relation, scope)):
            yield (
                f"{table.name} has orphaned rows: {counted(found[0], 'key')} not in {target}, "
                f"such as {found[1]}"
            )


def duplicates(
    connection: Connection, table: sa.Table, rows: str, scope: Sequence[str] = ("run_id",)
) -> str | None:
    """A query for the keys that occur more than once, or None where there surely are none."""
    key = ", ".join(map(quoted, [*scope, *table.info["key"]]))
    if key and _may_have_duplicates(connection, rows, key):
        return f"SELECT {key} FROM {rows} GROUP BY ALL HAVING count(*) > 1"
    return None


def orphans(
    table: sa.Table,
    target: str,
    relation: Callable[[str], str] = str,
    scope: Sequence[str] = ("run_id",),
) -> str:
    """A query for the references to `target` that lead nowhere."""
    names = table.info["references"][target]
    shared = ", ".join(map(quoted, [*scope, *names]))
    complete = " AND ".join(f"{quoted(name)} IS NOT NULL" for name in names)
    return (
        f"SELECT {shared} FROM (SELECT DISTINCT {shared} FROM {relation(table.name)} "
        f"WHERE {complete}) ANTI JOIN {relation(target)} USING ({shared})"
    )


def tables_with_rows(
    connection: Connection, names: Iterable[str], where: str = "true"
) -> list[str]:
    probes = (f"(SELECT '{name}' FROM {name} WHERE {where} LIMIT 1)" for name in names)
    return sorted(column(connection, " UNION ALL ".join(probes)))


def actual_row_counts(where: str = "true") -> str:
    """A query with the columns of `run_row_counts`, for the rows that are really there."""
    return " UNION ALL ".join(
        f"SELECT run_id, '{name}' AS table_name, count(*) AS n_rows FROM {name} "
        f"WHERE {where} GROUP BY run_id"
        for name in run_tables(only_results=True)
    )


def record_row_counts_of_sound_runs(connection: Connection) -> None:
    """Release 0.1.0 recorded no counts. Its runs get theirs once nothing is wrong with them."""
    query = "SELECT run_id FROM runs ANTI JOIN run_row_counts USING (run_id)"
    uncounted = set(column(connection, query))
    tables = run_tables(only_results=True)
    for name in tables_with_rows(connection, tables, f"run_id IN ({literals(uncounted)})"):
        table = tables[name]
        faults = [orphans(table, target) for target in table.info["references"]]
        for fault in filter(None, [duplicates(connection, table, name), *faults]):
            uncounted -= set(column(connection, f"SELECT DISTINCT run_id FROM ({fault})"))
    counts = actual_row_counts(f"run_id IN ({literals(uncounted)})")
    connection.execute(f"INSERT INTO run_row_counts {counts}")


def _may_have_duplicates(connection: Connection, rows: str, key: str) -> bool:
    """Sorting hashes clears a large table several times faster than grouping it."""
    if column(connection, f"SELECT count(*) FROM {rows}")[0] < _LARGE:
        return True
    hashes = connection.execute(f"SELECT hash({key}) AS h FROM {rows}").fetchnumpy()["h"]
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def _describe(connection: Connection, query: str) -> tuple[int, str] | None:
    row = connection.execute(f"SELECT count(*) OVER (), * FROM ({query}) LIMIT 1").fetchone()
    return None if row is None else (row[0], "(" + ", ".join(map(str, row[1:])) + ")")
