"""Tables of peptides or precursors, and the table of proteins that is made of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.diff.summarize import summarize
from msstore.arrays import Flags, Floats, Integers
from msstore.contract.names import fold_name
from msstore.contract.task import Progress, Warn
from msstore.errors import InputError, counted
from msstore.formats.sequences.marks import is_contaminant, is_decoy
from msstore.formats.tables.numbers import is_missing, looks_numeric
from msstore.formats.tables.table import Table

PROTEINS, COUNT = "protein_group", "peptides"
_COUNT_COLUMNS = (
    "Razor + unique peptides", "N.Sequences", "Combined Total Peptides", COUNT, "X..Peptides",
    "Number of Peptides", "Total Peptides", "Peptide count", "n_peptides",
    "PG.NrOfStrippedSequencesIdentified (Experiment-wide)",
)  # fmt: skip
_SEQUENCE = re.compile(r"[ACDEFGHIKLMNPQRSTUVWY]{6,}(?:[/.]?\d\+?)?")
_NOT_RESIDUES = re.compile(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)|^[A-Z-]\.|\.[A-Z-]$|[_*#a-z-]")


@dataclass(frozen=True)
class Quantities:
    """A row of `values` for each row of `peptides`, and a column for each sample."""

    peptides: Table
    samples: list[str]
    values: Floats


def _coded(column: pa.ChunkedArray) -> tuple[Integers, pa.Array]:
    """Each cell's position among the distinct values, of which null is the last."""
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    whole = column.unify_dictionaries().combine_chunks()
    texts = pa.concat_arrays([whole.dictionary.cast(pa.string()), pa.array([""])])
    codes = whole.indices.cast(pa.int32()).fill_null(len(texts) - 1).to_numpy()
    return codes, texts.fill_null("")


def by_peptide(long: pa.Table, name: str, keep_contaminants: bool, warn: Warn) -> Quantities:
    """From rows of `peptide_quantities`. Values of one precursor in one sample are added up."""
    kept = long["accepted"].fill_null(True).to_numpy()
    if n_rejected := int((~kept).sum()):
        warn(f"{name}: left out {counted(n_rejected, 'value')} above the search's q-value limit.")
    key = np.zeros(len(long), np.int64)
    for column in ("sequence", "peptidoform", "charge", "proteins"):
        codes, texts = _coded(long[column])
        distinct = pa.array(key * len(texts) + codes).dictionary_encode()
        key = distinct.indices.to_numpy().astype(np.int64)
    if not keep_contaminants:
        codes, groups = _coded(long["proteins"])
        marked = np.array([is_contaminant(text) for text in groups.to_pylist()])[codes]
        marked = (marked | long["is_contaminant"].fill_null(False).to_numpy()) & kept
        if n_marked := len(np.unique(key[marked])):
            warn(f"{name}: removed {counted(n_marked, 'peptide')} of contaminants.")
        kept = kept & ~marked
    if not kept.any():
        raise InputError(f"{name} has no accepted quantity of a peptide.")
    column_of, samples = _coded(long["sample"])
    cells = np.where(kept, long["intensity"].to_numpy(), 0)
    n_rows = int(key.max()) + 1
    sums = np.bincount(key * len(samples) + column_of, cells, n_rows * len(samples))
    values = np.asarray(sums, float).reshape(n_rows, -1)
    rows, columns = values.any(axis=1), np.bincount(column_of, minlength=len(samples)) > 0
    values = values[rows][:, columns]
    values[values == 0] = np.nan
    examples = np.empty(n_rows, np.int64)
    examples[key] = np.arange(len(key))
    peptides = _peptide_table(long, examples[rows], name)
    return Quantities(peptides, samples.filter(columns).to_pylist(), values)


def _peptide_table(long: pa.Table, rows: Integers, name: str) -> Table:
    def texts(column: str) -> pa.Array:
        codes, distinct = _coded(long[column])
        return distinct.take(codes[rows])

    forms, charges, genes = texts("peptidoform"), texts("charge"), texts("gene")
    forms = pc.if_else(pc.equal(forms, ""), texts("sequence"), forms)
    ids = pc.if_else(pc.equal(charges, ""), forms, pc.binary_join_element_wise(forms, charges, "/"))
    columns = {"peptide": ids, PROTEINS: texts("proteins"), "gene": genes}
    return Table(name, list(columns), list(columns.values()), list(range(1, len(rows) + 1)), None)


