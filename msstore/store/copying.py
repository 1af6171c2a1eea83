"""Copying a store into a fresh file, which holds nothing of what was deleted or left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import StoreError, StoreLockedError
from msstore.schema import run_tables
from msstore.schema.view_files import expanded
from msstore.store.connection import StoreFile, opened, settings, transaction
from msstore.store.current import promote_newest_runs
from msstore.store.ddl import create_tables, draft_of, refresh_views_and_comments
from msstore.store.events import PROJECT_EVENTS, RUN_EVENTS
from msstore.store.links import add_all_links
from msstore.store.sql_text import column, literal, literals, quoted
from msstore.store.writing import writing

_COPY = "msstore_copy"


def copy_all(connection: Connection, draft: Path) -> None:
    """Everything, the user's own tables and views included."""
    (source,) = column(connection, "SELECT current_database()")
    connection.execute(f"ATTACH {literal(draft)} AS {_COPY} (READ_WRITE)")
    connection.execute(f"COPY FROM DATABASE {quoted(source)} TO {_COPY} (SCHEMA)")
    for table in _tables_in_order(connection):
        _copy_rows(connection, table)
    connection.execute(f"CHECKPOINT {_COPY}; DETACH {_COPY}")


@dataclass
class _Table:
    """`own_keys` pairs the columns of each foreign key to the same table with their targets."""

    name: str
    columns: str
    own_keys: list[tuple[list[str], list[str]]] = field(default_factory=list)


def _tables_in_order(connection: Connection) -> list[_Table]:
    """Each table after those that its foreign keys refer to. Only the user's tables have any."""
    here = "database_name = current_database()"
    tables = {
        (schema, name.lower()): _Table(
            f"{quoted(schema)}.{quoted(name)}", ", ".join(map(quoted, names))
        )
        for schema, name, names in connection.execute(
            "SELECT schema_name, table_name, list(column_name) FROM duckdb_columns() "
            f"WHERE NOT is_generated AND table_oid IN (SELECT table_oid FROM duckdb_tables() "
            f"WHERE {here}) AND {here} GROUP BY ALL ORDER BY ALL"
        ).fetchall()
    }
    order = TopologicalSorter[tuple[str, str]](dict.fromkeys(tables, ()))
    for schema, name, target, names, targets in connection.execute(
        "SELECT schema_name, lower(table_name), lower(referenced_table), constraint_column_names, "
        "referenced_column_names FROM duckdb_constraints() "
        f"WHERE {here} AND constraint_type = 'FOREIGN KEY'"
    ).fetchall():
        if name == target:
            tables[schema, name].own_keys.append((names, targets))
        else:
            order.add((schema, name), (schema, target))
    return [tables[key] for key in order.static_order()]


def _copy_rows(connection: Connection, table: _Table) -> None:
    (source,) = column(connection, "SELECT current_database()")
    copy = f"{_COPY}.{table.name}"
    insert = f"INSERT INTO {copy} ({table.columns})"
    rows = f"SELECT {table.columns} FROM {quoted(source)}.{table.name} t"
    if not table.own_keys:
        connection.execute(f"{insert} {rows}")
        return
    # DuckDB accepts a row only once the row that it refers to is in, so a tree goes in by levels.
    conditions = []
    for names, targets in table.own_keys:
        is_unset = " OR ".join(f"t.{quoted(name)} IS NULL" for name in names)
        same = " AND ".join(
            f"t.{quoted(a)} = c.{quoted(b)}" for a, b in zip(names, targets, strict=True)
        )
        conditions.append(f"({is_unset} OR EXISTS (FROM {copy} c WHERE {same}))")
    not_yet = f"EXCEPT ALL SELECT {table.columns} FROM {copy}"
    while column(connection, f"{insert} {rows} WHERE {' AND '.join(conditions)} {not_yet}")[0]:
        pass
    if column(connection, f"SELECT 1 FROM ({rows} {not_yet}) LIMIT 1"):
        raise StoreError(
            f"Rows of your table {table.name} refer to each other in a circle, which DuckDB "
            "cannot copy. Break the circle, or drop the foreign key."
        )


