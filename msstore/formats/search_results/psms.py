"""The matches of any search result row for row, beside the cells that the file has for them.

This serves checks that answer each row of the user's table. Unlike `ingest`, it takes any table
with a peptide and a spectrum, and a bad cell spoils only its own row.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError
from msstore.formats.search_results.acceptance import Acceptance, accept
from msstore.formats.search_results.block import Block, Layout, any_number, as_text, lay_out
from msstore.formats.search_results.coded import first_rows, is_true
from msstore.formats.search_results.description import DEFAULTS, Format, Role
from msstore.formats.search_results.peptidoforms import one_text
from msstore.formats.search_results.protein_lists import protein_columns
from msstore.formats.search_results.recognition import document_format, open_table, table_format
from msstore.formats.search_results.rows import Rows, merged, typed_rows, with_derived
from msstore.formats.spectra.spectrum import scan_in_id
from msstore.formats.tables.blocks import Head, LargeTable, read_head
from msstore.formats.tables.cells import read_cells
from msstore.formats.tables.numbers import is_missing, whole_number
from msstore.formats.tables.table import Table, table_from_cells

__all__ = [
    "FILE_COLUMNS",
    "POSITION_COLUMNS",
    "Positions",
    "PsmTable",
    "SpectrumKey",
    "read_psms",
]

T = TypeVar("T")

FILE_COLUMNS = ("SpectraFile", "SpecFile", "filename", "Raw file", "Spectrum file", "file")
POSITION_COLUMNS = ("sub_pos", "substitution_position")
_SCAN_COLUMNS = ("ScanNum", "Scan number", "scan")
_ID_COLUMNS = ("SpecID", "scannr", "native_id", "spectrum_id")
_PEPTIDE_COLUMNS = ("Peptide", "Modified sequence", "modified_peptide", "peptidoform")
_PREFIXED_SCAN = re.compile(r"F\d+:(\d{1,18})")

# What a table may have that is no engine's, or that lost some of its engine's columns.
_ANY_TABLE = Format(
    "",
    {
        "file": "|".join(FILE_COLUMNS),
        "spectrum": "|".join(_ID_COLUMNS),
        "scan": "|".join(_SCAN_COLUMNS),
        "peptide": "|".join(_PEPTIDE_COLUMNS),
        "charge": "Charge|precursor_charge",
        "rank": "rank",
        "proteins": "Protein|Proteins",
        "is_decoy": "is_decoy|Reverse",
        "q_value": "q_value|spectrum_q",
    },
    protein_separator="[;,]",
)


class Engine(NamedTuple):
    """`score` ranks the rows, if not the format's own. `score_sign` is 1 where lower is better."""

    name: str
    signature: tuple[str, ...] = ()
    score: str | None = None
    score_sign: int = 1


_ENGINES = (
    Engine("MS-GF+", ("MSGFScore", "SpecEValue"), "SpecEValue"),
    Engine("Sage", ("scannr", "hyperscore"), "hyperscore", -1),
    Engine("Comet", ("plain_peptide", "xcorr"), "e-value"),
    Engine("MaxQuant", ("Raw file", "Modified sequence"), "PEP"),
)


class SpectrumKey(NamedTuple):
    native_id: str | None
    scan: int | None

    def __str__(self) -> str:
        return self.native_id or ("" if self.scan is None else str(self.scan))


class Positions(NamedTuple):
    """A `sub_pos` cell. `unreadable` is its text if it is neither empty nor whole numbers."""

    numbers: tuple[int, ...] = ()
    unreadable: str | None = None


