"""The small tables that sum up a search by file, sample, peptide and protein.

They count integer codes, so that millions of matches take a fraction of a second.
"""

from __future__ import annotations

import hashlib
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.arrays import Flags, Floats
from msstore.formats.search_results.coded import (
    codes_of,
    first_rows,
    floats,
    group_numbers,
    is_true,
    paired,
)
from msstore.formats.search_results.reading import Search
from msstore.formats.sequences.identity import feature_rows, parse_header
from msstore.schema.organisms import MNEMONICS, unified_organism

Codes = NDArray[np.int32]

_NAMES = {mnemonic: unified_organism(mnemonic) for mnemonic in MNEMONICS}
_MNEMONIC = re.compile(rf"[A-Z0-9]_({'|'.join(MNEMONICS)})\b")


def tally(search: Search) -> dict[str, pa.Table]:
    """Rows by the name of their table."""
    evidence = _Evidence(search)
    tables = {"search_peptides": _peptides(evidence), **_proteins(evidence)}
    tables["search_protein_files"] = _protein_files(evidence)
    if search.psms is not None:
        tables["search_files"] = _files(search.psms, is_judged=search.q_value_source is not None)
    if search.quantities is not None:
        tables |= _samples(search.quantities, search)
    return tables


class _Evidence:
    """The accepted matches, and after them the accepted quantities that have no match."""

    def __init__(self, search: Search) -> None:
        self._parts: list[tuple[pa.Table, Flags]] = []
        counts, n_matches = [], 0
        if search.psms is not None:
            kept = is_true(_column(search.psms, "accepted"))
            per_match, n_matches = search.quantities_per_match, int(kept.sum())
            self._parts.append((search.psms, kept))
            counts.append(np.zeros(n_matches, np.int16) if per_match is None else per_match[kept])
        if search.quantities is not None and search.is_unmatched is not None:
            kept = is_true(_column(search.quantities, "accepted")) & search.is_unmatched
            self._parts.append((search.quantities, kept))
            counts.append(np.ones(int(kept.sum()), np.int16))
        self.n_quantities = np.concatenate(counts)
        self.is_match = np.arange(len(self.n_quantities)) < n_matches

    def of_matches(self, name: str) -> pa.Array:
        table, kept = self._parts[0]
        return _column(table, name).filter(kept) if name in table.column_names else pa.nulls(0)

    def __getitem__(self, name: str) -> pa.Array:
        """NULL in the rows of a table that lacks the column."""
        parts = [
            _column(table, name).filter(kept)
            if name in table.column_names
            else pa.nulls(kept.sum())
            for table, kept in self._parts
        ]
        kind = next((part.type for part in parts if part.type != pa.null()), pa.null())
        typed = [part if part.type == kind else pa.nulls(len(part), kind) for part in parts]
        return pa.chunked_array(typed).combine_chunks()


class _Groups(NamedTuple):
    """Each row's group, and each group's first row."""

    of_row: Codes
    first: NDArray[np.intp]

    @classmethod
    def by(cls, *columns: pa.Array) -> _Groups:
        of_row = group_numbers(columns)
        return cls(of_row, first_rows(of_row))

    def size(self, flags: Flags | None = None) -> NDArray[np.intp]:
        rows = self.of_row if flags is None else self.of_row[flags]
        return np.bincount(rows, minlength=len(self.first))

    def count_distinct(self, cells: pa.Array, among: Flags | bool = True) -> NDArray[np.intp]:
        pairs = paired(self.of_row, codes_of(cells))
        pairs[~(is_true(cells.is_valid()) & among)] = -1
        pairs.sort()
        is_new = pairs >= 0
        is_new[1:] &= pairs[1:] != pairs[:-1]
        pairs >>= 32
        return np.bincount(pairs[is_new], minlength=len(self.first))

    def least(self, cells: pa.Array) -> Floats:
        """`cells` are those of the first rows."""
        least = np.full(len(self.first), np.nan)
        np.fmin.at(least, self.of_row[: len(cells)], floats(cells))
        return least

    def median(self, cells: pa.Array, among: Flags) -> Floats:
        values, medians = floats(cells), np.full(len(self.first), np.nan)
        kept = among & ~np.isnan(values)
        ordered = values[kept][np.argsort(self.of_row[kept], kind="stable")]
        for group, part in enumerate(np.split(ordered, np.cumsum(self.size(kept))[:-1])):
            if len(part):
                medians[group] = np.median(part)
        return medians

    def first_of(self, cells: pa.Array) -> pa.Array:
        found = cells.take(self.first)
        return found.cast(pa.string()) if pa.types.is_dictionary(found.type) else found


def _column(table: pa.Table, name: str) -> pa.Array:
    cells = table[name]
    return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()


