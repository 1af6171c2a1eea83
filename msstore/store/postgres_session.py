"""A connection to PostgreSQL through ADBC, whose errors name the cause and never a password."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from msstore.errors import InputError, StoreError
from msstore.formats.postgres_address import PostgresAddress
from msstore.store.sql_text import literal

if TYPE_CHECKING:
    import pyarrow as pa
    from adbc_driver_manager.dbapi import Cursor

_CONNECT_TIMEOUT_S = 15
_REMEDIES = {
    "password": "Give the password in PGPASSWORD or in PostgreSQL's password file.",
    "permission denied": "The role needs to own the schema's tables, and the right to create them.",
    "must be owner": "Publish as the role that published before, or into another --schema.",
    "deadlock detected": "A reader held a table that gains a column. Publish again.",
}


@dataclass(frozen=True)
class Session:
    """Each statement stands alone, unless it is in a `transaction`."""

    cursor: Cursor

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        self.cursor.execute(query)
        return list(self.cursor.fetchall())

    def run(self, statement: str) -> None:
        self.cursor.executescript(statement)

    def run_all(self, statements: Sequence[str]) -> None:
        """In one round trip, as there are thousands of comments and the server may be far."""
        block = "".join(f"{statement};\n" for statement in statements)
        self.run(f"DO {literal(f'BEGIN {block} END')}")

    def append(self, schema: str, table: str, rows: pa.RecordBatchReader) -> None:
        self.cursor.adbc_ingest(table, rows, mode="append", db_schema_name=schema)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """An error ends the session, and the server then rolls back."""
        self.run("BEGIN ISOLATION LEVEL READ COMMITTED")
        yield
        self.run("COMMIT")


@contextmanager
def connected(address: PostgresAddress) -> Iterator[Session]:
    try:
        from adbc_driver_manager import Error
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise InputError(
            "Publishing to PostgreSQL needs its driver: "
            'pip install ".[postgres]" in the msstore folder'
        ) from None

    options = (*address.secret_options, "fallback_application_name=msstore", "client_encoding=UTF8")
    if "connect_timeout" not in str(address) and "PGCONNECT_TIMEOUT" not in os.environ:
        options += (f"connect_timeout={_CONNECT_TIMEOUT_S}",)
    url = address.url(more_options=options)
    try:
        connection = dbapi.connect(url, autocommit=True)
        try:
            with connection.cursor() as cursor:
                session = Session(cursor)
                session.run("SET standard_conforming_strings = on")
                session.run("SET client_min_messages = error")
                yield session
                return
        finally:
            with suppress(Error):
                connection.close()
    except Error as error:
        cause = _cause(str(error).replace(url, str(address)))
    # Outside the handler, so that no traceback shows the driver's own error.
    remedy = next((f" {text}" for sign, text in _REMEDIES.items() if sign in cause), "")
    raise StoreError(f"Cannot publish to {address}: {cause}.{remedy}")


def _cause(message: str) -> str:
    """The server's words, without the driver's prefixes and the statement that it repeats."""
    message = re.split(r"\s*(?:CONTEXT:|Query was:|\. SQLSTATE)", message)[0]
    message = re.sub(r"(?s)^.*?(?:ERROR:|FATAL:|Failed to connect:(?!.*FATAL:))", "", message)
    return " ".join(message.split()).rstrip(".?")
