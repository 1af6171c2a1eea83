"""Tables of intensities: MaxQuant's proteinGroups, DIA-NN's pg_matrix, FragPipe's
combined_protein, and plain ones with an id column and a column per sample.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.sequences.identity import ACCESSION_COLUMNS, GENE_COLUMNS
from msstore.formats.tables.numbers import is_missing, looks_numeric
from msstore.formats.tables.table import Table, read_table

ID_COLUMNS = ("feature_id", "feature", *ACCESSION_COLUMNS, "protein", "id", *GENE_COLUMNS)
PLAIN = "plain"

_DECOY = re.compile(r"(?i)(rev|decoy)_")
_CONTAMINANT = re.compile(r"(?i)(^|[;|])(con__|cont_|contam_|crap-)")
_RAW_FILE = re.compile(r"(?i)(\.(raw|d|dia|wiff2?|mzml|mzxml|gz))+$")


@dataclass(frozen=True)
class _Layout:
    """`quantities` maps a name to the pattern of its headers, whose group is the sample."""

    name: str
    signature: tuple[str, ...]
    quantities: Mapping[str, str]
    annotations: tuple[str, ...]


# The first column of a signature holds the ids.
_LAYOUTS = (
    _Layout(
        "MaxQuant",
        ("Majority protein IDs",),
        {
            "lfq": r"LFQ[ ._]intensity[ ._](.+)",
            "reporter": r"Reporter[ ._]intensity[ ._]corrected[ ._](.+)",
            "intensity": r"Intensity[ ._](.+)",
            "ibaq": r"iBAQ[ ._](?!peptides$)(.+)",
        },
        ("Protein IDs", "Gene names", "Protein names", "Fasta headers", "Peptides",
         "Unique peptides"),
    ),
    _Layout(
        "FragPipe",
        ("Protein", "Protein ID", "Protein Probability"),
        {
            "lfq": r"(.+?)(?<!Unique)(?<!Total)[ ._]Max[ ._]?LFQ[ ._]Intensity",
            "intensity": r"(.+?)(?<!LFQ)(?<!Unique)(?<!Total)[ ._]Intensity",
        },
        ("Protein ID", "Entry Name", "Gene", "Organism", "Description", "Combined Total Peptides"),
    ),
    _Layout(
        "DIA-NN",
        ("Protein.Group", "Protein.Names", "Genes"),
        {"lfq": r"(.+)"},
        ("Protein.Ids", "Protein.Names", "Genes", "First.Protein.Description", "N.Sequences",
         "N.Proteotypic.Sequences"),
    ),
)  # fmt: skip


@dataclass(frozen=True)
class ProteinTable:
    """`samples` maps each header that may hold intensities to its short name."""

    table: Table
    layout: str
    quantity: str | None
    id_column: str
    samples: dict[str, str]
    annotations: list[str]
    removed: dict[str, int]

    def values(self, headers: Sequence[str]) -> NDArray[np.float64]:
        return self.table.matrix(headers)

    def feature_table(self) -> Table:
        """The id column, then the annotations."""
        names = [self.id_column, *self.annotations]
        return replace(self.table, columns=names, cells=[self.table.arrow(n) for n in names])


def read_protein_table(
    source: Source,
    warn: Warn,
    *,
    expect: Sequence[str] = (),
    id_column: str | None = None,
    quantity: str | None = None,
    keep_contaminants: bool = False,
) -> ProteinTable:
    """`expect` are likely sample names. An `id_column` that the table lacks is passed over."""
    known = [name for layout in _LAYOUTS for name in (*layout.signature, *layout.annotations)]
    table = read_table(source, warn, expect=[*expect, *known])
    chosen = table.find(id_column) if id_column else None
    layout = _layout_of(table)
    if layout is None:
        if quantity:
            raise InputError(f"--quantity is for MaxQuant and FragPipe; {table.name} is neither.")
        return _plain(table, chosen, set(expect))
    if table.find("Precursor.Id"):
        raise InputError(f"{table.name} lists precursors. Give DIA-NN's pg_matrix instead.")

    own_ids = table.require(layout.signature[0])
    described = [own_ids, *filter(None, map(table.find, layout.annotations))]
    available = _quantity_columns(table, layout, {*described, chosen or ""})
    table, removed = without_artefacts(table, warn, keep_contaminants=keep_contaminants)
    if not available and not quantity and set(expect) & set(table.columns):
        # Someone has given the intensity columns the names of their samples.
        return replace(_plain(table, chosen or own_ids, set(expect)), removed=removed)
    quantity = quantity or next(iter(available), "intensity")
    if quantity not in available:
        offer = f"Use --quantity {' or '.join(available)}" if available else "Export them too"
        raise InputError(f"{table.name} has no {quantity} columns for its samples. {offer}.")
    samples = available[quantity]
    annotations = [column for column in described if column != (chosen or own_ids)]
    return ProteinTable(
        table, layout.name, quantity, chosen or own_ids, samples, annotations, removed
    )


def _layout_of(table: Table) -> _Layout | None:
    folded = set(map(fold_name, table.columns))
    return next((x for x in _LAYOUTS if set(map(fold_name, x.signature)) <= folded), None)


def _holds_numbers(table: Table, column: str) -> bool:
    """Judged by its first cells, so that a stray word among numbers is reported, not skipped."""
    cells = [cell for cell in table.arrow(column)[:50].to_pylist() if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, cells)) >= len(cells)


def _plain(table: Table, id_column: str | None, expected: set[str]) -> ProteinTable:
    if id_column is None:
        id_column = table.columns[0]
        is_row_number = table.text(id_column) == [str(n + 1) for n in range(len(table))]
        if id_column in expected or (is_row_number and id_column == "column 1"):
            id_column = table.find(*ID_COLUMNS) or id_column
        if id_column in expected:
            raise InputError(f"{table.name} has no id column. Put protein ids in the first.")
    others = [column for column in table.columns if column != id_column]
    described = set(map(fold_name, ID_COLUMNS))
    samples = {
        column: column
        for column in others
        if column in expected
        or (fold_name(column) not in described and _holds_numbers(table, column))
    }
    if not samples:
        raise InputError(f"{table.name} has no column of intensities: {listing(table.columns)}.")
    annotations = [column for column in others if column not in samples]
    return ProteinTable(table, PLAIN, None, id_column, samples, annotations, {})


def _quantity_columns(
    table: Table, layout: _Layout, described: set[str]
) -> dict[str, dict[str, str]]:
    """For each quantity that the table has, its headers and their samples."""
    available = {}
    for quantity, pattern in layout.quantities.items():
        matches = (re.fullmatch(pattern, c, re.I) for c in table.columns if c not in described)
        if names := {
            found[0]: found[1] for found in matches if found and _holds_numbers(table, found[0])
        }:
            short = {header: run_name(name) for header, name in names.items()}
            available[quantity] = short if len(set(short.values())) == len(short) else names
    return available


def run_name(name: str) -> str:
    r"""`run1` for `D:\data\run1.mzML`. A name that is not a raw file's stays as it is."""
    return _RAW_FILE.sub("", PureWindowsPath(name).name) if _RAW_FILE.search(name) else name


