"""Writing rows in the formats that every listing offers."""

from __future__ import annotations

import csv
import datetime
import decimal
import json
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TextIO

from msstore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Format = Literal["table", "tsv", "csv", "json", "parquet", "xlsx"]

_SHEET_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767
_NARROWEST_TEXT = 14
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


@dataclass(frozen=True)
class Rows:
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Rows:
        plain = frame.astype(object).where(frame.notna(), None)
        return cls([str(name) for name in frame.columns], plain.itertuples(index=False, name=None))

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))


def format_for(path: Path) -> Format:
    formats: dict[str, Format] = {".csv": "csv", ".json": "json", ".parquet": "parquet"}
    formats[".xlsx"] = "xlsx"
    return formats.get(path.suffix.lower(), "tsv")


def write_file(rows: Rows, path: Path, format: Format | None = None) -> Path:
    format = format or format_for(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if format == "parquet":
        rows.to_frame().to_parquet(path, index=False)
    elif format == "xlsx":
        _write_workbook(rows, path)
    else:
        # Without a byte-order mark, Excel reads a CSV file in the system's code page.
        with path.open(
            "w", encoding="utf-8-sig" if format == "csv" else "utf-8", newline=""
        ) as file:
            write_stream(rows, file, format)
    return path


def write_stream(
    rows: Rows,
    stream: TextIO,
    format: Format,
    max_rows: int | None = None,
    width: int | None = None,
) -> None:
    """`max_rows` and `width` limit only the `table` format."""
    if format == "table":
        _write_aligned(rows, stream, max_rows, width)
    elif format == "json":
        _write_json(rows, stream)
    elif format in ("tsv", "csv"):
        writer = csv.writer(stream, delimiter="\t" if format == "tsv" else ",", lineterminator="\n")
        cell = _verbatim if format == "tsv" else _inert
        writer.writerows(map(cell, row) for row in chain([rows.columns], rows.rows))
    else:
        raise InputError(f"--format {format} writes a file. Name it with --out.")


def _verbatim(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    is_risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_risky else _verbatim(value)


def _jsonable(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else ("Infinity" if value > 0 else "-Infinity")
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date) else value


def _write_json(rows: Rows, stream: TextIO) -> None:
    names: list[str] = []
    for name in rows.columns:
        numbered = (f"{name}_{n}" for n in range(1, len(rows.columns) + 1))
        names.append(next(option for option in chain([name], numbered) if option not in names))
    stream.write("[")
    for index, row in enumerate(rows.rows):
        item = dict(zip(names, map(_jsonable, row), strict=True))
        stream.write(
            ("," if index else "") + "\n" + json.dumps(item, ensure_ascii=False, default=str)
        )
    stream.write("\n]\n")


def _write_workbook(rows: Rows, path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("msstore")

    def cell(value: Any) -> Any:
        is_plain = value is None or isinstance(value, int | decimal.Decimal)
        if is_plain or (isinstance(value, float) and math.isfinite(value)):
            return value
        if len(str(value)) > _CELL_CHARACTERS:
            raise InputError("A value is too long for a spreadsheet cell. Use tsv or parquet.")
        text = WriteOnlyCell(sheet, _CONTROL.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    content = list(islice(chain([rows.columns], rows.rows), _SHEET_ROWS + 1))
    if len(content) > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows at most. Use tsv or parquet.")
    for row in content:
        sheet.append([cell(value) for value in row])
    book.save(path)


def shown(value: Any) -> str:
    """A value for a person to read."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").rstrip(".") if 1 <= abs(value) < 1e12 else f"{value:.4g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ", timespec="seconds")
    text = str(_verbatim(value))
    return text if text.isprintable() else _CONTROL.sub("\ufffd", re.sub(r"[\t\r\n]", " ", text))


def _write_aligned(rows: Rows, stream: TextIO, max_rows: int | None, width: int | None) -> None:
    remaining = iter(rows.rows)
    columns, is_number = [], []
    for name, *values in zip(rows.columns, *islice(remaining, max_rows), strict=True):
        types = set(map(type, values)) - {type(None)}
        is_number.append(any(issubclass(t, int | float | decimal.Decimal) for t in types))
        # Long listings repeat most of their texts, so each is formatted once.
        text_of = cache(shown) if types in ({str}, {int}, {bool}, set()) else shown
        columns.append([shown(name), *map(text_of, values)])
    texts = list(zip(*columns, strict=True))
    if widths := _fitting_widths(columns, is_number, width):
        lines = _as_columns(texts, widths, is_number)
    else:
        lines = _as_records(texts, width or 0)
    stream.write("".join(f"{line.rstrip()}\n" for line in lines))
    if hidden := sum(1 for _ in remaining):
        stream.write(f"... and {hidden:,} more rows. --out FILE writes all.\n")


def _fitting_widths(
    columns: list[list[str]], is_number: list[bool], width: int | None
) -> list[int] | None:
    """Narrow the widest columns of text until the table fits. None if it cannot."""
    widths = [max(map(len, column)) or 1 for column in columns]
    least = [
        n if keep else min(n, max(len(column[0]), _NARROWEST_TEXT))
        for n, keep, column in zip(widths, is_number, columns, strict=True)
    ]
    if width is None:
        return widths
    for most in range(min(width, max(widths)), 0, -1):
        fitted = [max(min(n, most), floor) for n, floor in zip(widths, least, strict=True)]
        if sum(fitted) + 2 * (len(fitted) - 1) <= width:
            return fitted
    return None


def _as_columns(
    texts: list[tuple[str, ...]], widths: list[int], is_number: list[bool]
) -> Iterator[str]:
    layout = "  ".join(
        f"%{n if right else -n}s" for n, right in zip(widths, is_number, strict=True)
    )
    total = sum(widths) + 2 * (len(widths) - 1)
    for row in [texts[0], tuple("-" * width for width in widths), *texts[1:]]:
        if len(whole := layout % row) == total:
            yield whole
        else:
            yield from (
                layout % line for line in zip_longest(*map(_wrapped, row, widths), fillvalue="")
            )


def _as_records(texts: list[tuple[str, ...]], width: int) -> Iterator[str]:
    """A line for each value, where there are too many columns to stand side by side."""
    indent = max(map(len, texts[0])) + 2
    for row in texts[1:] or [("",) * len(texts[0])]:
        yield "-" * width
        for name, text in zip(texts[0], row, strict=True):
            for number, line in enumerate(_wrapped(text, max(width - indent, _NARROWEST_TEXT))):
                yield ("" if number else name).ljust(indent) + line


def _wrapped(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width) or [""]
