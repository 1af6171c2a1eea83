"""The one table reader. Cells stay text until a caller asks for numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, near_match, unmatched
from msstore.formats.tables.cells import Cells, read_cells
from msstore.formats.tables.header import find_header
from msstore.formats.tables.numbers import (
    DecimalMark,
    decimal_mark,
    is_missing,
    parse_number,
    parse_plain,
)

_TOTALS = ("total", "totals", "grandtotal", "sum")


@dataclass(frozen=True)
class Table:
    """Named columns of trimmed text. `row_numbers` are those of the file, for messages.

    A column without a header, such as R's row names, is called `column N`.
    """

    name: str
    columns: list[str]
    cells: list[pa.Array]
    row_numbers: Sequence[int]
    delimiter: str | None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, *names: str) -> str | None:
        """The header for the first of these names that is there, case and punctuation aside."""
        for name in names:
            if name in self.columns:
                return name
            alike = [column for column in self.columns if fold_name(column) == fold_name(name)]
            if len(alike) > 1:
                raise InputError(f"{self.name}: {listing(alike)} could each be '{name}'. Keep one.")
            if alike:
                return alike[0]
        return None

    def require(self, *names: str) -> str:
        if found := self.find(*names):
            return found
        raise InputError(
            f"{self.name} has no column '{names[0]}'{near_match(names[0], self.columns)}. "
            f"Its columns are {listing(self.columns, 12)}. Add or rename one."
        )

    def arrow(self, column: str) -> pa.Array:
        if self.columns.count(column) > 1:
            raise InputError(f"{self.name} has several columns named '{column}'. Rename them.")
        return self.cells[self.columns.index(column)]

    def text(self, column: str) -> list[str]:
        """Cells as written. `NA` stays `NA`, and an empty cell is `""`."""
        return list(self.arrow(column).to_pylist())

    def filled(self, column: str) -> list[str]:
        """Cells that must not be empty."""
        values = self.text(column)
        if "" in values:
            raise self.error(values.index(""), column, "is empty. Fill it in or remove the row")
        return values

    def ids(self, column: str) -> list[str]:
        """Cells that must be filled and unique."""
        values = self.filled(column)
        if repeated := [value for value, count in Counter(values).items() if count > 1]:
            rows = [
                str(n) for n, v in zip(self.row_numbers, values, strict=True) if v == repeated[0]
            ]
            raise InputError(
                f"{self.name}, column '{column}' has {counted(len(repeated), 'duplicate id')}: "
                f"{listing(repeated, 5)}. The first is in rows {', '.join(rows[:5])}. "
                "Merge or rename them, so that each id has one row."
            )
        return values

    def numbers(self, column: str, *, required: bool = False) -> NDArray[np.float64]:
        """One column as numbers, with NaN for missing unless a value is `required`."""
        values = self.matrix([column])[:, 0]
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), column, "must be a number")
        return values

    def matrix(self, columns: Sequence[str]) -> NDArray[np.float64]:
        """Rows by columns, NaN for missing. All columns share one decimal mark."""
        arrays = [self.arrow(column) for column in columns]
        mark = self._decimal_mark(arrays)
        values = np.empty((len(self), len(columns)))
        for index, (column, cells) in enumerate(zip(columns, arrays, strict=True)):
            plain = parse_plain(cells, mark or ".")
            values[:, index] = self._parse_slowly(column, mark) if plain is None else plain
        return values

    def _decimal_mark(self, arrays: list[pa.Array]) -> DecimalMark | None:
        def marked(group: Iterable[pa.Array]) -> Iterable[str]:
            for cells in group:
                for start in range(0, len(cells), 256):
                    yield from cells[start : start + 256].to_pylist()

        if self.delimiter != ";" and not any(_holds(cells, ",") for cells in arrays):
            return "."
        shown = decimal_mark(marked(arrays)) or decimal_mark(marked(self.cells))
        if shown or self.delimiter != ";":
            return shown
        return "," if any(_holds(cells, ",") for cells in arrays) else "."

    def _parse_slowly(self, column: str, mark: DecimalMark | None) -> list[float]:
        values = []
        for row, cell in enumerate(self.text(column)):
            value = np.nan if is_missing(cell) else parse_number(cell, mark or ".")
            if value is None:
                mixed = parse_number(cell, "." if mark == "," else ",") is not None
                problem = (
                    f"does not use '{mark}' as other numbers do" if mixed else "is not a number"
                )
                raise self.error(row, column, f"{problem}. Correct it, or empty the cell")
            if mark is None and "," in cell:
                raise self.error(
                    row,
                    column,
                    "could have a decimal comma or a thousands separator. "
                    "Save the file with decimal points and no separators",
                )
            values.append(value)
        return values

    def take(self, rows: Sequence[int]) -> Table:
        """The table of these rows, counted from 0."""
        indices = pa.array(rows, pa.int64())
        numbers = [self.row_numbers[row] for row in rows]
        return replace(self, cells=[c.take(indices) for c in self.cells], row_numbers=numbers)

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that names the file, row, column and value. `row` counts from 0."""
        value = self.arrow(column)[row].as_py()
        cell = f"'{value[:80]}'" if value else "the cell"
        return InputError(
            f"{self.name}, row {self.row_numbers[row]}, column '{column}': {cell} {problem}."
        )

    def columns_for(self, names: Sequence[str], listed_in: str) -> list[str]:
        """The header of each name, such as the samples of a sheet. Case aside, they must agree."""
        by_case: dict[str, list[str]] = {}
        for column in self.columns:
            by_case.setdefault(column.casefold(), []).append(column)
        found = {}
        for name in names:
            alike = [c for c in by_case.get(name.casefold(), []) if c == name or c not in names]
            if name in alike or len(alike) == 1:
                found[name] = name if name in alike else alike[0]
        if absent := [name for name in names if name not in found]:
            spare = [column for column in self.columns if column not in found.values()]
            raise InputError(
                f"{listed_in} names {counted(len(absent), 'sample')} that {self.name} has no "
                f"column for: {unmatched(absent, spare)}. Columns that match no sample: "
                f"{listing(spare) or 'none'}. Make the names agree."
            )
        if len(set(found.values())) < len(found):
            raise InputError(f"{listed_in} names one column of {self.name} twice. Keep one.")
        return list(found.values())


