"""BED files: intervals that start at 0 and exclude their end."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.contract.names import fold_name
from msstore.contract.sources import MemoryFile, Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.tables.cells import read_cells, text_cells
from msstore.formats.text import decode, read_bytes

_NO_INTERVAL = re.compile(r"^[^\S\n]*(?:(?:track|browser) [^\n]*|#[^\n]*)", re.MULTILINE)
_COMMENTED_HEADER = re.compile(r"(?im)^#[^\S\n]*(?=chr\w*[\t;,]\w*start[\t;,])")
_SPACED = re.compile(r"^(?!.*\t.*\t) *[^\s,;]+[ \t]+[0-9]+[ \t]+[0-9]", re.MULTILINE)
# R writes round numbers as 1e+05. Excel's 1.23E+08 has lost digits, so it is not among these.
_COORDINATE = re.compile(
    r"[0-9]{1,12}(?:[.,]0)?|[0-9](?:\.[0-9]+)?e\+0[5-9]|[1-9][0-9]{0,2}(?:[, ][0-9]{3}){1,3}"
)
_HEADINGS = {
    "chrom": ("chrom", "chr", "chromosome", "seqnames", "seqname", "contig"),
    "start": ("start", "chromstart"),
    "end": ("end", "chromend", "stop"),
    "name": ("name", "gene", "genename", "genesymbol", "symbol", "id", "region"),
    "strand": ("strand",),
    "width": ("width",),
}
_STANDARD = {"chrom": 0, "start": 1, "end": 2, "name": 3, "strand": 5}
_HEADER_ROWS = 10
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Interval(NamedTuple):
    """`name` and `strand` are empty where the file has none."""

    line: int
    chrom: str
    start: int
    end: int
    name: str
    strand: str

    @property
    def place(self) -> str:
        return f"{self.chrom}:{self.start}-{self.end}"


@dataclass(frozen=True)
class Bed:
    name: str
    intervals: list[Interval]

    def only(self, intervals: list[Interval]) -> Bed:
        return replace(self, intervals=intervals)

    def column(self, name: str) -> NDArray[np.int64]:
        return np.array([getattr(interval, name) for interval in self.intervals], dtype=np.int64)

    def error(self, interval: Interval, problem: str) -> InputError:
        return InputError(f"{self.name}, line {interval.line}: {problem}.")


def read_bed(source: Source, warn: Warn) -> Bed:
    """Read BED, or a table or workbook whose header names the same columns."""
    rows = _rows(source, warn)
    headers = (_layout(row) for _, row in rows[:_HEADER_ROWS])
    position, layout = next(((i, h) for i, h in enumerate(headers) if h), (-1, _STANDARD))
    if position > 0:
        warn(f"{source.name}: skipped {counted(position, 'row')} above the header.")
    intervals = [_interval(source.name, line, row, layout) for line, row in rows[position + 1 :]]
    if not intervals:
        raise InputError(f"{source.name} holds no regions.")
    return Bed(source.name, intervals)


def _rows(source: Source, warn: Warn) -> list[tuple[int, list[str]]]:
    content = read_bytes(source)
    if content.startswith(_WORKBOOKS):
        cells = read_cells(MemoryFile(source.name, content), warn)
    else:
        text = _NO_INTERVAL.sub("", _COMMENTED_HEADER.sub("", decode(content, source.name, warn)))
        if _SPACED.search(text):
            text = "\n".join(map(_with_tabs, text.split("\n")))
        cells = text_cells(text, source.name)
    return list(zip(cells.numbers, cells.rows, strict=True))


def _with_tabs(line: str) -> str:
    return line if line.count("\t") >= 2 else "\t".join(line.split())


def _layout(row: list[str]) -> dict[str, int] | None:
    """The position of each column, if this row is a header."""
    folded = [fold_name(cell) for cell in row]
    layout = {
        column: folded.index(found)
        for column, names in _HEADINGS.items()
        if (found := next((name for name in names if name in folded), None))
    }
    if not {"chrom", "start", "end"} <= set(layout):
        return None
    return layout if _STANDARD["name"] in layout.values() else {"name": _STANDARD["name"], **layout}


def _interval(file: str, line: int, row: list[str], layout: dict[str, int]) -> Interval:
    cells = {column: row[at].strip() for column, at in layout.items() if at < len(row)}
    where = f"{file}, line {line}"
    if not all(cells.get(column) for column in ("chrom", "start", "end")):
        raise InputError(
            f"{where}: '{' '.join(row).strip()[:60]}' is not a BED line, which has a chromosome, "
            "a start and an end."
        )
    start, end = (_coordinate(where, column, cells[column]) for column in ("start", "end"))
    if end <= start:
        raise InputError(
            f"{where}: the end {end} is not after the start {start}. In BED the first base is 0 "
            "and the end is excluded, on either strand."
        )
    if cells.get("width") == str(end - start + 1):
        raise InputError(
            f"{where}: the width shows that starts count from 1, as in R. In BED they count "
            "from 0: subtract 1 from each start."
        )
    name, strand = cells.get("name", ""), cells.get("strand", "").replace("\u2212", "-")
    strand = {"+": "+", "1": "+", "-": "-", "-1": "-"}.get(strand, "")
    return Interval(line, cells["chrom"], start, end, "" if name == "." else name, strand)


def _coordinate(where: str, column: str, cell: str) -> int:
    if not _COORDINATE.fullmatch(cell):
        raise InputError(
            f"{where}: the {column} '{cell[:40]}' is not a whole number of 0 or more, written out "
            "in full. BED columns are chromosome, start, end and name."
        )
    return round(float(re.sub(r"[.,]0$|[, ]", "", cell)))
