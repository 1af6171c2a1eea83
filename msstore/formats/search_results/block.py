"""Some rows of a table of search results, with each column reached by its role."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.arrays import Floats
from msstore.contract.names import fold_name
from msstore.errors import InputError
from msstore.formats.file_names import file_name, file_stem
from msstore.formats.search_results.coded import map_distinct
from msstore.formats.search_results.description import Format, Role, Score
from msstore.formats.tables.numbers import (
    is_missing,
    missing_as_null,
    parse_flag,
    parse_number,
    whole_number,
)
from msstore.formats.tables.table import Table

_LEVELS = {"high": True, "medium": False, "middle": False, "low": False}
_NO_NUMBER = r"(?i)^[+-]?(inf|infinity|nan|profiled|∞|1\.#(inf|ind|qnan)\d*|nan\(ind\))$"


class Channel(NamedTuple):
    """A column of quantities, and what its header says of them."""

    header: str
    sample: str | None = None
    channel: str | None = None
    file: str | None = None


@dataclass(frozen=True)
class Layout:
    """A format as one file has it. `constants` are roles that the file states once."""

    format: Format
    headers: Mapping[Role, str]
    score: Score | None = None
    channels: tuple[Channel, ...] = ()
    constants: Mapping[Role, str] = field(default_factory=dict)

    @property
    def wanted(self) -> list[str]:
        return [*self.headers.values(), *(channel.header for channel in self.channels)]


def lay_out(format: Format, header: Sequence[str], name: str) -> Layout:
    names = Table(name, list(header), [], [], None)
    found = {role: names.find(*given.split("|")) for role, given in format.columns.items()}
    score = next((score for score in format.scores if names.find(score.column)), None)
    if score:
        found["score"] = names.find(score.column)
    headers = {role: column for role, column in found.items() if column}
    return Layout(format, headers, score, _channels(format, names))


def _channels(format: Format, names: Table) -> tuple[Channel, ...]:
    for pattern, after, besides in format.intensities:
        if after:
            files = _file_columns(names, after, [*besides, *format.columns.values()])
            channels = [Channel(file, file_stem(file), None, file_name(file)) for file in files]
        else:
            # R and spreadsheets turn spaces and punctuation into dots or underscores.
            form = re.compile(pattern.replace(" ", r"[\W_]+"), re.IGNORECASE)
            fitting = filter(None, map(form.fullmatch, names.columns))
            channels = [Channel(found[0], **found.groupdict()) for found in fitting]
        if channels:
            return tuple(channels)
    return ()


def _file_columns(names: Table, after: str, others: Sequence[str]) -> list[str]:
    """One that was moved forward in a spreadsheet is still known by its ending."""
    if (last := names.find(after)) is None:
        return []
    start, taken = names.columns.index(last), {"", *map(fold_name, others)}
    return [
        column
        for index, column in enumerate(names.columns)
        if fold_name(column) not in taken and (index > start or file_stem(column) != column)
    ]


@dataclass(frozen=True)
class Block:
    """A bad cell is an error that names its row; if `is_lenient`, it is NULL."""

    table: Table
    layout: Layout
    derived: Mapping[Role, pa.Array] = field(default_factory=dict)
    is_lenient: bool = False

    def __len__(self) -> int:
        return len(self.table)

    def has(self, role: Role) -> bool:
        return role in self.derived or role in self.layout.headers or role in self.layout.constants

    def text(self, role: Role) -> pa.Array:
        """Empty where the cell is, or where no column has the role."""
        if role in self.derived:
            return as_text(self.derived[role])
        if role in self.layout.headers:
            return as_text(self.table.arrow(self.layout.headers[role]))
        return pa.repeat(self.layout.constants.get(role, ""), len(self))

    def numbers(self, role: Role) -> Floats:
        return self.numbers_in([self.layout.headers[role]])[:, 0]

    def numbers_in(self, headers: Sequence[str]) -> Floats:
        """Rows by columns, with NaN for what is missing or infinite."""
        arrays = [self.table.arrow(header) for header in headers]
        if all(pa.types.is_floating(a.type) or pa.types.is_integer(a.type) for a in arrays):
            values = np.column_stack([a.to_numpy(zero_copy_only=False) for a in arrays])
            return np.where(np.isfinite(values), values.astype(float), np.nan)
        table = self.table
        if table.delimiter is None:
            table = replace(table, columns=list(headers), cells=list(map(as_text, arrays)))
        try:
            return table.matrix(headers)
        except InputError:
            if self.is_lenient:
                cells = (map_distinct(as_text(a), any_number, pa.float64()) for a in arrays)
                return np.column_stack([c.to_numpy(zero_copy_only=False) for c in cells])
        finite = [pc.replace_substring_regex(cells, _NO_NUMBER, "") for cells in table.cells]
        return replace(table, cells=finite).matrix(headers)

    def whole_numbers(self, role: Role) -> pa.Array:
        cells = missing_as_null(self.text(role))
        try:
            return cells.cast(pa.int64())
        except pa.ArrowInvalid:
            numbers = map_distinct(cells, lambda cell: whole_number(cell.rstrip("+")), pa.int64())
        self._refuse(role, pc.and_(cells.is_valid(), numbers.is_null()), "is not a whole number")
        return numbers

    def flags(self, role: Role) -> pa.Array:
        """An empty cell is false, as MaxQuant means it. `NA` and `null` are NULL."""
        cells = self.text(role)
        flags = map_distinct(cells, parse_flag, pa.bool_())
        if flags.null_count:
            is_unstated = map_distinct(cells, is_missing, pa.bool_())
            self._refuse(role, pc.and_not(flags.is_null(), is_unstated), "is not true or false")
        return flags

    def is_high(self, role: Role) -> pa.Array:
        """For cells that say High, Medium or Low. An empty one is NULL."""
        cells = missing_as_null(self.text(role))
        levels = map_distinct(cells, lambda cell: _LEVELS.get(fold_name(cell)), pa.bool_())
        self._refuse(
            role, pc.and_(cells.is_valid(), levels.is_null()), "is not High, Medium or Low"
        )
        return levels

    def _refuse(self, role: Role, is_bad: pa.Array, problem: str) -> None:
        if not self.is_lenient and (row := pc.index(is_bad, True).as_py()) >= 0:
            column = self.layout.headers.get(role, role)
            shown = replace(self.table, columns=[column], cells=[self.text(role)])
            raise shown.error(row, column, f"{problem}. Correct it, or empty the cell")


def as_text(cells: pa.Array) -> pa.Array:
    """Any Parquet column as a text file would have it; a list is joined by `;`."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        if pa.types.is_struct(cells.type.value_type):  # QPX's proteins, with their positions.
            entries = cells.flatten().flatten()[0]
            cells = type(cells).from_arrays(pc.subtract(cells.offsets, cells.offsets[0]), entries)
        cells = pc.binary_join(cells.cast(pa.list_(pa.string())), ";")
    cells = cells.cast(pa.string())
    return cells.fill_null("") if cells.null_count else cells


def parts_of(cells: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """The named groups of a pattern in each cell; empty where it does not fit."""
    found = pc.extract_regex(cells, pattern)
    return {
        group.name: as_text(part) for group, part in zip(found.type, found.flatten(), strict=True)
    }


def first_filled(cells: pa.Array, otherwise: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(cells, ""), otherwise, cells)


def any_number(cell: str) -> float | None:
    return parse_number(cell, "," if "," in cell and "." not in cell else ".")
