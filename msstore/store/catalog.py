"""What a store says about itself: its tables, views and columns, with their comments."""

from __future__ import annotations

from typing import Any

from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError, near_match

_HERE = "database_name = current_database() AND schema_name = 'main' AND NOT internal"


def describe_relations(connection: Connection) -> list[tuple[str, str, str | None]]:
    """Name, `view` or `table`, and meaning. Views come first."""
    return connection.execute(
        f"SELECT view_name AS name, 'view' AS type, comment FROM duckdb_views() WHERE {_HERE} "
        f"UNION ALL SELECT table_name, 'table', comment FROM duckdb_tables() WHERE {_HERE} "
        "ORDER BY type DESC, name"
    ).fetchall()


def describe_columns(connection: Connection) -> list[tuple[str, str, str, str | None]]:
    """Table or view, column, type and meaning."""
    return connection.execute(
        "SELECT table_name, column_name, data_type, comment FROM duckdb_columns() "
        f"WHERE {_HERE} ORDER BY table_name, column_index"
    ).fetchall()


def column_names(connection: Connection) -> dict[str, list[str]]:
    """The columns of each table and view."""
    names: dict[str, list[str]] = {}
    for relation, name, *_ in describe_columns(connection):
        names.setdefault(relation, []).append(name)
    return names


def describe(connection: Connection, name: str | None) -> tuple[list[str], list[Any]]:
    """Header and rows: every view and table, or the columns of the one named."""
    if name is None:
        return ["name", "type", "meaning"], describe_relations(connection)
    columns = describe_columns(connection)
    if rows := [row[1:] for row in columns if row[0].lower() == name.lower()]:
        return ["column", "type", "meaning"], rows
    hint = near_match(name, (row[0] for row in columns))
    raise InputError(f"The store has no view or table '{name}'{hint}.")