def _holds(cells: pa.Array, text: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, text)).as_py())


def read_table(
    source: Source, warn: Warn, *, expect: Sequence[str] = (), allow_empty: bool = False
) -> Table:
    """Read a text table or workbook. Names in `expect` help to find the header under a title."""
    return table_from_cells(read_cells(source, warn), source.name, warn, expect, allow_empty)


def table_from_cells(
    cells: Cells, name: str, warn: Warn, expect: Sequence[str] = (), allow_empty: bool = False
) -> Table:
    if not cells.rows:
        raise InputError(f"{name} is empty.")
    position, header = find_header(cells.rows, name, expect)
    if position:
        warn(f"{name}: skipped {counted(position, 'row')} above the header.")
    rows, numbers = cells.rows[position + 1 :], cells.numbers[position + 1 :]
    if len(rows) > 1 and any(fold_name(cell) in _TOTALS for cell in _first_filled(rows[-1])):
        warn(f"{name}: left out row {numbers[-1]}, which holds totals.")
        rows, numbers = rows[:-1], numbers[:-1]
    if not rows and not allow_empty:
        raise InputError(f"{name} has a header but no rows.")
    _square_up(rows, numbers, len(header), name, cells.ends_mid_line, warn)

    flat = pa.array(list(chain.from_iterable(rows)), pa.large_string())
    columns, arrays = [], []
    for index, title in enumerate(header):
        array = pc.utf8_trim_whitespace(flat.take(np.arange(index, len(flat), len(header))))
        if title or pc.any(pc.not_equal(array, "")).as_py():
            columns.append(title or f"column {index + 1}")
            arrays.append(array.cast(pa.string()))
    return Table(name, columns, arrays, numbers, cells.delimiter)


def _first_filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()][:1]


def _square_up(
    rows: list[list[str]], numbers: list[int], width: int, name: str, cut: bool, warn: Warn
) -> None:
    """Give every row the header's width, or say why that would lose or invent data."""
    short = []
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > width:
            if any(map(str.strip, row[width:])):
                raise InputError(
                    f"{name}, row {number} has {len(row)} cells, but the header has {width}. "
                    "Look for a stray separator or an unquoted decimal comma."
                )
            del row[width:]
        elif len(row) < width:
            short.append(number)
            row.extend([""] * (width - len(row)))
    if cut and len(rows) > 2 and short == numbers[-1:]:
        raise InputError(f"{name} ends in the middle of row {short[0]}. Copy the file again.")
    if short:
        warn(short_rows_warning(name, short))


def short_rows_warning(name: str, numbers: Sequence[int]) -> str:
    return (
        f"{name}: {counted(len(numbers), 'row')} with fewer cells than the header (first: row "
        f"{numbers[0]}); the last columns were read as empty."
    )


def unended_warning(name: str, number: int) -> str:
    """For what a program wrote. People's files often lack their last line end."""
    return f"{name} has no line end after row {number}. It may be cut short."
