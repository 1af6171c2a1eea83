"""Telling the format of search results by their content, and opening them as blocks of rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, listing
from msstore.formats.search_results import mzidentml, mztab, pepxml
from msstore.formats.search_results.block import Block, Layout, lay_out
from msstore.formats.search_results.description import Format, Options
from msstore.formats.search_results.engines import FORMATS
from msstore.formats.tables.blocks import Head, LargeTable, read_head
from msstore.formats.text import open_bytes

Reader = Callable[[Source, Options, Warn], Iterator[Block]]

_DOCUMENTS: tuple[tuple[Format, str, Reader], ...] = (
    (mzidentml.FORMAT, r"\A[^<]{0,8}<(?s:.*?)(?<=<|:)(?:MzIdentML|mzIdentML)[\s>]", mzidentml.read),
    (pepxml.FORMAT, r"\A[^<]{0,8}<(?s:.*?)(?<=<|:)msms_pipeline_analysis[\s>]", pepxml.read),
    (mztab.FORMAT, r"(?i)(?<!\w)MTD\"?\t\s*\"?mzTab-version", mztab.read),
)
_START_BYTES = 2**16
_HEADER_ROWS = 30
_LEAST_NEEDS = 4


def format_of(source: Source) -> Format | None:
    """From the start of the file alone. None for a protein table, or for anything else."""
    if document := document_format(source):
        return document[0]
    try:
        found = table_format(read_head(source, lambda _: None))
    except InputError:
        return None
    return found[0] if found else None


def document_format(source: Source) -> tuple[Format, Reader] | None:
    with open_bytes(source) as file:
        start = file.read(_START_BYTES).replace(b"\0", b"").decode("latin-1")
    return next(((f, read) for f, mark, read in _DOCUMENTS if re.search(mark, start)), None)


def table_format(head: Head, *, may_lack_one: bool = True) -> tuple[Format, int] | None:
    """The format, and the position of its header among the rows."""
    rows = [set(map(fold_name, row)) for row in head.cells.rows[:_HEADER_ROWS]]
    candidates = [
        (format, position, names)
        for position, names in enumerate(rows)
        for format in FORMATS
        if not any(_has(names, header) for header in format.unless)
    ]
    for format, position, names in candidates:
        if all(_has(names, header) for header in format.signature):
            return format, position
    near = [found for found in candidates if may_lack_one and _lacks_one(found[0], found[2])]
    near.sort(key=lambda found: -sum(_has(found[2], h) for h in found[0].columns.values()))
    return near[0][:2] if near else None


def _has(names: Collection[str], header: str) -> bool:
    """`*x` stands for any header that ends in x, and `x*` for any that starts with it."""
    if header.endswith("*"):
        return any(name.startswith(fold_name(header)) for name in names)
    if header.startswith("*"):
        ending = fold_name(header)
        return any(name.endswith(ending) and name != ending for name in names)
    return any(fold_name(name) in names for name in header.split("|"))


def _needs(format: Format) -> list[str]:
    return list(dict.fromkeys([*format.signature, *(format.columns[r] for r in format.required)]))


def _lacks_one(format: Format, names: Collection[str]) -> bool:
    """A file that lost a column is still taken for its format, so that the error can name it."""
    lacking = [header for header in _needs(format) if not _has(names, header)]
    scores = [score.column for score in format.scores if format.matches == "spectra"]
    is_scored = not scores or any(_has(names, score) or score in lacking for score in scores)
    return len(lacking) == 1 and len(_needs(format)) >= _LEAST_NEEDS and is_scored


def open_search(source: Source, warn: Warn, options: Options) -> tuple[Format, Iterator[Block]]:
    if document := document_format(source):
        return document[0], document[1](source, options, warn)
    head = read_head(source, warn)
    if (found := table_format(head)) is None:
        raise InputError(
            f"{source.name} has the columns of no search result or peptide table that msstore "
            f"reads. Those are mzIdentML, pepXML, mzTab, {', '.join(f.name for f in FORMATS)}."
        )
    format, position = found
    table, layout = open_table(head, format, position)
    _require_columns(layout, table.header, source.name)
    return format, _blocks(table, layout, warn)


def open_table(head: Head, format: Format, position: int) -> tuple[LargeTable, Layout]:
    last = [name for name in head.cells.rows[position] if name.strip()][-1]
    ends_in_proteins = _has([fold_name(last)], format.columns.get("proteins", ""))
    table = LargeTable(head, position, format.has_open_end and ends_in_proteins)
    layout = lay_out(format, table.header, head.source.name)
    for first, *others in head.cells.rows[:position]:
        if format.banner and first.strip().startswith(format.banner) and others:
            layout = replace(layout, constants={"file": others[0].strip()})
    return table, layout


def _require_columns(layout: Layout, header: list[str], name: str) -> None:
    format, names = layout.format, set(map(fold_name, header))
    lacking = [
        f"no column {listing(need.replace('*', 'SAMPLE ').split('|')[:1])}"
        for need in _needs(format)
        if not _has(names, need)
    ]
    if format.matches is None and not (layout.channels or format.unnest):
        lacking.append("no column of intensities")
    if lacking:
        raise InputError(
            f"{name} was taken for {format.name}, but has {' and '.join(lacking)}. "
            "Use the file as its tool wrote it, or export it again with what it lacks."
        )


def _blocks(table: LargeTable, layout: Layout, warn: Warn) -> Iterator[Block]:
    format = layout.format
    for block in table.blocks([*layout.wanted, *format.nested], warn):
        if format.unnest:
            plain = format.unnest(block)
            yield Block(plain, lay_out(format, plain.columns, plain.name))
        else:
            yield Block(block, layout)
