"""Splitting a text file or a workbook into rows of cells, before any header is looked for."""

from __future__ import annotations

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.text import MAX_INFLATED_BYTES, as_it_looks, decode, read_bytes

SAMPLE_ROWS = 200

csv.field_size_limit(2**30)  # MaxQuant lists thousands of ids in one cell.


@dataclass(frozen=True)
class Cells:
    """Rows that are not blank, with their 1-based row numbers in the file."""

    rows: list[list[str]]
    numbers: list[int]
    delimiter: str | None
    ends_mid_line: bool = False


def read_cells(source: Source, warn: Warn) -> Cells:
    """A text table, or the first sheet of a workbook that holds anything."""
    sheets = read_worksheets(source, warn)
    first, *others = sheets
    cells = sheets[first]()
    if others:
        warn(f"{source.name}: read the sheet '{first}' and left out {listing(others)}.")
    return cells


def read_worksheets(source: Source, warn: Warn) -> dict[str, Callable[[], Cells]]:
    """What gives the cells of each filled sheet, by its title. A text file is one, untitled."""
    content = read_bytes(source)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, source.name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.name} is an old Excel workbook. Save it as .xlsx or as text.")
    return {"": partial(text_cells, decode(content, source.name, warn), source.name)}


def text_cells(text: str, name: str, delimiter: str | None = None) -> Cells:
    lines = text.split("\n")
    ends_mid_line = bool(lines[-1].strip())
    lines = ["" if line.startswith(("```", "sep=")) and len(line) < 12 else line for line in lines]
    delimiter = delimiter or _find_delimiter(lines)
    numbered = _split_quoted(lines, delimiter, name) if '"' in text else None
    if numbered is None:
        numbered = [(number, line.split(delimiter)) for number, line in enumerate(lines, 1)]
    kept = [(number, row) for number, row in numbered if any(map(str.strip, row))]
    return Cells([row for _, row in kept], [number for number, _ in kept], delimiter, ends_mid_line)


def _find_delimiter(lines: list[str]) -> str:
    """The first of tab, semicolon and comma that splits nearly all lines alike, or most at all."""
    sample = list(islice(filter(str.strip, lines), SAMPLE_ROWS))
    is_one_column = all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?\s*", line) for line in sample[1:])
    if sample and is_one_column and not re.search("[\t;,]", sample[0]):
        return ";"  # Its commas are decimal.
    shares = {}
    for delimiter in "\t;,":
        widths = Counter(len(row) for row in csv.reader(sample, delimiter=delimiter))
        split = [count for width, count in widths.items() if width > 1]
        # One stray tab or semicolon in a text cell does not make a delimiter.
        shares[delimiter] = sum(split) / max(widths.total(), 1)
    best = max(shares.values())
    return next(d for d in shares if shares[d] >= best - (0.3 if d == "\t" else 0) or best < 0.5)


def _split_quoted(
    lines: list[str], delimiter: str, name: str
) -> list[tuple[int, list[str]]] | None:
    """None where quotes are plain characters, as in many tab-separated files."""
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, strict=True, skipinitialspace=True
    )
    numbered, start = [], 1
    try:
        for row in reader:
            if reader.line_num > start and _swallowed_rows(row, delimiter):
                raise csv.Error("a quote is not closed on its row")
            numbered.append((start, row))
            start = reader.line_num + 1
    except csv.Error as error:
        if delimiter == "\t" and not next(filter(str.strip, lines)).startswith('"'):
            return None
        raise InputError(
            f"{name}, row {start}: unbalanced quotes ({error}). Close or remove the quote."
        ) from error
    return numbered


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    return any("\n" in cell and cell.count(delimiter) >= max(len(row) - 1, 1) for cell in row)


def _worksheets(content: bytes, name: str) -> dict[str, Callable[[], Cells]]:
    import openpyxl

    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > MAX_INFLATED_BYTES:
            raise ValueError("it inflates past the limit of 4 GiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in book if _is_visible(sheet)}
            filled = [title for title, rows in sheets.items() if rows] or [book.active.title]
            uncomputed = {title: _uncomputed_formulas(content, book, title) for title in filled}
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"{name} is not a readable .xlsx workbook: {error}") from error
    return {t: partial(_sheet_cells, sheets.get(t, {}), uncomputed[t], name) for t in filled}


def _sheet_cells(rows: dict[int, list[str]], uncomputed: list[str], name: str) -> Cells:
    if uncomputed:
        raise InputError(
            f"{name}: {counted(len(uncomputed), 'cell')} with a formula and no value, such as "
            f"{uncomputed[0]}. Open the workbook in a spreadsheet and save it, which computes them."
        )
    width = max(map(len, rows.values()), default=0)
    return Cells([row + [""] * (width - len(row)) for row in rows.values()], list(rows), None)


def _uncomputed_formulas(content: bytes, book: Any, title: str) -> list[str]:
    """Programs that write workbooks leave formulas without a value, which would read as missing."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = (part for part in archive.namelist() if "worksheets/" in part)
    if not any(re.search(rb"<(\w+:)?f[ >/]", archive.read(part)) for part in parts):
        return []
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[title]
    formulas.reset_dimensions()
    return [
        f"{formula.coordinate} ({getattr(formula.value, 'text', formula.value)})"
        for rows in zip(formulas.iter_rows(), book[title].iter_rows(), strict=True)
        for formula, cell in zip(*rows, strict=True)
        # The type `str` marks a formula whose value is the empty text.
        if formula.data_type == "f" and cell.value is None and cell.data_type != "str"
    ]


def _is_visible(sheet: Any) -> bool:
    return bool(sheet.sheet_state == "visible")


def _sheet_rows(sheet: Any) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # Some programs declare a smaller sheet than they write.
    rows = ([_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
    return {number: row for number, row in enumerate(rows, 1) if any(map(str.strip, row))}


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else as_it_looks(str(value))
