"""Publishing the views as tables of a PostgreSQL schema.

One transaction deletes the old rows and loads the new. The tables themselves stay, and with them
their grants and the views on them. TRUNCATE would be quicker, but it blocks readers, and shows
empty tables to a transaction that began before it.
"""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError, StoreError, counted, listing
from msstore.formats.postgres_address import PostgresAddress
from msstore.schema.view_files import View
from msstore.store.catalog import describe_columns
from msstore.store.connection import StoreFile, opened
from msstore.store.ddl import PUBLISHED_AT, get_info
from msstore.store.postgres_session import Session, connected
from msstore.store.publish import drafted, views_without
from msstore.store.sql_text import column, literal, quoted
from msstore.version import __version__

log = logging.getLogger("msstore")

PUBLICATION = "msstore_publication"
_INDEXED = ("gene", "project", "run_id")
_TYPES = {
    "VARCHAR": "text",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "DOUBLE": "double precision",
    "BOOLEAN": "boolean",
    "TIMESTAMP": "timestamp without time zone",
}
# A table of ours has a constraint of its own name and this ending. Unlike a list of names, that
# survives a dump and is not inherited by a user's copy, or by a table that takes the name later.
_MARK = "_made_by_msstore"
_LONGEST_NAME = 63
_BATCH_ROWS = 65_536
_ROWS_WORTH_A_NOTE = 500_000
_LEFT_OUT = "Empty, as it was left out of the last publication."


@dataclass(frozen=True)
class _Column:
    name: str
    type: str
    comment: str | None


@dataclass(frozen=True)
class _Table:
    """`source` is what to select its rows from, in the snapshot."""

    name: str
    comment: str
    columns: Sequence[_Column]
    source: str


def write_postgres(
    file: StoreFile,
    address: PostgresAddress,
    schema: str,
    projects: Sequence[str],
    without: Sequence[str],
) -> None:
    if not 0 < len(schema.encode()) <= _LONGEST_NAME:
        raise InputError(f"A schema's name has 1 to {_LONGEST_NAME} bytes, unlike '{schema}'.")
    views = views_without(without)
    with connected(address) as session, tempfile.TemporaryDirectory(prefix="msstore.") as folder:
        _our_tables(session, schema, [PUBLICATION, *(view.name for view in views)])  # Fails early.
        # A copy frees the store for analyses while the rows travel.
        with (
            drafted(file, Path(folder, "snapshot.duckdb"), projects) as draft,
            opened(StoreFile(draft), read_only=True) as snapshot,
        ):
            tables = [*_tables_of(snapshot, views), _publication(snapshot, projects)]
            with session.transaction():
                replaced = _replace(session, schema, snapshot, tables)
        if replaced:  # The next publication can then reuse the space of the deleted rows.
            session.run(f"VACUUM (SKIP_LOCKED, TRUNCATE false) {_named(schema, *replaced)}")


def _tables_of(snapshot: Connection, views: Sequence[View]) -> list[_Table]:
    columns: dict[str, list[_Column]] = {view.name: [] for view in views}
    for relation, name, kind, comment in describe_columns(snapshot):
        if relation in columns:
            columns[relation].append(_Column(name, _TYPES[kind], comment))
    return [_Table(view.name, view.comment, columns[view.name], view.name) for view in views]


def _publication(snapshot: Connection, projects: Sequence[str]) -> _Table:
    columns = [
        _Column("published_at", _TYPES["TIMESTAMP"], "When the store was read, in UTC."),
        _Column("msstore_version", "text", "Version of msstore that published it."),
        _Column("projects", "text", "The chosen projects, joined by '; '; NULL for all."),
    ]
    row = (
        f"(SELECT {literal(get_info(snapshot, PUBLISHED_AT))}::TIMESTAMP AS published_at, "
        f"{literal(__version__)} AS msstore_version, "
        f"{literal('; '.join(projects) or None)}::VARCHAR AS projects)"
    )
    return _Table(PUBLICATION, "One row: the publication that these tables hold.", columns, row)


