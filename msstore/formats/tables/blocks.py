"""A table of any size, text or Parquet, as a series of smaller tables of the wanted columns.

Regular text is split by Arrow. Any other block takes the way of a hand-saved file, so both give
the same cells and the same errors.
"""

from __future__ import annotations

import io
import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError
from msstore.formats.tables.cells import Cells, read_cells, text_cells
from msstore.formats.tables.header import find_header
from msstore.formats.tables.table import (
    Table,
    short_rows_warning,
    table_from_cells,
    unended_warning,
)
from msstore.formats.text import decode, open_bytes, read_bytes

HEAD_BYTES = 2**20
BLOCK_BYTES = 2**24
_TAIL_BYTES = 2**17
_HEAD_LINES = 60
_PARQUET_ROWS = 2**17
_PARQUET_MARK = b"PAR1"
_MAX_QUOTED_LINES = 100


@dataclass(frozen=True)
class Head:
    """The first rows of a file, or all of a small or hand-saved one. Parquet has just its names."""

    source: Source
    cells: Cells
    is_whole: bool = False
    is_parquet: bool = False


def read_head(source: Source, warn: Warn) -> Head:
    with open_bytes(source) as file:
        start = file.read(HEAD_BYTES)
    if start.startswith(_PARQUET_MARK):
        names = _parquet_file(source).schema_arrow.names
        return Head(source, Cells([names], [0], None), is_parquet=True)
    is_plain = b"\n" in start and b"\0" not in start[:200]
    if len(start) < HEAD_BYTES or not is_plain:
        return Head(source, read_cells(source, warn), is_whole=True)
    lines = start.split(b"\n", _HEAD_LINES)[:-1]
    text = decode(b"\n".join([*lines, b""]), source.name, lambda _: None)
    return Head(source, text_cells(text, source.name))