def copy_runs(connection: Connection, draft: Path, run_ids: Sequence[int]) -> None:
    """Only these runs. The user's own tables stay behind, as they may speak of other runs."""
    with duckdb.connect(draft, config=settings()) as fresh:
        create_tables(fresh)
    connection.execute(f"ATTACH {literal(draft)} AS {_COPY} (READ_WRITE)")
    for name in run_tables():
        connection.execute(
            f"INSERT INTO {_COPY}.{name} BY NAME "
            f"SELECT * FROM {name} WHERE run_id IN ({literals(run_ids)})"
        )
    for log, subject in ((RUN_EVENTS, "uid"), (PROJECT_EVENTS, "project")):
        connection.execute(
            f"INSERT INTO {_COPY}.{log.table} SELECT * FROM {log.table} WHERE {log.subject} IN "
            f"(SELECT {subject} FROM runs WHERE run_id IN ({literals(run_ids)}))"
        )
    stale = column(connection, "SELECT run_id FROM v_runs WHERE is_stale")
    _copy_identities(connection, run_ids)
    connection.execute(f"DETACH {_COPY}")
    with duckdb.connect(draft, config=settings()) as fresh, transaction(fresh):
        # A stale run keeps the link to a parent that was left out, and so stays stale.
        fresh.execute(
            "DELETE FROM run_parents WHERE parent_run_id NOT IN (SELECT run_id FROM runs) "
            f"AND run_id NOT IN ({literals([0, *stale])})"
        )
        promote_newest_runs(fresh)
        add_all_links(fresh)
        refresh_views_and_comments(fresh)


def _copy_identities(connection: Connection, run_ids: Sequence[int]) -> None:
    """What the runs that stay behind add to the names and organisms of the copied proteins."""
    connection.execute(
        f"INSERT INTO {_COPY}.evidence_proteins SELECT * FROM evidence_proteins "
        f"WHERE protein_id IN (SELECT protein_id FROM {_COPY}.evidence_values)"
    )
    connection.execute(
        expanded(
            f"INSERT INTO {_COPY}.protein_links SELECT * FROM protein_links WHERE accession IN ("
            f"SELECT accession FROM {_COPY}.evidence_proteins "
            f"UNION SELECT base_accession(accession) FROM {_COPY}.search_proteins "
            # All of a gene's accessions in its organism decide whether it is given one.
            "UNION SELECT l.accession FROM {links} l JOIN {evidence} e USING (gene, organism) "
        )
        + f"WHERE e.run_id IN ({literals(run_ids)}) AND e.protein_id IN "
        f"(SELECT protein_id FROM {_COPY}.evidence_proteins WHERE accession IS NULL))"
    )
    connection.execute(
        f"UPDATE {_COPY}.run_subjects s SET organism = coalesce(r.organism, source.organism) "
        "FROM runs r, runs source WHERE r.run_id = s.run_id AND source.run_id = s.source_run_id "
        f"AND s.organism IS NULL AND source.run_id NOT IN ({literals(run_ids)})"
    )


def compact(file: StoreFile) -> int:
    """Replace the store by a fresh copy of itself. Returns the number of bytes freed."""
    path = file.path
    with writing(file) as session:
        session.connection.execute("CHECKPOINT")
    with draft_of(path) as draft:
        # The read lock keeps writers out until the copy has taken the store's place.
        with opened(file, read_only=True) as connection:
            if Path(f"{path}.wal").exists():
                raise StoreError("A writer was interrupted just now. Run `msstore compact` again.")
            before = path.stat()
            copy_all(connection, draft)
            with duckdb.connect(draft, config=settings()) as fresh, transaction(fresh):
                refresh_views_and_comments(fresh)
            freed = before.st_size - draft.stat().st_size
            if freed <= 0:
                return 0
            draft.chmod(before.st_mode)
            if replace_unless_open(draft, path):
                return freed
        # Windows replaces no open file, not even one that this process holds.
        if path.stat().st_mtime_ns == before.st_mtime_ns and replace_unless_open(draft, path):
            return freed
    raise StoreLockedError(f"{path} is in use by another program. Close it there and try again.")


def replace_unless_open(draft: Path, target: Path) -> bool:
    try:
        draft.replace(target)
    except PermissionError:
        return False
    return True