def _replace(
    session: Session, schema: str, snapshot: Connection, tables: Sequence[_Table]
) -> list[str]:
    """Returns the names of the tables that were there before."""
    # Two publications at once would each keep the rows that the other had added.
    session.rows(f"SELECT 1 FROM pg_advisory_xact_lock(hashtext({literal(f'msstore {schema}')}))")
    names = [table.name for table in tables]
    present = _our_tables(session, schema, names)
    # Even IF NOT EXISTS asks for the right to create schemas, which a schema's owner may lack.
    if not session.rows(f"SELECT 1 FROM pg_namespace WHERE nspname = {literal(schema)}"):
        session.run(f"CREATE SCHEMA {quoted(schema)}")
    for table in tables:
        session.run_all(_prepared(schema, table, present.get(table.name)))
        _load(session, schema, snapshot, table)
        session.run_all(_finished(schema, table, present.get(table.name, {})))
    for name in sorted(present.keys() - names):
        target = _named(schema, name)
        session.run_all(
            [f"DELETE FROM ONLY {target}", f"COMMENT ON TABLE {target} IS {literal(_LEFT_OUT)}"]
        )
    return list(present)


def _our_tables(session: Session, schema: str, wanted: Sequence[str]) -> dict[str, dict[str, str]]:
    """The type of each column of the tables that msstore made. Refuses if a name is taken."""
    relations = session.rows(
        "SELECT c.relname::text, k.oid IS NOT NULL, a.attname::text, format_type(a.atttypid, NULL) "
        "FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
        "LEFT JOIN pg_constraint k ON k.conrelid = c.oid "
        f"AND k.conname = (c.relname || '{_MARK}')::name "
        "LEFT JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum > 0 "
        f"AND NOT a.attisdropped WHERE n.nspname = {literal(schema)}"
    )
    if taken := sorted(name for name, is_ours, *_ in relations if name in wanted and not is_ours):
        raise StoreError(
            f"The schema '{schema}' has {listing(taken)}, which msstore did not make, so nothing "
            "was published. Rename what is in the way, or choose another --schema."
        )
    ours: dict[str, dict[str, str]] = {}
    for name, is_ours, column_name, kind in relations:
        if is_ours:
            ours.setdefault(name, {})[column_name] = kind
    return ours


def _prepared(schema: str, table: _Table, types: dict[str, str] | None) -> list[str]:
    """The statements that leave the table empty, with all its columns."""
    target = _named(schema, table.name)
    if types is None:
        columns = "".join(f"{quoted(c.name)} {c.type}, " for c in table.columns)
        return [f"CREATE TABLE {target} ({columns}CONSTRAINT {table.name}{_MARK} CHECK (true))"]
    statements = [f"DELETE FROM ONLY {target}"]
    for c in table.columns:
        if c.name not in types:
            statements.append(f"ALTER TABLE {target} ADD {quoted(c.name)} {c.type}")
        elif types[c.name] != c.type:
            statements.append(
                f"ALTER TABLE {target} ALTER {quoted(c.name)} TYPE {c.type} USING NULL"
            )
    return statements


def _load(session: Session, schema: str, snapshot: Connection, table: _Table) -> None:
    (n_rows,) = column(snapshot, f"SELECT count(*) FROM {table.source}")
    if n_rows >= _ROWS_WORTH_A_NOTE:
        log.info(f"Sending {counted(n_rows, 'row')} of {table.name}.")
    if n_rows:
        # PostgreSQL's text cannot hold the character 0, so the replacement character marks it.
        values = ", ".join(
            f"replace({quoted(c.name)}, chr(0), chr(65533)) AS {quoted(c.name)}"
            if c.type == "text"
            else quoted(c.name)
            for c in table.columns
        )
        rows = snapshot.sql(f"SELECT {values} FROM {table.source}").to_arrow_reader(_BATCH_ROWS)
        session.append(schema, table.name, rows)


def _finished(schema: str, table: _Table, old_columns: dict[str, str]) -> list[str]:
    target = _named(schema, table.name)
    statements = [f"COMMENT ON TABLE {target} IS {literal(table.comment)}"]
    for c in table.columns:
        statements.append(f"COMMENT ON COLUMN {target}.{quoted(c.name)} IS {literal(c.comment)}")
        if c.name in _INDEXED and c.name not in old_columns:
            statements.append(f"CREATE INDEX ON {target} ({c.name})")
    return [*statements, f"ANALYZE {target}"]


def _named(schema: str, *tables: str) -> str:
    return ", ".join(f"{quoted(schema)}.{quoted(table)}" for table in tables)
