"""Turning the rows that an analysis emits into a bundle's typed Parquet files."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from msstore.schema import full_metadata
from msstore.schema.base import sql_type
from msstore.store.bundle import table_file

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "BOOLEAN": pa.bool_(),
    "DOUBLE[]": pa.list_(pa.float64()),
    "FLOAT[]": pa.list_(pa.float32()),
}
_ROW_GROUP = 122_880  # DuckDB's own size, so that a load uses every core.
_MAX_WAITING_BYTES = 2**25


def arrow_schema(table: str) -> pa.Schema:
    columns = full_metadata().tables[table].columns
    return pa.schema([(c.name, _ARROW_TYPES[sql_type(c)]) for c in columns if c.name != "run_id"])


class BundleWriter:
    """Rows wait until they fill a row group, since DuckDB would merge smaller ones on one core."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.row_counts: dict[str, int] = {}
        self._files: dict[str, _TableFile] = {}

    def emit(self, table: str, rows: Any) -> None:
        schema = arrow_schema(table)
        typed = _conform(table, rows, schema)
        if not typed.num_rows:
            return
        if table not in self._files:
            self._files[table] = _TableFile(table_file(self.folder, table), schema)
        self._files[table].add(typed)
        self.row_counts[table] = self.row_counts.get(table, 0) + typed.num_rows

    def close(self) -> None:
        for file in self._files.values():
            file.close()


class _TableFile:
    def __init__(self, path: Path, schema: pa.Schema) -> None:
        texts = [field.name for field in schema if field.type == pa.string()]
        integers = [field.name for field in schema if pa.types.is_integer(field.type)]
        self._writer = pq.ParquetWriter(
            path,
            schema,
            use_dictionary=texts,
            dictionary_pagesize_limit=2**16,  # Text that seldom repeats soon gives it up.
            column_encoding=dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
            write_statistics=False,
        )
        self._waiting: list[pa.Table] = []
        self._n_rows = self._n_bytes = 0
        # Rows of arrays never fill a group, and larger groups of them cost the commit memory.
        has_arrays = any(pa.types.is_list(field.type) for field in schema)
        self._room = 0 if has_arrays else _MAX_WAITING_BYTES

    def add(self, rows: pa.Table) -> None:
        n_left = (self._n_rows + len(rows)) % _ROW_GROUP
        left = rows.slice(max(len(rows) - n_left, 0))
        if len(left) < len(rows):
            self._write(rows.slice(0, len(rows) - len(left)))
        if self._n_bytes + left.nbytes > self._room:
            self._write(left)
        elif len(left):
            # A copy, as the analysis may change the arrays that it emitted.
            columns = [pa.concat_arrays(column.chunks) for column in left.columns]
            self._waiting.append(pa.table(columns, schema=rows.schema))
            self._n_rows, self._n_bytes = n_left, self._n_bytes + left.nbytes

    def _write(self, *last: pa.Table) -> None:
        pieces, self._waiting, self._n_rows, self._n_bytes = [*self._waiting, *last], [], 0, 0
        if pieces:
            self._writer.write_table(pa.concat_tables(pieces), row_group_size=_ROW_GROUP)

    def close(self) -> None:
        try:
            self._write()
        finally:
            self._writer.close()


def _conform(table: str, rows: Any, schema: pa.Schema) -> pa.Table:
    """Order and type the columns. A scalar stands for a constant column."""
    names = list(rows) if isinstance(rows, Mapping) else list(getattr(rows, "column_names", rows))
    if unknown := set(names) - set(schema.names):
        raise TypeError(f"Table {table} has no column {sorted(unknown)}")
    given = {name: rows[name] for name in names}
    length = next((len(values) for values in given.values() if not _is_scalar(values)), 1)
    if not given or not length:
        return schema.empty_table()
    return pa.table([_typed(given.get(f.name), f.type, length) for f in schema], schema=schema)


def _is_scalar(values: Any) -> bool:
    return isinstance(values, str) or not hasattr(values, "__len__")


def _typed(values: Any, kind: pa.DataType, length: int) -> pa.Array:
    if _is_scalar(values):
        return pa.repeat(pa.scalar(values, from_pandas=True).cast(kind), length)
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, from_pandas=True)
    elif pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    return values.cast(kind)
