"""The m/z lists of all proteins and their shuffles, laid out for matching many regions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.imaging.arrays import GrowingColumns
from msstore.analyses.imaging.candidate_list import Batch, Digestion
from msstore.analyses.imaging.ions import Ions
from msstore.arrays import Flags, Floats, Indices
from msstore.chem.digest import letter_mask
from msstore.compiled import compiled

N_BANDS = 33  # About 100 m/z each, over the usual range.
_CLUSTER_SPACING = 1.000495  # Peptide masses cluster this far apart, in daltons.
_MOVES = np.array([sign * n for n in range(3, 30) for sign in (-1, 1)]) * _CLUSTER_SPACING
_ARGININE = letter_mask("R")
_REPEATED, _OWN, _TARGET_S = range(3)
_BY_ENTRY = ("proteins", "decoy_numbers", "band_weights")
_BY_ION = ("mz", "peptides", "weights", "is_missed")


@dataclass(frozen=True)
class Fingerprints:
    """An entry is a protein or one shuffle of it; its ions are `bounds[entry]:bounds[entry + 1]`.

    The forms of one peptide share a weight of 1, or less if it lacks arginine. `band_weights`
    sums those weights for each entry, for its fully cleaved and its other peptides, in each band
    of m/z. `peptides` numbers an entry's peptides from 0.
    """

    proteins: Indices
    decoy_numbers: Indices
    bounds: Indices
    band_edges: Floats
    mz: Floats
    peptides: NDArray[np.int32]
    weights: NDArray[np.float32]
    is_missed: Flags
    band_weights: NDArray[np.float32]

    def __len__(self) -> int:
        return len(self.proteins)

    @property
    def sure_score(self) -> float:
        """An entry with more evidence is beyond doubt, although so many were tried."""
        return float(np.log10(len(self)))

    @cached_property
    def band_totals(self) -> Floats:
        return np.asarray(self.band_weights.sum(axis=(0, 1), dtype=float))

    def entry_of(self, ions: Indices) -> Indices:
        return np.searchsorted(self.bounds, ions, side="right") - 1

    def band_of(self, mz: Floats) -> Indices:
        edges = self.band_edges
        return np.asarray(np.clip((mz - edges[0]) / (edges[1] - edges[0]), 0, N_BANDS - 1), int)


class FingerprintPile:
    """Joins the fingerprints of one batch after another."""

    def __init__(self, n_entries: int, n_ions: float) -> None:
        self._entries, self._ions = GrowingColumns(n_entries), GrowingColumns(n_ions)
        self._edges: Floats | None = None

    def add(self, part: Fingerprints) -> None:
        by_entry = {name: getattr(part, name) for name in _BY_ENTRY}
        self._entries.append({"bounds": np.diff(part.bounds), **by_entry})
        self._ions.append({name: getattr(part, name) for name in _BY_ION})
        self._edges = part.band_edges

    def joined(self) -> Fingerprints | None:
        if self._edges is None:
            return None
        columns = self._entries.columns() | self._ions.columns()
        columns["bounds"] = np.append(0, np.cumsum(columns["bounds"]))
        return Fingerprints(band_edges=self._edges, **columns)


def fingerprints_of(
    digestion: Digestion, batch: Batch, *, arginine_weight: float, move_decoys: bool
) -> list[Fingerprints]:
    """Of the batch's targets, and of each of its shuffles.

    A shuffle of an uncut peptide has the target's own mass, so that no standard could beat its
    decoys. With `move_decoys` such an ion goes to another cluster of peptide masses nearby.
    """
    builder, proteins = digestion.builder, batch.proteins
    low, high = builder.mz_range
    edges = np.linspace(low, high, N_BANDS + 1)
    random = np.random.default_rng([digestion.parameters.seed, int(proteins[0])])

    def bounds_of(ions: Ions) -> Indices:
        return np.searchsorted(ions.peptides.proteins[ions.rows], np.arange(len(proteins) + 1))

    def fingerprints(ions: Ions, number: int) -> Fingerprints:
        bounds = bounds_of(ions)
        avoided = target_bounds * bool(number and move_decoys)
        most = int((np.diff(bounds) + np.diff(avoided)).max())
        states = _compare(ions.mz, bounds, batch.targets.mz, avoided, 4 << most.bit_length())
        mz, moved = ions.mz.copy(), np.flatnonzero(states == _TARGET_S)
        steps = random.choice(_MOVES, len(moved))
        is_inside = (low <= mz[moved] + steps) & (mz[moved] + steps <= high)
        mz[moved] = (mz[moved] + np.where(is_inside, steps, -steps)).round(4)
        shares = np.where(ions.peptides.total(_ARGININE) > 0, 1, arginine_weight)
        laid_out = _lay_out(mz, ions.rows, states, bounds, shares, ions.peptides.missed, edges)
        return Fingerprints(
            proteins, np.full(len(proteins), number), laid_out[0], edges, *laid_out[1:]
        )

    target_bounds = bounds_of(batch.targets)
    made = [batch.targets, *filter(None, [batch.first_shuffle])]
    return [
        fingerprints(made[number] if number < 2 else builder.ions(batch.copies[number - 1]), number)
        for number in range(len(batch.copies) + 1)
    ]


@compiled
def _compare(
    mz: Floats, bounds: Indices, target_mz: Floats, target_bounds: Indices, size: int
) -> NDArray[np.int8]:
    """Whether each ion repeats an m/z of its entry, has one of its target's, or has its own."""
    # A hash table of `size` slots, which count as empty unless the present entry has filled them.
    keys, owners, marks = np.zeros(size), np.full(size, -1), np.zeros(size, np.int8)
    states = np.empty(len(mz), np.int8)
    for entry in range(len(bounds) - 1):
        n_targets = target_bounds[entry + 1] - target_bounds[entry]
        for step in range(-n_targets, bounds[entry + 1] - bounds[entry]):
            value = (
                target_mz[target_bounds[entry + 1] + step] if step < 0 else mz[bounds[entry] + step]
            )
            slot = int(value * 1e4) & (size - 1)
            while owners[slot] == entry and keys[slot] != value:
                slot = (slot + 1) & (size - 1)
            if step >= 0:
                states[bounds[entry] + step] = marks[slot] if owners[slot] == entry else _OWN
            keys[slot], owners[slot] = value, entry
            marks[slot] = _TARGET_S if step < 0 else _REPEATED
    return states


