"""A user's questions to the store: SQL, `find` and `schema`.

Each file in `schema/searches/` is a query for the columns of `find`, in which `$text` stands for
the name in upper case.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import duckdb
from duckdb import DuckDBPyConnection as Connection
from duckdb import DuckDBPyRelation as Relation

import msstore.schema
from msstore.errors import InputError
from msstore.formats.tables.listing import Rows
from msstore.schema.view_files import expanded
from msstore.store.connection import StoreFile
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal
from msstore.store.statements import refuse_writing, with_dollar_placeholders

Bindings = Mapping[str, Any] | Sequence[Any] | None
T = TypeVar("T")
COLUMNS = (
    *("what", "match", "project", "run_id", "kind"),
    *("context", "finding", "q_value", "is_significant"),
)


@contextmanager
def run_query(
    file: StoreFile, query: str, bindings: Bindings, fetch: Callable[[Relation], T]
) -> Iterator[T]:
    """What `fetch` takes from the query's result, while the store is still open."""
    if isinstance(bindings, Mapping) and ":" in query:
        query = with_dollar_placeholders(query, bindings)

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


def find(connection: Connection, text: str) -> Rows:
    if not text.strip():
        raise InputError("Give a gene, an accession, a peptide, a compound or a gene set.")
    name = f"upper({literal(text.strip())})"
    rows = []
    for file in sorted(Path(msstore.schema.__file__).with_name("searches").glob("*.sql")):
        query = expanded(file.read_text(encoding="utf-8")).replace("$text", name)
        rows += connection.execute(f"FROM ({query}) ORDER BY ALL").fetchall()
    rows.sort(key=lambda row: row[0] != "protein")
    return Rows(COLUMNS, rows)


def similar_names(connection: Connection, text: str) -> list[str]:
    """Genes and gene sets with findings, whose names are close to one that has none."""
    name = f"upper({literal(text.strip())})"
    return column(
        connection,
        "SELECT name FROM (SELECT gene FROM protein_findings "
        "UNION SELECT gene_set FROM pathway_findings) names(name) "
        f"WHERE jaro_winkler_similarity(upper(name), {name}) > 0.85 AND upper(name) <> {name} "
        f"ORDER BY jaro_winkler_similarity(upper(name), {name}) DESC, name LIMIT 5",
    )