def _described(groups: _Groups, evidence: _Evidence, *names: str) -> dict[str, pa.Array]:
    return {
        **{name: groups.first_of(evidence[name]) for name in names},
        "n_psms": groups.size(evidence.is_match),
        "n_quantities": np.bincount(groups.of_row, evidence.n_quantities).astype(int),
        "n_files": groups.count_distinct(evidence["file_stem"]),
        "best_q_value": groups.least(evidence.of_matches("q_value")),
    }


def _having(name: str, columns: dict[str, pa.Array]) -> pa.Table:
    table = pa.table(columns)
    return table.filter(pc.is_valid(table[name]))


def sequence_key(sequence: str) -> int:
    """In SQL: `('0x' || md5(replace(sequence, 'I', 'L'))[:7])::INTEGER`."""
    digest = hashlib.md5(sequence.replace("I", "L").encode(), usedforsecurity=False)
    return int(digest.hexdigest()[:7], 16)


def _peptides(evidence: _Evidence) -> pa.Table:
    groups = _Groups.by(evidence["sequence"])
    columns = _described(groups, evidence, "sequence", "accession", "gene", "is_contaminant")
    columns["n_peptidoforms"] = groups.count_distinct(evidence["peptidoform"])
    table = _having("sequence", columns)
    keys = pa.array(map(sequence_key, table["sequence"].to_pylist()), pa.int32())
    return table.append_column("sequence_key", keys).sort_by("sequence_key")


def _proteins(evidence: _Evidence) -> dict[str, pa.Table]:
    groups = _Groups.by(evidence["accession"])
    details = ("protein", "description")
    columns = _described(groups, evidence, "accession", "gene", "is_contaminant", *details)
    columns["n_peptides"] = groups.count_distinct(evidence["sequence"])
    columns["protein_q_value"] = groups.least(evidence.of_matches("protein_q_value"))
    table = _having("accession", columns).sort_by("accession")
    return {"search_proteins": table.drop_columns(list(details)), "features": _features(table)}


def _features(proteins: pa.Table) -> pa.Table:
    """These link accessions to genes for every run of the store."""
    names = ("protein", "accession", "gene", "description")
    ids, accessions, genes, descriptions = (proteins[name].to_pylist() for name in names)
    rows = feature_rows(ids)
    organisms = list(map(_organism, ids, descriptions))
    return pa.table(
        rows
        | {
            "accession": accessions,
            "gene": genes,
            "organism": organisms,
            "description": descriptions,
        }
    )


def _organism(protein: str, description: str | None) -> str | None:
    """As a FASTA header states it, or as UniProt's entry names do, if they agree."""
    text = f"{protein} {description or ''}"
    mnemonics = set(_MNEMONIC.findall(text))
    named = _NAMES[mnemonics.pop()] if len(mnemonics) == 1 else None
    return parse_header(text).organism or named


def _protein_files(evidence: _Evidence) -> pa.Table:
    accessions, stems = evidence["accession"], evidence["file_stem"]
    if stems.null_count:
        samples = evidence["sample"].take(
            pa.array(np.arange(len(stems)), mask=is_true(stems.is_valid()))
        )
    else:
        samples = pa.nulls(len(stems))
    groups = _Groups.by(accessions, stems, samples)
    columns = {
        "accession": groups.first_of(accessions),
        "file_stem": groups.first_of(stems),
        "sample": groups.first_of(samples),
        "n_peptides": groups.count_distinct(evidence["sequence"]),
        "n_psms": groups.size(evidence.is_match),
    }
    return _having("accession", columns).sort_by("accession")


def _files(psms: pa.Table, *, is_judged: bool) -> pa.Table:
    groups, is_accepted = _Groups.by(_column(psms, "file")), is_true(_column(psms, "accepted"))
    columns = {name: groups.first_of(_column(psms, name)) for name in ("file", "file_stem")}
    columns["n_matches"] = groups.size()
    columns["n_decoys"] = groups.size(is_true(_column(psms, "is_decoy")))
    if is_judged:
        columns |= {
            "n_psms": groups.size(is_accepted),
            "n_peptides": groups.count_distinct(_column(psms, "sequence"), is_accepted),
            "n_proteins": groups.count_distinct(_column(psms, "accession"), is_accepted),
            "median_mass_error_ppm": groups.median(_column(psms, "mass_error_ppm"), is_accepted),
        }
    return _having("file", columns)


def _samples(quantities: pa.Table, search: Search) -> dict[str, pa.Table]:
    named = {name: _column(quantities, name) for name in ("sample", "file", "file_stem", "label")}
    groups = _Groups.by(named["sample"], named["file"], named["label"])
    columns = {name: groups.first_of(cells) for name, cells in named.items()}
    names = columns["sample"].to_pylist()
    columns["description"] = pa.array(map(search.format.samples.get, names), pa.string())
    distinct = list(dict.fromkeys(names))
    return {
        "search_samples": pa.table(columns | {"n_quantities": groups.size()}),
        "samples": pa.table({"sample": distinct, "position": np.arange(1, len(distinct) + 1)}),
    }
