"""SDRF-Proteomics, the table of which sample was measured in which file and channel.

Dai et al. 2021, Nat Commun 12, 5854. Column names repeat, so columns are read by position.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from msstore.contract.names import fold_name
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.file_names import file_name, file_stem
from msstore.formats.tables.cells import Cells
from msstore.formats.tables.table import Table, table_from_cells

SAMPLE, FILE, LABEL = "source name", "comment[data file]", "comment[label]"
FACTS = {
    "organism": "characteristics[organism]",
    "tissue": "characteristics[organism part]",
    "disease": "characteristics[disease]",
    "cell_type": "characteristics[cell type]",
}
FACTOR = "factor value["
LABEL_FREE = "label free"

_MISSING = ("", "not available", "not applicable")
_HEADER_ROWS = 50
_FIELD = r"(?i)(?:^|;)\s*{}\s*=([^;]*)"
_NAME, _ACCESSION = (re.compile(_FIELD.format(key)) for key in ("NT", "AC"))
_REPORTER = re.compile(r"(?i)(tmt|itraq)(?:pro|\s*\d+\s*-?plex|\s*reagent|[\s_-])*(1\d\d)([NC]D?)?")
_SILAC = re.compile(r"(?i)silac[\s_-]*(light|medium|heavy)")


class Cell(NamedTuple):
    """`number` is that of the column, from 1. `accession` is the ontology term's, if given."""

    number: int
    column: str
    value: str | None
    accession: str | None


@dataclass(frozen=True)
class Assay:
    """One sample in one file, and in one channel if it is labelled."""

    row_number: int
    cells: list[Cell]
    values: dict[str, str | None]

    @property
    def sample(self) -> str:
        return self.values[SAMPLE] or ""

    @property
    def file(self) -> str | None:
        return self.values[FILE]

    @property
    def file_stem(self) -> str | None:
        return joined(file_stem(c.value) for c in self.cells if c.column == FILE and c.value)

    @property
    def label(self) -> str | None:
        return self.values.get(LABEL)

    @property
    def channel(self) -> str | None:
        """The label as result tables write it: `127N` for `TMT127N`, `heavy` for `SILAC heavy`."""
        if self.label in (None, LABEL_FREE):
            return None
        return re.sub(r"TMT|iTRAQ|SILAC ", "", self.label or "")

    @property
    def condition(self) -> str | None:
        factors = [cell for cell in self.cells if cell.column.startswith(FACTOR)]
        numbers = sorted({cell.number for cell in factors})
        values = (joined(c.value for c in factors if c.number == number) for number in numbers)
        return "; ".join(filter(None, values)) or None

    def facts(self) -> dict[str, str | None]:
        """What the cross-project views know of a sample."""
        facts = {name: self.values.get(column) for name, column in FACTS.items()}
        return {**facts, "condition": self.condition}


def joined(values: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, values))) or None


def header_position(cells: Cells) -> int | None:
    """The row that names an SDRF's columns, or None if this is another table."""
    for position, row in enumerate(cells.rows[:_HEADER_ROWS]):
        names = set(map(_column_name, row))
        if SAMPLE in names and any(name.startswith(("comment[", "characteri")) for name in names):
            return position
    return None


def read_assays(cells: Cells, name: str, warn: Warn) -> list[Assay]:
    """In the file's order. Rows that repeat a sample, file and label are merged."""
    table = _table(cells, name, warn)
    columns = [_column_name(column) for column in table.columns]
    if FILE not in columns:
        raise InputError(
            f"{name} was taken for an SDRF, but has no column '{FILE}'. Add it, with the name of "
            "each row's spectra file."
        )
    parsed = [
        _parse_column(number, column, texts.to_pylist())
        for number, (column, texts) in enumerate(zip(columns, table.cells, strict=True), 1)
    ]
    merged: dict[tuple[str | None, ...], Assay] = {}
    for row_number, *row in zip(table.row_numbers, *parsed, strict=True):
        assay = _assay(row_number, row)
        if not assay.sample:
            raise InputError(f"{name}, row {row_number}: '{SAMPLE}' is empty. Name the sample.")
        key = (assay.sample, assay.file, assay.label)
        if earlier := merged.get(key):
            assay = _assay(earlier.row_number, list(dict.fromkeys([*earlier.cells, *row])))
        merged[key] = assay
    if n_merged := len(table) - len(merged):
        warn(f"{name}: merged {counted(n_merged, 'row')} with one of equal sample, file and label.")
    assays = list(merged.values())
    _warn_of_doubtful_joins(assays, name, warn)
    return assays