@compiled
def _lay_out(
    mz: Floats,
    rows: Indices,
    states: NDArray[np.int8],
    bounds: Indices,
    shares: Floats,
    missed: Indices,
    edges: Floats,
) -> tuple[Indices, Floats, NDArray[np.int32], NDArray[np.float32], Flags, NDArray[np.float32]]:
    """The bounds and the columns of `Fingerprints`. `rows` has each ion's peptide."""
    n_forms = np.zeros(len(shares), np.int32)
    for ion in range(len(mz)):
        n_forms[rows[ion]] += states[ion] != _REPEATED
    size, width = n_forms.sum(), edges[1] - edges[0]
    kept, peptides = np.empty(size), np.empty(size, np.int32)
    weights, is_missed = np.empty(size, np.float32), np.empty(size, np.bool_)
    bands = np.zeros((len(bounds) - 1, 2, N_BANDS), np.float32)
    ends, at = np.zeros(len(bounds), np.int64), 0
    for entry in range(len(bounds) - 1):
        previous = number = -1
        for ion in range(bounds[entry], bounds[entry + 1]):
            if states[ion] != _REPEATED:
                row = rows[ion]
                number, previous = number + (row != previous), row
                kept[at], peptides[at] = mz[ion], number
                weights[at], is_missed[at] = shares[row] / n_forms[row], missed[row] > 0
                band = min(max(int((mz[ion] - edges[0]) / width), 0), N_BANDS - 1)
                bands[entry, min(missed[row], 1), band] += weights[at]
                at += 1
        ends[entry + 1] = at
    return ends, kept, peptides, weights, is_missed, bands