@dataclass(frozen=True)
class Proteins:
    """`values` are unlogged. `sentence` tells what was done, for the summary."""

    features: Table
    values: Floats
    sentence: str


def to_proteins(
    peptides: Table,
    column: str,
    values: Floats,
    method: str,
    keep_contaminants: bool,
    warn: Warn,
    progress: Progress,
) -> Proteins:
    """The whole text of a row's protein cell is its id, so `A;B` is a protein of its own."""
    groups = peptides.arrow(column).dictionary_encode()
    protein, names = groups.indices.to_numpy(), groups.dictionary.to_pylist()
    reasons: dict[str, Flags] = {
        "without a protein": np.array([is_missing(text) for text in names])[protein],
        "of decoys": np.array([is_decoy(text) for text in names])[protein],
        "of contaminants": np.array([is_contaminant(text) for text in names])[protein]
        & (not keep_contaminants),
        "without a value in these runs": (values > 0).sum(axis=1) == 0,
    }
    kept, dropped = np.ones(len(protein), dtype=bool), []
    for reason, rows in reasons.items():
        if count := int((rows & kept).sum()):
            dropped.append(f"{counted(count, 'peptide')} {reason}")
        kept &= ~rows
    if not kept.any():
        raise InputError(f"{peptides.name} has no peptide to use: {', '.join(dropped)}.")
    if dropped:
        warn(f"{peptides.name}: dropped {', '.join(dropped)}.")
    _, firsts, protein = np.unique(protein[kept], return_index=True, return_inverse=True)
    log2 = values[kept]
    log2[log2 <= 0] = np.nan
    found = summarize(np.log2(log2, out=log2), protein, method, progress)
    sentence = (
        f"Summarized {counted(len(log2), 'peptide')} into {counted(len(firsts), 'protein')} "
        f"by {method}."
    )
    if found.n_unlinked:
        sentence += (
            f" In {found.n_unlinked:,} of them some runs share no peptide with the others, so "
            "their ratios rest on different peptides."
        )
    features = _protein_table(peptides.take(np.flatnonzero(kept).tolist()), column, protein, firsts)
    return Proteins(features, 2**found.values, sentence)


def _protein_table(peptides: Table, column: str, protein: Integers, firsts: Integers) -> Table:
    """The ids, what all the peptides of each protein agree on, its gene, and their number."""
    proteins = peptides.take(firsts.tolist())
    columns = {column: proteins.arrow(column)}
    for name, own, first in zip(peptides.columns, peptides.cells, proteins.cells, strict=True):
        is_shared = own.equals(first.take(protein)) or fold_name(name) == "gene"
        if is_shared and fold_name(name) not in map(fold_name, _COUNT_COLUMNS):
            columns.setdefault(name, first)
    columns[COUNT] = pa.array(np.bincount(protein)).cast(pa.string())
    return replace(proteins, columns=list(columns), cells=list(columns.values()))


def peptide_counts(features: Table) -> Floats | None:
    """Each feature's number of peptides, NaN where it is not given; None if no column has them."""
    for name in _COUNT_COLUMNS:
        for column in features.columns[1:]:
            if fold_name(column) == fold_name(name):
                cells = set(features.text(column))
                filled = [cell for cell in cells if not is_missing(cell)]
                if filled and all(map(looks_numeric, filled)):
                    return features.numbers(column)
    return None


def are_sequences(ids: Sequence[str]) -> bool:
    """Whether most ids are peptides, modified or not. Few gene symbols are six residues long."""
    sample = ids[:: len(ids) // 200 + 1]
    bare = (_NOT_RESIDUES.sub("", text).strip(".") for text in sample)
    lengths = [len(text) for text in bare if _SEQUENCE.fullmatch(text)]
    return 2 * len(lengths) > len(sample) and max(lengths) > 7