def without_artefacts(
    table: Table, warn: Warn, *, keep_contaminants: bool
) -> tuple[Table, dict[str, int]]:
    """A search engine's table without its decoys and the like; any other table as it is.

    Each removed row counts under the first reason that applies to it.
    """
    if (layout := _layout_of(table)) is None:
        return table, {}

    def flagged(*names: str) -> NDArray[np.bool_]:
        column = table.find(*names)
        cells = table.text(column) if column else [""] * len(table)
        return np.array([cell.casefold() in ("+", "true", "1", "yes") for cell in cells])

    ids = table.text(table.require(layout.signature[0]))
    # MaxQuant's own mark is final: it weighs which members of a group are contaminants.
    marks = ("Potential contaminant", "Contaminant")
    by_id = np.array([bool(_CONTAMINANT.search(text)) for text in ids])
    reasons = {
        "decoy": flagged("Reverse", "Decoy") | [bool(_DECOY.match(text)) for text in ids],
        "contaminant": (flagged(*marks) if table.find(*marks) else by_id) & (not keep_contaminants),
        "site-only identification": flagged("Only identified by site"),
    }
    kept, removed = np.ones(len(table), dtype=bool), {}
    for reason, rows in reasons.items():
        if count := int((rows & kept).sum()):
            removed[reason] = count
        kept &= ~rows
    if not kept.any():
        raise InputError(f"{table.name} holds only decoys and contaminants.")
    if removed:
        warn(f"{table.name}: removed {', '.join(counted(n, why) for why, n in removed.items())}.")
    return table.take(np.flatnonzero(kept).tolist()), removed


def for_identity(features: Table) -> Table:
    """A feature table with the search engines' ways of writing names put right."""

    def tidied(column: str, cells: pa.Array) -> pa.Array:
        match fold_name(column):
            case "fastaheaders":
                return pa.array([text.split(";")[0] for text in cells.to_pylist()], pa.string())
            case "organism":
                return pa.array([text.split(" OX=")[0] for text in cells.to_pylist()], pa.string())
        return cells

    names = [c.replace("First.Protein.Description", "description") for c in features.columns]
    return replace(features, columns=names, cells=list(map(tidied, names, features.cells)))
