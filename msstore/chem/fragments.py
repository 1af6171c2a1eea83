"""b and y ions of many peptides at once, and the peak nearest to each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats
from msstore.chem.masses import PROTON, RESIDUE_MASSES, WATER
from msstore.chem.peptides import Peptide

SERIES = "by"

_MASS_BY_BYTE = np.full(256, np.nan)
_MASS_BY_BYTE[list(map(ord, RESIDUE_MASSES))] = list(RESIDUE_MASSES.values())


def residue_masses(peptides: Sequence[Peptide]) -> Floats:
    """Peptides by residues, shifts included, with NaN past each peptide's end."""
    width = max((len(peptide.sequence) for peptide in peptides), default=0) or 1
    letters = "".join([peptide.sequence.ljust(width) for peptide in peptides]).encode()
    masses = _MASS_BY_BYTE[np.frombuffer(letters, np.uint8)].reshape(len(peptides), width)
    for row, peptide in enumerate(peptides):
        for place, shift in peptide.shifts:
            masses[row, min(max(place, 1), len(peptide.sequence)) - 1] += shift
    return masses


def neutral_masses(residues: Floats) -> Floats:
    masses: Floats = np.nansum(residues, axis=1) + WATER
    return masses


def precursor_masses(peptides: Sequence[Peptide], residues: Floats | None = None) -> Floats:
    """Neutral, with the labile modifications. `residues` saves computing them again."""
    whole = neutral_masses(residue_masses(peptides) if residues is None else residues)
    whole += [peptide.labile for peptide in peptides]
    return whole


def fragment_mz(residues: Floats, max_charge: int = 1) -> Floats:
    """Peptides by series (b, y) by ion number by charge, from 1. b(n) and y(n) are included."""
    lengths = np.count_nonzero(~np.isnan(residues), axis=1)
    # A negative index wraps round to the padding, which so stays at the end.
    backwards = np.take_along_axis(residues, lengths[:, None] - 1 - np.arange(residues.shape[1]), 1)
    neutral = np.stack([residues.cumsum(axis=1), backwards.cumsum(axis=1) + WATER], axis=1)
    mz: Floats = neutral[..., None] / np.arange(1, max_charge + 1) + PROTON
    return mz


class PeakFinder:
    """The peaks of one spectrum, in any order, prepared for search. There must be at least one."""

    def __init__(self, mz: NDArray[np.floating[Any]]) -> None:
        self._mz = mz.astype(np.float64, copy=False)
        self._places = None
        if not (self._mz[1:] > self._mz[:-1]).all():
            self._mz, self._places = np.unique(self._mz, return_index=True)
        self._midpoints = (self._mz[1:] + self._mz[:-1]) / 2

    def nearest(self, targets: Floats) -> NDArray[np.intp]:
        """The index of the peak nearest in m/z to each target; on a tie, the earlier one."""
        lower = self._midpoints.searchsorted(targets)
        if self._places is None:
            return lower
        upper = self._midpoints.searchsorted(targets, side="right")
        return np.minimum(self._places[lower], self._places[upper])