@dataclass(frozen=True)
class PsmTable:
    """Each method gives one value per row of `table`."""

    table: Table
    engine: Engine
    layout: Layout

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def _block(self) -> Block:
        return with_derived(Block(self.table, self.layout, is_lenient=True))

    @cached_property
    def _rows(self) -> Rows:
        rows = typed_rows(Block(self.table, self.layout, is_lenient=True), DEFAULTS)
        return replace(rows, columns=rows.columns | protein_columns(rows, DEFAULTS))

    @property
    def banner_file(self) -> str:
        """A file that the table names elsewhere than in one of `FILE_COLUMNS`."""
        return "" if self.table.find(*FILE_COLUMNS) else next(filter(None, self.files()), "")

    def files(self) -> list[str]:
        """As written; empty where the table does not say."""
        return self._cells(FILE_COLUMNS[0]) or self._text("file")

    def keys(self) -> list[SpectrumKey]:
        if len(self) and not (self._block.has("spectrum") or self._block.has("scan")):
            self.table.require(*_SCAN_COLUMNS)
        ids, scans = self._text("spectrum"), self._text("scan")
        if "spectrum" in self._block.derived:
            ids, scans = [""] * len(self), ids
        return list(map(_key, ids, scans))

    def peptides(self) -> list[str]:
        """As written, or in ProForma where the modifications stand in a column of their own."""
        if "peptide" in self.layout.headers:
            written = self.table.text(self.layout.headers["peptide"])
            return written if self.engine in _ENGINES else self._text("peptide")
        if self.engine.name == "Comet":
            return self._text("sequence")

        @cache
        def text(cell: str | None) -> str:
            try:
                return one_text(cell or "", self.layout.format)
            except InputError:
                return " ".join((cell or "").split())  # Which no notation reads.

        return list(map(text, self._rows["peptide"].cast(pa.string()).to_pylist()))

    def comet_modifications(self) -> list[str] | None:
        return self._cells("modifications") if self.engine.name == "Comet" else None

    @property
    def has_positions(self) -> bool:
        return self.table.find(*POSITION_COLUMNS) is not None

    def positions(self) -> list[Positions]:
        return self._read(_positions, *POSITION_COLUMNS)

    def charges(self) -> list[int | None]:
        return list(self._rows["charge"].to_pylist())

    def ranks(self) -> list[int | None]:
        return list(self._rows["rank"].to_pylist())

    def are_decoys(self) -> list[bool]:
        return list(self._rows["is_decoy"].to_pylist())

    def acceptance(self, fdr: float = DEFAULTS.fdr) -> Acceptance:
        """As `ingest` decides it. Rows that repeat a match share its result."""
        rows, groups = merged(self._rows)
        q_value, accepted, source = accept(rows, is_true(rows["is_decoy"]), fdr)
        if groups is not None:
            q_value, accepted = q_value.take(groups), accepted.take(groups)
        return Acceptance(q_value, accepted, source)

    def accepted(self, fdr: float = DEFAULTS.fdr) -> list[bool | None]:
        """None where the table gives no way to tell. A lower rank or a decoy is never accepted."""
        is_excluded = pc.or_kleene(
            self._rows["is_decoy"], pc.greater(self._rows["rank"].cast(pa.int32()), 1)
        )
        accepted = pc.if_else(is_true(is_excluded), False, self.acceptance(fdr).accepted)
        return list(accepted.to_pylist())

    def q_values(self) -> list[float | None]:
        return list(self.acceptance().q_value.to_pylist())

    def numbers(self, *names: str) -> list[float | None]:
        """None for a cell that is no number, or for all if there is no such column."""
        return self._read(any_number, *names)

    def score_ranks(self) -> list[int | None]:
        """From 1 for the best score; of equal ones, the earlier row first."""
        if self.engine.score:
            scores = np.array(self.numbers(self.engine.score), dtype=float) * self.engine.score_sign
        else:
            signs = np.where(is_true(self._rows["is_higher_better"]), -1, 1)
            scores = np.array(self._rows["score"].to_pylist(), dtype=float) * signs
        ranks = scores.argsort(kind="stable").argsort() + 1
        return [
            None if absent else rank
            for rank, absent in zip(ranks.tolist(), np.isnan(scores), strict=True)
        ]

    def _text(self, role: Role) -> list[str]:
        return list(self._block.text(role).to_pylist())

    def _cells(self, *names: str) -> list[str] | None:
        column = self.table.find(*names)
        return None if column is None else self.table.text(column)

    def _read(self, convert: Callable[[str], T], *names: str) -> list[T]:
        cells = self._cells(*names) or [""] * len(self)
        values = {cell: convert(cell) for cell in set(cells)}
        return [values[cell] for cell in cells]


