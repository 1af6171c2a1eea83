"""What any run says of an accession, kept apart so that no query scans every run for it."""

from duckdb import DuckDBPyConnection as Connection

from msstore.schema.view_files import sql_file

_TABLES = ("protein_links", "protein_descriptions")


def add_links(connection: Connection, run_id: int) -> None:
    _insert_new(connection, f"run_id = {run_id:d}")


def rebuild_links(connection: Connection) -> None:
    for table in _TABLES:
        connection.execute(f"DELETE FROM {table}")
    add_all_links(connection)


def add_all_links(connection: Connection) -> None:
    _insert_new(connection, "true")


def _insert_new(connection: Connection, runs: str) -> None:
    for table in _TABLES:
        rows = sql_file("derived", table).replace("$runs", runs)
        connection.execute(f"INSERT INTO {table} {rows} EXCEPT SELECT * FROM {table}")
