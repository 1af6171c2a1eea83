"""Stores as earlier revisions of the format left them."""

import tarfile

import duckdb

from msstore.migrations.chain import upgrade_sql
from msstore.store.connection import settings
from msstore.store.sql_text import quoted
from support import ROOT


def unpack_release(version, folder):
    """The store, bundles and inputs that a real release wrote."""
    with tarfile.open(ROOT / "tests/released" / version / "lab.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "msstore.duckdb"


def make_old_store(path, revision, rows_from):
    """A store of that revision, with the rows of a new one and a user's own table and view."""
    with duckdb.connect(path, config=settings()) as connection:
        connection.execute(upgrade_sql(None, revision))
        tables = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
        connection.execute(f"ATTACH '{rows_from}' AS new (READ_ONLY)")
        for name in set(tables) - {"msstore_revision"}:
            columns = ", ".join(f'"{column}"' for column in connection.table(name).columns)
            connection.execute(f"INSERT INTO {name} SELECT {columns} FROM new.{name}")
        connection.execute(
            "DELETE FROM store_info WHERE name LIKE 'view%';"
            "CREATE TABLE my_notes AS SELECT run_id, 'looks good' AS note FROM runs;"
            "COMMENT ON TABLE my_notes IS 'Mine';"
            "CREATE VIEW my_view AS SELECT project, note FROM runs JOIN my_notes USING (run_id)"
        )
    return path


def columns_of(path):
    """The columns of each table, and of the user's view."""
    with duckdb.connect(path, read_only=True) as connection:
        names = connection.execute(
            "SELECT table_name FROM duckdb_tables() "
            "UNION SELECT view_name FROM duckdb_views() WHERE view_name = 'my_view'"
        ).fetchall()
        return {
            name: connection.sql(f"FROM {name}").columns
            for (name,) in names
            if name not in ("msstore_revision", "store_info")
        }


def checksums(path, columns=None):
    """The row count and a hash of all values of each table, or of the given columns."""
    columns = columns or columns_of(path)
    with duckdb.connect(path, read_only=True) as connection:
        return {
            name: connection.execute(
                f"SELECT count(*), sum(hash({', '.join(map(quoted, names))})) FROM {name}"
            ).fetchone()
            for name, names in columns.items()
        }