@dataclass(frozen=True)
class LargeTable:
    """`position` is that of the header among the head's rows.

    With `has_open_end`, the cells past the last header belong to that column, joined by `;`.
    """

    head: Head
    position: int
    has_open_end: bool = False

    @property
    def header(self) -> list[str]:
        rows = self.head.cells.rows[self.position :]
        names = [cell.strip() for cell in rows[0]]
        if self.has_open_end:
            return names[: max(index for index, name in enumerate(names, 1) if name)]
        return find_header(rows, self.head.source.name, names)[1]

    def blocks(self, wanted: Sequence[str] | None, warn: Warn) -> Iterator[Table]:
        """At least one. Text gives trimmed text; Parquet gives its own types."""
        cells, start = self.head.cells, self.position + 1
        if self.head.is_parquet:
            yield from _parquet_blocks(self.head.source, wanted)
        elif self.head.is_whole:
            body = replace(cells, rows=cells.rows[start:], numbers=cells.numbers[start:])
            yield self._from_cells(body, self.header, wanted, warn, is_last=True)
        else:
            yield from self._text_blocks(wanted, warn)

    def _text_blocks(self, wanted: Sequence[str] | None, warn: Warn) -> Iterator[Table]:
        header, line = self.header, self.head.cells.numbers[self.position]
        name, n_threads = self.head.source.name, min(os.cpu_count() or 1, 4)

        short_rows: list[int] = []

        def split(block: bytes, before: int, n_lines: int, is_last: bool) -> Table:
            if not block.isascii():
                block = decode(block, name, warn).encode()
            numbers = range(before + 1, before + n_lines + 1)
            if block.endswith(b"\n") and (table := self._by_arrow(block, header, wanted, numbers)):
                return table
            if not is_last and b'"' not in block:
                squared, short = self._squared(block, len(header))
                if table := self._by_arrow(squared, header, wanted, numbers):
                    short_rows.extend(numbers[row] for row in short)
                    return table
            cells = text_cells(decode(block, name, warn), name, self.head.cells.delimiter)
            cells = replace(cells, numbers=[before + number for number in cells.numbers])
            return self._from_cells(cells, header, wanted, warn, is_last=is_last)

        with open_bytes(self.head.source) as file, ThreadPoolExecutor(n_threads) as pool:
            for _ in range(line):
                file.readline()
            pending: deque[Future[Table]] = deque()
            for block, is_last in _blocks_of_rows(file):
                n_lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
                pending.append(pool.submit(split, block, line, n_lines, is_last))
                line += n_lines
                if len(pending) > n_threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        if short_rows:
            warn(short_rows_warning(name, sorted(short_rows)))

    def _squared(self, block: bytes, width: int) -> tuple[bytes, list[int]]:
        """Lines without quotes at the header's width, and which of them were short."""
        mark, short = (self.head.cells.delimiter or "").encode(), []
        lines = block.replace(b"\r\n", b"\n").split(b"\n")[:-1]
        for row, line in enumerate(lines):
            if (lacking := width - 1 - line.count(mark)) > 0 and line.strip():
                lines[row] = line + mark * lacking
                short.append(row)
            elif lacking < 0 and self.has_open_end:
                *cells, rest = line.split(mark, width - 1)
                lines[row] = mark.join([*cells, b";".join(filter(None, rest.split(mark)))])
        return b"\n".join([*lines, b""]), short

    def _by_arrow(
        self, block: bytes, header: list[str], wanted: Sequence[str] | None, numbers: range
    ) -> Table | None:
        """None unless each line is a row of the header's width."""
        delimiter, first = self.head.cells.delimiter or "", block[: block.find(b"\n")]
        # Comet ends each row with a separator.
        width = len(header) if b'"' in first else first.count(delimiter.encode()) + 1
        kept = [i for i, name in enumerate(header) if wanted is None or name in wanted]
        keys = [str(index) for index in [*kept, *range(len(header), width)]]
        names = [str(index) for index in range(max(width, len(header)))]
        try:
            found = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=2**20),
                pyarrow.csv.ParseOptions(delimiter=delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(keys, pa.string()),
                    include_columns=keys,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        arrays = [pc.ascii_trim_whitespace(column).combine_chunks() for column in found.columns]
        has_surplus = any(pc.any(pc.not_equal(extra, "")).as_py() for extra in arrays[len(kept) :])
        if has_surplus or len(found) != len(numbers):
            return None
        columns = [header[index] or f"column {index + 1}" for index in kept]
        return Table(self.head.source.name, columns, arrays[: len(kept)], numbers, delimiter)

    def _from_cells(
        self,
        body: Cells,
        header: list[str],
        wanted: Sequence[str] | None,
        warn: Warn,
        *,
        is_last: bool,
    ) -> Table:
        name, rows, last = self.head.source.name, body.rows, len(header) - 1
        if self.has_open_end:
            rows = [[*r[:last], ";".join(filter(None, r[last:]))] if r[last:] else r for r in rows]
        if is_last and rows:
            if _is_cut(rows, len(header), body.ends_mid_line):
                raise InputError(
                    f"{name} ends in the middle of row {body.numbers[-1]}, which has "
                    f"{len(rows[-1])} of {len(header)} cells. Copy the file again."
                )
            if body.ends_mid_line and wanted:
                warn(unended_warning(name, body.numbers[-1]))
        cells = Cells([header, *rows], [0, *body.numbers], body.delimiter)
        table = table_from_cells(cells, name, warn, header, allow_empty=True)
        kept = [i for i, column in enumerate(table.columns) if wanted is None or column in wanted]
        return replace(
            table, columns=[table.columns[i] for i in kept], cells=[table.cells[i] for i in kept]
        )


def _is_cut(rows: list[list[str]], width: int, ends_mid_line: bool) -> bool:
    """A last row that is short is cut, unless an editor may have stripped its empty cells."""
    *others, last = rows
    if len(last) >= min([width, *map(len, others)]):
        return False
    is_always_filled = (all(row[i].strip() for row in others) for i in range(len(last), width))
    return ends_mid_line or (
        len(others) > 1 and min(map(len, others)) >= width and any(is_always_filled)
    )


def _blocks_of_rows(file: BinaryIO) -> Iterator[tuple[bytes, bool]]:
    """Each block, and whether it is the last. That one is short, as it gets the closest look."""
    block = _whole_rows(file)
    while following := _whole_rows(file):
        yield block, False
        block = following
    end = block.rfind(b"\n", 0, max(len(block) - _TAIL_BYTES, 0)) + 1
    if end and not block.count(b'"', 0, end) % 2:
        yield block[:end], False
        block = block[end:]
    yield block, True


def _whole_rows(file: BinaryIO) -> bytes:
    """The next block, which ends neither inside a line nor inside a quoted cell."""
    parts = [file.read(BLOCK_BYTES), file.readline()]
    n_quotes = sum(part.count(b'"') for part in parts if b'"' in part)
    while n_quotes % 2 and len(parts) < _MAX_QUOTED_LINES:
        parts.append(file.readline())
        n_quotes += parts[-1].count(b'"')
    return b"".join(parts)


def _parquet_file(source: Source) -> pq.ParquetFile:
    is_on_disk = isinstance(source, Path) and source.suffix.lower() != ".gz"
    try:
        return pq.ParquetFile(source if is_on_disk else io.BytesIO(read_bytes(source)))
    except (pa.ArrowException, OSError) as error:
        raise _damaged(source, error) from error


def _parquet_blocks(source: Source, wanted: Sequence[str] | None) -> Iterator[Table]:
    with _parquet_file(source) as file:
        names = [name for name in file.schema_arrow.names if wanted is None or name in wanted]
        done = 0
        try:
            for batch in file.iter_batches(_PARQUET_ROWS, columns=names):
                numbers = range(done + 1, done + len(batch) + 1)
                yield Table(source.name, batch.schema.names, batch.columns, numbers, None)
                done += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(source, error) from error
        if not done:
            yield Table(source.name, names, [pa.array([], pa.string()) for _ in names], [], None)


def _damaged(source: Source, error: Exception) -> InputError:
    reason = str(error).partition(". ")[0].strip()
    return InputError(
        f"{source.name} is a Parquet file that is cut short or damaged ({reason}). Copy it again."
    )
