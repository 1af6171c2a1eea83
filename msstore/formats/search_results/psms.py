"""Tables of peptide-spectrum matches: MS-GF+, Sage, Comet, MaxQuant, or any with the columns."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.formats.spectra.spectrum import scan_in_id
from msstore.formats.tables.cells import read_cells
from msstore.formats.tables.numbers import is_missing, parse_number
from msstore.formats.tables.table import Table, table_from_cells

T = TypeVar("T")

FILE_COLUMNS = ("SpectraFile", "SpecFile", "filename", "Raw file", "Spectrum file", "file")
POSITION_COLUMNS = ("sub_pos", "substitution_position")
_SCAN_COLUMNS = ("ScanNum", "Scan number", "scan")
_ID_COLUMNS = ("SpecID", "scannr", "native_id", "spectrum_id")
_PEPTIDE_COLUMNS = ("Peptide", "Modified sequence", "modified_peptide", "peptidoform")
_DECOY = re.compile(r"(?i)(?:decoy|rev|reverse|xxx)_")
_PREFIXED_SCAN = re.compile(r"F\d+:(\d{1,18})")


class Engine(NamedTuple):
    """`signature` is the columns that tell its tables. `score_sign` is 1 where lower is better."""

    name: str
    signature: tuple[str, ...]
    peptide: str
    proteins: str
    score: str
    score_sign: int = 1


_ENGINES = (
    Engine("MS-GF+", ("MSGFScore", "SpecEValue"), "Peptide", "Protein", "SpecEValue"),
    Engine("Sage", ("scannr", "hyperscore"), "peptide", "proteins", "hyperscore", -1),
    Engine("Comet", ("plain_peptide", "xcorr"), "modified_peptide", "protein", "e-value"),
    Engine("MaxQuant", ("Raw file", "Modified sequence"), "Modified sequence", "Proteins", "PEP"),
)
_ANY_TABLE = Engine("", (), "Peptide", "Protein", "SpecEValue")


class SpectrumKey(NamedTuple):
    native_id: str | None
    scan: int | None

    def __str__(self) -> str:
        return self.native_id or ("" if self.scan is None else str(self.scan))


class Positions(NamedTuple):
    """A `sub_pos` cell. `unreadable` is its text if it is neither empty nor whole numbers."""

    numbers: tuple[int, ...] = ()
    unreadable: str | None = None


def is_decoy_protein(name: str) -> bool:
    return bool(_DECOY.match(name))


@dataclass(frozen=True)
class PsmTable:
    """Each method gives one value per row. A bad cell is never an error, as it spoils one row."""

    table: Table
    engine: Engine
    banner_file: str

    def __len__(self) -> int:
        return len(self.table)

    def files(self) -> list[str]:
        """As written; empty where the table does not say."""
        return self._cells(*FILE_COLUMNS) or [self.banner_file] * len(self)

    def keys(self) -> list[SpectrumKey]:
        ids, scans = self._cells(*_ID_COLUMNS), self._cells(*_SCAN_COLUMNS)
        if len(self) and not ids and not scans:
            self.table.require(*_SCAN_COLUMNS)
        blank = [""] * len(self)
        return list(map(_key, ids or blank, scans or blank))

    def peptides(self) -> list[str]:
        return self.table.text(self.table.require(self.engine.peptide, *_PEPTIDE_COLUMNS))

    def comet_modifications(self) -> list[str] | None:
        return self._cells("modifications") if self.engine.name == "Comet" else None

    @property
    def has_positions(self) -> bool:
        return self.table.find(*POSITION_COLUMNS) is not None

    def positions(self) -> list[Positions]:
        return self._read(_positions, *POSITION_COLUMNS)

    def charges(self) -> list[int | None]:
        return self._read(_charge, "Charge", "precursor_charge")

    def are_decoys(self) -> list[bool]:
        if self.engine.name == "Sage":
            return self._read(lambda cell: cell == "-1", "label")
        if self.engine.name == "MaxQuant":
            return self._read(lambda cell: cell == "+", "Reverse", "Decoy")
        return self._read(_lists_only_decoys, self.engine.proteins)

    def numbers(self, *names: str) -> list[float | None]:
        """None for a cell that is no number, or for all if there is no such column."""
        return self._read(_number, *names)

    def score_ranks(self) -> list[int | None]:
        """From 1 for the best score; of equal ones, the earlier row first."""
        scores = np.array(self.numbers(self.engine.score), dtype=float) * self.engine.score_sign
        ranks = scores.argsort(kind="stable").argsort() + 1
        return [
            None if absent else rank
            for rank, absent in zip(ranks.tolist(), np.isnan(scores), strict=True)
        ]

    def _cells(self, *names: str) -> list[str] | None:
        column = self.table.find(*names)
        return None if column is None else self.table.text(column)

    def _read(self, convert: Callable[[str], T], *names: str) -> list[T]:
        cells = self._cells(*names) or [""] * len(self)
        values = {cell: convert(cell) for cell in set(cells)}
        return [values[cell] for cell in cells]


def read_psms(source: Source, warn: Warn) -> PsmTable:
    cells, banner_file = read_cells(source, warn), ""
    if cells.rows and cells.rows[0][0].startswith("CometVersion"):
        banner_file = [*cells.rows[0], ""][1].strip()
        cells = replace(cells, rows=cells.rows[1:], numbers=cells.numbers[1:])
    expect = (*FILE_COLUMNS, *_SCAN_COLUMNS, *_ID_COLUMNS, *_PEPTIDE_COLUMNS, *POSITION_COLUMNS)
    table = table_from_cells(cells, source.name, warn, expect, allow_empty=True)
    engine = next((e for e in _ENGINES if all(map(table.find, e.signature))), _ANY_TABLE)
    table.require(engine.peptide, *_PEPTIDE_COLUMNS)
    return PsmTable(table, engine, banner_file)


def _number(cell: str) -> float | None:
    return parse_number(cell, "," if "," in cell and "." not in cell else ".")


def _whole_number(cell: str) -> int | None:
    """`27355`, and as spreadsheets show it: `27355.0`, `27355,0`, `27,355` or `27.355`."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 18:
        return int(cell)
    readings = {parse_number(cell, "."), parse_number(cell, ",")}
    whole = [value for value in readings if value is not None and value.is_integer()]
    return int(whole[0]) if len(whole) == 1 and abs(whole[0]) < 1e15 else None


def _key(id_cell: str, scan_cell: str) -> SpectrumKey:
    native_id = None if is_missing(id_cell) else id_cell
    scan = _whole_number(scan_cell) if scan_cell else None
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
    numbers = [_whole_number(part) for part in parts]
    usable = [number for number in numbers if number is not None and abs(number) < 2**31]
    if len(usable) < len(numbers):
        return Positions(unreadable=cell)
    return Positions(tuple(dict.fromkeys(usable)))


def _charge(cell: str) -> int | None:
    charge = _whole_number(cell.strip("+"))
    return charge if charge and 0 < charge < 1000 else None


def _lists_only_decoys(cell: str) -> bool:
    if not is_decoy_protein(cell):
        return False
    names = re.split("[;,]", re.sub(r"\([^()]*\)", "", cell))
    return all(is_decoy_protein(name.strip()) for name in names if name.strip())