def _table(cells: Cells, name: str, warn: Warn) -> Table:
    start = header_position(cells)
    if start is None:
        raise InputError(
            f"{name} was taken for an SDRF, but lacks the columns '{SAMPLE}' and '{FILE}'."
        )
    if n_titles := sum(not row[0].startswith("#") for row in cells.rows[:start]):
        warn(f"{name}: skipped {counted(n_titles, 'row')} above the header.")
    rows = cells.rows[start:]
    if len(rows) > 1 and cells.ends_mid_line and len(rows[-1]) < min(map(len, rows[:-1])):
        raise InputError(
            f"{name} was taken for an SDRF, but ends in the middle of row {cells.numbers[-1]}. "
            "Copy the file again."
        )
    body = replace(cells, rows=rows, numbers=cells.numbers[start:])
    return table_from_cells(body, name, warn, expect=[cell for cell in rows[0] if fold_name(cell)])


def _column_name(header: str) -> str:
    name = re.sub(r"\s*([\[\]])\s*", r"\1", " ".join(header.lower().split()))
    name = re.sub(r"\]\.\d+$", "]", name)
    return SAMPLE if fold_name(name) == fold_name(SAMPLE) else name


def _parse_column(number: int, column: str, texts: Sequence[str]) -> list[Cell]:
    spell = _SPELLINGS.get(column, str)
    cells = {}
    for text in set(texts):
        term, accession = _NAME.search(text), _ACCESSION.search(text)
        value = term[1].strip() if term and column != SAMPLE else text
        is_missing = value.lower() in _MISSING
        cells[text] = Cell(
            number,
            column,
            None if is_missing else spell(value),
            accession[1].strip() or None if accession else None,
        )
    return [cells[text] for text in texts]


def _assay(row_number: int, cells: list[Cell]) -> Assay:
    values = defaultdict(list)
    for cell in cells:
        values[cell.column].append(cell.value)
    return Assay(row_number, cells, {column: joined(found) for column, found in values.items()})


def _organism(name: str) -> str:
    return name.capitalize() if len(name.split()) == 2 else name


def _label(name: str) -> str:
    if re.match(r"labelfree|unlabell?ed", fold_name(name)):
        return LABEL_FREE
    if found := _REPORTER.match(name):
        reagent = "TMT" if found[1].lower() == "tmt" else "iTRAQ"
        return f"{reagent}{found[2]}{(found[3] or '').upper()}"
    if found := _SILAC.match(name):
        return f"SILAC {found[1].lower()}"
    return name


_SPELLINGS: dict[str, Callable[[str], str]] = {
    FACTS["organism"]: _organism,
    LABEL: _label,
    FILE: file_name,
}


def _warn_of_doubtful_joins(assays: Sequence[Assay], name: str, warn: Warn) -> None:
    samples = defaultdict(set)
    for assay in assays:
        if assay.file:
            samples[assay.file_stem, assay.label].add(assay.sample)
    if shared := [(place, found) for place, found in samples.items() if len(found) > 1]:
        (stem, label), found = shared[0]
        places = counted(len(shared), "file or channel", "files or channels")
        warn(
            f"{name} gives several samples to {places}, such as {listing(sorted(found), 3)} to "
            f"'{stem}' ({label or 'no label'}). A join on the file doubles their rows."
        )
    if n_lacking := sum(not assay.file for assay in assays):
        warn(f"{name}: {counted(n_lacking, 'row')} without a data file, which no result can join.")
