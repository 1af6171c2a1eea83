"""A user's SQL, run read-only."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import duckdb
from duckdb import DuckDBPyConnection as Connection
from duckdb import DuckDBPyRelation as Relation

from msstore.errors import InputError
from msstore.store.connection import StoreFile
from msstore.store.reading import reading
from msstore.store.statements import (
    refuse_writing,
    with_dollar_placeholders,
    with_lists_written_out,
)

Bindings = Mapping[str, Any] | Sequence[Any] | None
T = TypeVar("T")


@contextmanager
def run_query(
    file: StoreFile, query: str, bindings: Bindings, fetch: Callable[[Relation], T]
) -> Iterator[T]:
    """What `fetch` takes from the query's result, while the store is still open."""
    if isinstance(bindings, Mapping) and ":" in query:
        query = with_dollar_placeholders(query, bindings)
    if isinstance(bindings, Mapping) and bindings:
        query, bindings = with_lists_written_out(query, bindings)

    def work() -> T:
        result = connection.sql(query, params=bindings or None)
        return fetch(connection.sql("SELECT true AS done") if result is None else result)

    with reading(file, query) as connection:
        try:
            refuse_writing(connection, query)
            yield _interruptibly(connection, work)
        except duckdb.Error as error:
            raise InputError(str(error)) from error


def _interruptibly(connection: Connection, work: Callable[[], T]) -> T:
    """DuckDB does not notice Ctrl-C while the calling thread takes part in a query."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while not future.done():
                wait([future], timeout=0.1)
        finally:
            while not future.done():
                connection.interrupt()
                wait([future], timeout=0.02)
    return future.result()
