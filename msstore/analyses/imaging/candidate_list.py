"""The candidate ions of a FASTA file as columns of small numbers, which become text on demand.

A peptide is its place in a sequence, and a formula its counts of C, H, N, O and S. All else that
tells ions apart takes few values, and is kept once as a form.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.analyses.imaging import decoys
from msstore.analyses.imaging.arrays import GrowingColumns
from msstore.analyses.imaging.ions import UNITS_PER_DA, Form, IonBuilder, Ions, mass_units
from msstore.analyses.imaging.spec import CandidateParameters
from msstore.arrays import Indices
from msstore.chem.digest import spans_as_text
from msstore.chem.enzymes import Residues, joined
from msstore.chem.formulas import AtomCounts, read_formulas, write_formulas
from msstore.formats.sequences.fasta import FastaEntry, has_keyword

ELEMENTS = {"C": "carbon", "H": "hydrogen", "N": "nitrogen", "O": "oxygen", "S": "sulfur"}
_BATCH_RESIDUES = 400_000

Columns = dict[str, NDArray[Any]]
Part = tuple[Columns, list[Form]]
"""Rows of `imaging_ions` whose `form` counts among the forms beside them."""


@dataclass(frozen=True)
class Batch:
    """Some proteins, digested. `copies[n]` has shuffle n + 1 of each."""

    proteins: Indices
    targets: Ions
    copies: list[Sequence[bytes]]
    first_shuffle: Ions | None
    parts: list[Part]

    def numbered(self, numbers: dict[Form, int]) -> Iterator[Columns]:
        """The parts, with forms that count in `numbers`, which gains the new ones."""
        for columns, forms in self.parts:
            own = np.array([numbers.setdefault(form, len(numbers)) for form in forms], np.int32)
            yield {**columns, "form": own[columns["form"]]}


@dataclass(frozen=True)
class Digestion:
    """All that decides a list. The same gives the same ions, so a search can make them again."""

    builder: IonBuilder
    parameters: CandidateParameters
    entries: Sequence[FastaEntry]

    @cached_property
    def sequences(self) -> list[bytes]:
        return [entry.sequence.encode() for entry in self.entries]

    @cached_property
    def kept(self) -> Indices:
        """The indices of the proteins that are not excluded."""
        if not (keywords := self.parameters.exclude):
            return np.arange(len(self.entries))
        return np.flatnonzero([not has_keyword(entry.header, keywords) for entry in self.entries])

    @cached_property
    def expected_ions(self) -> float:
        """About how many the targets give."""
        sequences = [self.sequences[index] for index in self.kept]
        sample = [sequence[:2000] for sequence in sequences[:: max(len(sequences) // 30, 1)]]
        per_residue = len(self.builder.ions(sample).mz) / max(sum(map(len, sample)), 1)
        return per_residue * sum(map(len, sequences))

    @property
    def n_shuffles(self) -> int:
        if self.parameters.decoy_mode != "shuffled":
            return 0
        default = decoys.default_shuffles(len(self.kept), self.expected_ions)
        return self.parameters.shuffles or default

    def batches(self) -> list[Indices]:
        groups = np.cumsum([len(self.sequences[index]) for index in self.kept]) // _BATCH_RESIDUES
        return np.split(self.kept, np.flatnonzero(np.diff(groups)) + 1)

    def digest(self, indices: Indices, n_shuffles: int = 1) -> Batch:
        builder, proteins = self.builder, indices + 1
        sequences = [self.sequences[index] for index in indices]
        targets = builder.ions(sequences)
        parts = [_part(builder, targets, proteins, is_decoy=False)]
        if self.parameters.decoy_mode == "adducts":
            odd = replace(builder, adducts=decoys.implausible_adducts(builder.adducts))
            parts.append(_part(odd, odd.ions(sequences), proteins, is_decoy=True))
        if self.parameters.decoy_mode != "shuffled":
            return Batch(proteins, targets, [], None, parts)
        shuffled = [decoys.shuffles_of(one, n_shuffles, self.parameters.seed) for one in sequences]
        copies: list[Sequence[bytes]] = list(zip(*shuffled, strict=True))
        first = builder.ions(copies[0])
        parts.append(_part(builder, first, proteins, is_decoy=True))
        return Batch(proteins, targets, copies, first, parts)

    def assemble(self, batches: Iterable[Batch]) -> CandidateList:
        numbers: dict[Form, int] = {}
        ions, decoy_sequences = GrowingColumns(2 * self.expected_ions), list(self.sequences)
        for batch in batches:
            for columns in batch.numbered(numbers):
                ions.append(columns)
            for index, sequence in enumerate(batch.copies[0] if batch.copies else ()):
                decoy_sequences[batch.proteins[index] - 1] = sequence
        lengths = np.array([len(sequence) for sequence in self.sequences])
        residues = joined([*self.sequences, *decoy_sequences])
        listed = CandidateList(ions.columns(), list(numbers), residues, lengths)
        if self.parameters.decoy_mode == "elements":
            return _with_element_decoys(listed, self)
        return listed


def _part(builder: IonBuilder, ions: Ions, proteins: Indices, *, is_decoy: bool) -> Part:
    peptides, atoms = ions.peptides.take(ions.rows), builder.atoms(ions)
    kinds, forms = builder.forms(ions, {k: n for k, n in atoms.items() if k not in ELEMENTS})
    starts = peptides.starts - peptides.protein_starts[peptides.proteins] + 1
    columns = {
        "protein": proteins[peptides.proteins].astype(np.int32),
        "is_decoy": np.full(len(peptides), is_decoy),
        "start_position": starts.astype(np.int32),
        "n_residues": (peptides.stops - peptides.starts).astype(np.int16),
        "missed_cleavages": peptides.missed.astype(np.int8),
        "form": kinds.astype(np.int32),
        **{name: atoms[symbol].astype(np.int16) for symbol, name in ELEMENTS.items()},
        "mz": ions.mz,
    }
    return columns, forms


@dataclass(frozen=True)
class CandidateList:
    """`residues` has all proteins and then all their decoys, which `lengths` serves alike."""

    columns: Columns
    forms: list[Form]
    residues: Residues
    lengths: Indices

    def __len__(self) -> int:
        return len(self.columns["mz"])

    def take(self, rows: NDArray[Any]) -> CandidateList:
        return replace(self, columns={name: column[rows] for name, column in self.columns.items()})

    def slices(self, size: int) -> Iterator[Columns]:
        for start in range(0, len(self), size):
            yield {name: column[start : start + size] for name, column in self.columns.items()}

    def of_form(self, field: str) -> pa.Array:
        """A field of each ion's form."""
        values = [getattr(form, field) for form in self.forms]
        return pa.array(values).take(self.columns["form"])

    def formulas(self) -> pa.Array:
        common = write_formulas({key: self.columns[name] for key, name in ELEMENTS.items()})
        return pc.binary_join_element_wise(common, self.of_form("other_atoms"), "")

    def atoms(self) -> AtomCounts:
        others = read_formulas(pa.array([form.other_atoms for form in self.forms], pa.string()))
        atoms = {symbol: counts[self.columns["form"]] for symbol, counts in others.items()}
        return atoms | {key: atoms[key] + self.columns[name] for key, name in ELEMENTS.items()}

    def neutral_masses(self) -> NDArray[np.float64]:
        """As `v_candidates` computes them."""
        if "neutral_mass_da" in self.columns:
            return self.columns["neutral_mass_da"]
        units = self.of_form("other_mass").to_numpy() + sum(
            self.columns[name].astype(np.int64) * mass_units({symbol: 1})
            for symbol, name in ELEMENTS.items()
        )
        return np.asarray(units / self.of_form("molecules").to_numpy() / UNITS_PER_DA)

    def described(self) -> pa.Table:
        """With the columns of a match."""
        columns = self.columns
        index, first = columns["protein"] - 1, columns["start_position"]
        offsets = np.cumsum(self.lengths + 1) - self.lengths - 1
        starts = offsets[index] + columns["is_decoy"] * (len(self.residues) // 2) + first - 1
        kept = ("protein", "is_decoy", "start_position", "missed_cleavages", "mz")
        return pa.table(
            {
                **{name: columns[name] for name in kept},
                **{name: self.of_form(name) for name in ("modifications", "adduct", "charge")},
                "peptide": spans_as_text(self.residues, starts, starts + columns["n_residues"]),
                "end_position": first + columns["n_residues"] - 1,
                "protein_length": self.lengths[index],
                "formula": self.formulas(),
                "neutral_mass_da": self.neutral_masses(),
            }
        )


def _with_element_decoys(targets: CandidateList, digestion: Digestion) -> CandidateList:
    """Each target again, with the one random formula that was drawn for its own, if any was."""
    if not len(targets):
        return targets
    formulas, parameters = targets.formulas(), digestion.parameters
    keys = {"formula": formulas, "charge": targets.of_form("charge"), "mz": targets.columns["mz"]}
    rows = pa.table({**keys, "row": np.arange(len(targets))})
    # What a seed draws depends on the order of the groups, and that on these pieces.
    firsts = np.searchsorted(targets.columns["protein"], [b[0] + 1 for b in digestion.batches()])
    pieces = [rows[start:stop] for start, stop in pairwise([*firsts, len(rows)])]
    ions = pa.concat_tables(pieces).group_by(list(keys), use_threads=False)
    ions = ions.aggregate([("row", "list")])
    members, own = ions["row_list"].combine_chunks(), np.empty(len(rows), np.int64)
    own[members.flatten().to_numpy()] = members.value_parent_indices().to_numpy()
    counts, mz = decoys.random_formulas(
        ions["mz"].to_numpy(), ions["charge"].to_numpy(), parameters.decoy_ppm, parameters.seed
    )
    drawn = write_formulas(dict(zip(ELEMENTS, counts.T, strict=True)))
    is_new = ~np.isnan(mz) & ~pc.is_in(drawn, formulas).to_numpy(zero_copy_only=False)
    columns = {**targets.columns, "neutral_mass_da": targets.neutral_masses()}
    changed = {
        **dict(zip(ELEMENTS.values(), counts[own].T, strict=True)),
        "mz": mz[own],
        "is_decoy": np.ones(len(own), bool),
        "form": columns["form"] + len(targets.forms),
    }
    return replace(
        targets,
        columns={
            name: np.append(column, changed.get(name, column)[is_new[own]])
            for name, column in columns.items()
        },
        forms=targets.forms + [form._replace(other_atoms="") for form in targets.forms],
    )
