"""The one way to get a connection that reads.

A store of an older release is shown as if it had been upgraded: temporary views, which live only
in the connection, stand in for the tables, columns and views that it lacks.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import StoreError
from msstore.migrations.chain import head
from msstore.schema import full_metadata
from msstore.schema.view_files import all_views
from msstore.store.catalog import column_names
from msstore.store.connection import StoreFile, opened, revision_of
from msstore.store.ddl import users_view_names, views_are_outdated
from msstore.store.derived import stand_in_for_derived
from msstore.store.sql_text import column, quoted


@contextmanager
def reading(file: StoreFile, query: str | None = None) -> Iterator[Connection]:
    """A read-only connection. It creates and changes nothing.

    Naming the only `query` that will read views spares an older store the stand-ins for the rest.
    """
    with opened(file, read_only=True) as connection:
        is_old_format = revision_of(connection, file.path) != head()
        try:
            if is_old_format or views_are_outdated(connection):
                wanted = _names_read_by(query)
                if is_old_format:
                    stand_in_for_tables(connection)
                _stand_in_for_views(connection, wanted)
                if is_old_format:  # Last, since each view would bind these long queries anew.
                    stand_in_for_derived(connection, wanted, lazily=query is None)
            yield connection
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            if is_old_format:
                raise StoreError(
                    f"{file.path} has an older format that lacks this. Run `msstore migrate`."
                ) from error
            raise StoreError(
                f"{file.path} lacks a view or table. `msstore check` names it, and `msstore "
                f"migrate` restores views. {error}"
            ) from error


def stand_in_for_tables(connection: Connection) -> None:
    from msstore.schema.base import sql_type

    present = column_names(connection)
    (database,) = column(connection, "SELECT current_database()")
    for name, table in full_metadata().tables.items():
        lacking = ", ".join(
            f"NULL::{sql_type(c)} AS {quoted(c.name)}"
            for c in table.columns
            if c.name not in present.get(name, ())
        )
        if name not in present:
            connection.execute(f"CREATE TEMP VIEW {name} AS SELECT {lacking} WHERE false")
        elif lacking:
            stored = f"{quoted(database)}.main.{name}"
            connection.execute(f"CREATE TEMP VIEW {name} AS SELECT *, {lacking} FROM {stored}")


def _names_read_by(query: str | None) -> set[str]:
    views = all_views()
    if query is None:
        return {*(view.name for view in views), *full_metadata().tables}
    wanted = set(re.findall(r"\w+", query.lower()))
    for view in reversed(views):
        if view.name in wanted:
            wanted.update(view.sources)
    return wanted


def _stand_in_for_views(connection: Connection, wanted: set[str]) -> None:
    if needed := [view for view in all_views() if view.name in wanted]:
        users_own = users_view_names(connection)
        for view in needed:
            if view.name not in users_own:
                connection.execute(f"CREATE TEMP VIEW {view.name} AS {view.query}")
