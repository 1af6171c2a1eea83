"""Reading as much of a file as it takes to tell what it is."""

from __future__ import annotations

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from msstore.contract.kind import Probe
from msstore.contract.names import fold_name
from msstore.contract.sources import MemoryFile, suffix
from msstore.errors import InputError
from msstore.formats.tables.cells import read_cells
from msstore.formats.text import decode

PARQUET, ZIP = b"PAR1", b"PK\x03\x04"

_HEAD_BYTES, _HEAD_ROWS = 2**18, 10
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_PROLOGUE = r"(?:<\?[^>]*>|<!--(?:(?!-->).)*-->|<![A-Z][^>]*>)\s*"
_ROOT = re.compile(rf"(?si)\s*(?:{_PROLOGUE})*<(?:\w+:)?(\w+)")


def probe_file(path: Path) -> Probe:
    start = _start(path)
    head, root = "", None
    rows: list[list[str]] = []
    try:
        if start.startswith(PARQUET):
            rows = [_parquet_columns(path)]
        elif start.startswith(ZIP):
            if _may_be_workbook(path, start):
                rows = read_cells(path, lambda _: None).rows[:_HEAD_ROWS]
        else:
            head = decode(start, path.name, lambda _: None)
            if not (root := _ROOT.match(head)):
                rows = _first_rows(head, path.name)
    except InputError as error:
        # What is not a table may still be known by its suffix or its head.
        if start.startswith(PARQUET) or suffix(path.name) in _TABLE_SUFFIXES:
            raise InputError(f"Cannot tell what {path} is: {error}") from error
    columns = frozenset(fold_name(cell) for row in rows for cell in row)
    words = [sum(cell[:1].isalpha() for cell in row) for row in rows]
    header = next((row for row, n in zip(rows, words, strict=True) if 2 * n > max(words)), [])
    return Probe(
        path, suffix(path.name), head, columns, tuple(header), root[1] if root else "", start[:512]
    )


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES)
        if start.startswith(b"\x1f\x8b"):
            start = _inflated_start(path)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"Cannot read {path}: {reason}.") from error
    if len(start) == _HEAD_BYTES and b"\0" not in start[:200]:
        return start.rpartition(b"\n")[0] or start
    return start


def _inflated_start(path: Path) -> bytes:
    """Of a file that is cut short, what there is: its reader can then name the format."""
    start = b""
    with gzip.open(path) as unzipped:
        try:
            while len(start) < _HEAD_BYTES and (part := unzipped.read1(_HEAD_BYTES - len(start))):
                start += part
        except EOFError:
            if not start:
                raise
    return start


def _may_be_workbook(path: Path, start: bytes) -> bool:
    """Spares reading a whole archive of raw data to find that it is none."""
    return suffix(path.name) in (".xlsx", ".xlsm") or b"xl/" in start


def _first_rows(head: str, name: str) -> list[list[str]]:
    lines = [line for line in head.split("\n", 500)[:500] if not line.startswith("##")]
    top = "\n".join(lines[: _HEAD_ROWS * 3])
    with suppress(InputError):
        rows = read_cells(MemoryFile(name, top.encode()), lambda _: None).rows
        below_comments = [row for row in rows if not row[0].startswith("#")]
        return [*rows[:_HEAD_ROWS], *below_comments[:1]]
    return [re.split("[\t;,]", lines[0])] if lines else []


def _parquet_columns(path: Path) -> list[str]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            return list(pq.read_schema(stream).names)
    except (pa.ArrowException, OSError, EOFError, zlib.error) as error:
        raise InputError("it is Parquet that is cut short or damaged. Copy it again.") from error
