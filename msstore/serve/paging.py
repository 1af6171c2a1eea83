"""A query's rows as a table asks for them: filtered, sorted, and a page at a time or as a file.

A request only chooses among the query's own columns, and its words become literals.
"""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from msstore.errors import InputError
from msstore.formats.tables.listing import Rows, write_stream
from msstore.report.tables import PAGE_ROWS, natural_order, table_of
from msstore.serve.site import Site, fetch
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal, quoted

_FRACTIONS = ("DOUBLE", "FLOAT", "DECIMAL")
_NUMBERS = (*_FRACTIONS, "INTEGER", "BIGINT", "SMALLINT", "TINYINT", "HUGEINT")


def answer(
    site: Site, request: Request, query: str, name: str, first: Sequence[str] = ()
) -> Response:
    """`name` is that of the download. `first` are ORDER BY terms that lead the natural ones."""
    asked = request.query_params
    page = asked.get("page", "0")
    if not (page.isdecimal() and len(page) < 10):
        raise InputError(f"The page must be a number, not '{page}'.")
    with reading(site.file, query) as connection:
        types = {row[0]: row[1] for row in connection.execute(f"DESCRIBE {query}").fetchall()}
        order = [*first, *natural_order(list(types))]
        if sort := asked.get("sort"):
            if sort not in types:
                raise InputError(f"The table has no column '{sort}'.")
            direction = "DESC" if asked.get("order") == "descending" else "ASC"
            order.insert(0, f"{quoted(sort)} {direction} NULLS LAST")
        chosen = f"FROM ({query}) WHERE {_having_words(asked.get('q', ''), types)}"
        ordered = f"{chosen} ORDER BY {', '.join(order)}"
        if asked.get("format") == "csv":
            return _download(connection, ordered, name)
        (count,) = column(connection, f"SELECT count(*) {chosen}")
        rows = fetch(connection, f"{ordered} LIMIT {PAGE_ROWS} OFFSET {int(page) * PAGE_ROWS}")
    return JSONResponse(
        {
            "count": count,
            "columns": list(types),
            "is_number": [kind.startswith(_NUMBERS) for kind in types.values()],
            "html": site.render("rows.html", content=table_of(rows)),
        }
    )


def _having_words(text: str, types: dict[str, str]) -> str:
    searched = [quoted(name) for name, kind in types.items() if not kind.startswith(_FRACTIONS)]
    row = f"lower(concat_ws(' ', '', {', '.join(searched)}))"
    words = list(dict.fromkeys(text.split()))[:20]
    return " AND ".join(f"contains({row}, lower({literal(word)}))" for word in words) or "true"


def _download(connection: Connection, query: str, name: str) -> Response:
    """The rows wait in a temporary file, so that a slow download holds no lock on the store."""
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="msstore-"))) / "rows"
        connection.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet)")
        file = stack.enter_context(pq.ParquetFile(path))
        cleaning = stack.pop_all()

    def csv(rows: Rows) -> str:
        write_stream(rows, stream := io.StringIO(), "csv")
        return stream.getvalue()

    def chunks() -> Iterator[str]:
        with cleaning:
            names = file.schema_arrow.names
            header = csv(Rows(names, []))
            yield "\ufeff" + header  # Without the mark, Excel reads the system's code page.
            for batch in file.iter_batches(10_000):
                values = zip(*(cells.to_pylist() for cells in batch.columns), strict=True)
                yield csv(Rows(names, values)).removeprefix(header)

    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(chunks(), headers=headers, media_type="text/csv")
