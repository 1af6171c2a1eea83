"""Numbers as people write them: decimal commas, grouped digits and spellings of "missing"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

DecimalMark = Literal[".", ","]

_SPELLINGS: tuple[str, ...] = (
    "",
    "NA",
    "N/A",
    "N.A.",
    "#N/A",
    "<NA>",
    "NaN",
    "Null",
    "None",
    "ND",
    "N.D.",
    "-",
)
_SPELLINGS += ("--", "\u2013", "\u2014", ".", "?", "Missing", "Filtered", "#NV", "n. def.")
MISSING = frozenset(spelling.casefold() for spelling in _SPELLINGS)
_MISSING_AS_WRITTEN = pa.array(sorted({*_SPELLINGS, *MISSING, *map(str.upper, MISSING)}))
_TRUE = ("+", "1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero")
_FALSE = ("", "0", "0.0", "-1", "-1.0", "false", "f", "no", "n", "falsch", "faux", "falso")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?=[{mark}]?[0-9]){whole}(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    ".": _number_pattern(".", ","),
    ",": _number_pattern(",", "."),
}


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def _plain(cell: str) -> str:
    cell = cell.strip()
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")


def parse_number(cell: str, mark: DecimalMark) -> float | None:
    """The finite value of a cell under that decimal mark, else None."""
    text = _plain(cell)
    if not _PATTERNS[mark].fullmatch(text) or any(c in cell for c in "\u00b2\u00b3\u00b9"):
        return None
    grouping = ("," if mark == "." else ".") + " '\u2019"
    value = float(text.translate({ord(c): None for c in grouping}).replace(",", "."))
    return value if abs(value) != float("inf") else None


def whole_number(cell: str) -> int | None:
    """`27355`, and as spreadsheets show it: `27355.0`, `27355,0`, `27,355` or `27.355`."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 18:
        return int(cell)
    readings = {parse_number(cell, "."), parse_number(cell, ",")}
    whole = [value for value in readings if value is not None and value.is_integer()]
    return int(whole[0]) if len(whole) == 1 and abs(whole[0]) < 1e15 else None


def parse_flag(cell: str) -> bool | None:
    """An empty cell is false. A spreadsheet may put an apostrophe before MaxQuant's `+`."""
    folded = cell.casefold().lstrip("'")
    return True if folded in _TRUE else False if folded in _FALSE else None


def missing_as_null(cells: pa.Array) -> pa.Array:
    return pc.if_else(pc.is_in(cells, _MISSING_AS_WRITTEN), None, cells)


def looks_numeric(cell: str) -> bool:
    return any(pattern.fullmatch(_plain(cell)) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The mark shown by the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            fits = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(_plain(cell))]
            if len(fits) == 1:
                return fits[0]
    return None


def parse_plain(cells: pa.Array, mark: DecimalMark = ".") -> NDArray[np.float64] | None:
    """The fast way, for cells that are all ungrouped finite numbers or missing; else None."""
    cells = missing_as_null(cells)
    if mark == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        values: NDArray[np.float64] = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else values