def read_psms(source: Source, warn: Warn) -> PsmTable:
    if document := document_format(source):
        table, layout = _from_document(document[1](source, DEFAULTS, warn), source.name)
    else:
        table, layout = _from_table(read_head(source, warn), warn)
    if not {"peptide", "sequence"}.intersection(layout.headers):
        table.require(*_PEPTIDE_COLUMNS)
    other = Engine(layout.format.name, score=None if "score" in layout.headers else "SpecEValue")
    engine = next((e for e in _ENGINES if all(map(table.find, e.signature))), other)
    return PsmTable(table, engine, replace(layout, channels=()))


def _from_document(blocks: Iterable[Block], name: str) -> tuple[Table, Layout]:
    matches = [block for block in blocks if block.layout.format.matches]
    if not matches:
        raise InputError(f"{name} holds no matches.")
    table, layout = _stacked([block.table for block in matches]), matches[0].layout
    _, groups = merged(typed_rows(Block(table, layout, is_lenient=True), DEFAULTS))
    return (table if groups is None else table.take(first_rows(groups).tolist())), layout


def _from_table(head: Head, warn: Warn) -> tuple[Table, Layout]:
    name, found = head.source.name, table_format(head, may_lack_one=False)
    if found and found[0].matches == "spectra":
        large, own = open_table(head, *found)
        table = _stacked(list(large.blocks(None, warn)))
        # The engine's own columns come first, but users rename some.
        others = {r: names for r, names in _ANY_TABLE.columns.items() if r not in own.headers}
        if "sequence" in own.headers:
            others.pop("peptide", None)
        if own.format.derive and "spectrum" in own.headers:
            others = {role: names for role, names in others.items() if role in ("file", "scan")}
        format = replace(own.format, columns={**own.format.columns, **others})
        return table, replace(lay_out(format, table.columns, name), constants=own.constants)
    if head.is_parquet:
        table = _stacked(list(LargeTable(head, 0).blocks(None, warn)))
    else:
        cells = head.cells if head.is_whole else read_cells(head.source, warn)
        expect = (*FILE_COLUMNS, *_SCAN_COLUMNS, *_ID_COLUMNS, *_PEPTIDE_COLUMNS, *POSITION_COLUMNS)
        table = table_from_cells(cells, name, warn, expect, allow_empty=True)
    format = _ANY_TABLE
    if table.find("scannr") and table.find("hyperscore"):
        format = replace(format, columns={**format.columns, "is_target": "label"})
    return table, lay_out(format, table.columns, name)


def _stacked(tables: list[Table]) -> Table:
    """As text, without Parquet's nested columns. Columns without a header may come and go."""
    first = tables[0]
    if len(tables) == 1 and first.delimiter:
        return first
    names = [
        name
        for name, cells in zip(first.columns, first.cells, strict=True)
        if not pa.types.is_nested(getattr(cells.type, "value_type", cells.type))
        and all(name in table.columns for table in tables)
    ]
    cells = [pa.concat_arrays([as_text(table.arrow(name)) for table in tables]) for name in names]
    numbers = [number for table in tables for number in table.row_numbers]
    return Table(first.name, names, cells, numbers, first.delimiter)


def _key(id_cell: str, scan_cell: str) -> SpectrumKey:
    native_id = None if is_missing(id_cell) else id_cell
    scan = whole_number(scan_cell) if scan_cell else None
    if scan is None and not is_missing(scan_cell):
        if prefixed := _PREFIXED_SCAN.fullmatch(scan_cell):
            scan = int(prefixed[1])
        else:
            native_id = native_id or scan_cell
    if scan is None or scan < 0:  # MS-GF+ writes -1 where an id holds no scan number.
        scan = scan_in_id(native_id) if native_id else None
    return SpectrumKey(native_id, scan)


def _positions(cell: str) -> Positions:
    if is_missing(cell):
        return Positions()
    is_one_number = re.fullmatch(r"\d+,0+", cell)
    parts = [cell] if is_one_number else re.split(r"[\s,;|]+", cell.strip("[](),; "))
    numbers = [whole_number(part) for part in parts]
    usable = [number for number in numbers if number is not None and abs(number) < 2**31]
    if len(usable) < len(numbers):
        return Positions(unreadable=cell)
    return Positions(tuple(dict.fromkeys(usable)))
