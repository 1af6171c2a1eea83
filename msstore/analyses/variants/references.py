"""What a FASTA file says about the peptides: which are canonical, and what the others replace."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msstore.analyses.variants.search import Hit, find_hits
from msstore.chem.masses import RESIDUE_MASSES
from msstore.chem.shifts import common_modification
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.sequences.fasta import fasta_feature_rows, read_fasta
from msstore.formats.sequences.identity import Identity
from msstore.formats.sequences.marks import is_decoy


class Reference(NamedTuple):
    """A row of `variant_references`."""

    sequence: str
    sub_pos: int | None
    feature: str
    peptide_start: int
    reference_peptide: str
    substitution: str | None = None
    mimicked_modification: str | None = None
    mass_shift_da: float | None = None


@dataclass(frozen=True)
class References:
    """`features` are the rows of that table. Without a FASTA file, everything is empty."""

    features: dict[str, Any] = field(default_factory=dict)
    identities: dict[str, Identity] = field(default_factory=dict)
    by_sequence: dict[str, list[Reference]] = field(default_factory=dict)

    def is_canonical(self, sequence: str | None) -> bool | None:
        found = self.by_sequence.get(sequence or "")
        return None if found is None else bool(found) and found[0].sub_pos is None

    def positions(self, sequence: str) -> list[int]:
        return sorted({found.sub_pos for found in self.by_sequence[sequence] if found.sub_pos})

    def replaced(self, sequence: str, sub_pos: int | None) -> list[str]:
        """The residues that references have in place of the one at `sub_pos`."""
        found = self.by_sequence.get(sequence)
        if not found or not sub_pos:
            return []
        return sorted({r.reference_peptide[sub_pos - 1] for r in found if r.sub_pos == sub_pos})

    def leading(self, sequence: str | None, sub_pos: int | None) -> Reference | None:
        """The first that fits; but one that a modification could explain must not stay hidden."""
        found = self.by_sequence.get(sequence or "")
        if not found:
            return None
        fitting = [reference for reference in found if reference.sub_pos in (sub_pos, None)]
        return min(fitting, key=lambda r: r.mimicked_modification is None, default=None)

    def rows(self) -> dict[str, Any]:
        rows = [reference for found in self.by_sequence.values() for reference in found]
        return {name: [row[index] for row in rows] for index, name in enumerate(Reference._fields)}


def find_references(fasta: Source, sequences: Iterable[str], warn: Warn) -> References:
    everything = read_fasta(fasta, warn)
    entries = [entry for entry in everything if not is_decoy(entry.header)]
    if not entries:
        raise InputError(f"{fasta.name} holds only decoys. Give the reference proteins.")
    if n_decoys := len(everything) - len(entries):
        warn(f"{fasta.name}: left out {counted(n_decoys, 'decoy protein')}.")
    features = fasta_feature_rows(entries, warn)
    names, proteins = features["feature"], [entry.sequence for entry in entries]
    identities = map(Identity, *(features[name] for name in Identity._fields))
    by_sequence = {
        sequence: [_reference(sequence, h, names[h.protein], proteins[h.protein]) for h in hits]
        for sequence, hits in find_hits(sequences, proteins).items()
    }
    return References(features, dict(zip(names, identities, strict=True)), by_sequence)


def _reference(sequence: str, hit: Hit, feature: str, protein: str) -> Reference:
    original = protein[hit.start : hit.start + len(sequence)]
    reference = Reference(sequence, hit.sub_pos, feature, hit.start + 1, original)
    if hit.sub_pos is None:
        return reference
    old, new = original[hit.sub_pos - 1], sequence[hit.sub_pos - 1]
    shift = RESIDUE_MASSES[new] - RESIDUE_MASSES[old]
    return reference._replace(
        substitution=f"{old}{hit.start + hit.sub_pos}{new}",
        mimicked_modification=common_modification(shift),
        mass_shift_da=shift,
    )
