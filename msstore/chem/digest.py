"""Digesting many proteins at once into peptides, as spans of one array of residues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.arrays import Indices
from msstore.chem.enzymes import Cleavage, Residues


@dataclass(frozen=True)
class Peptides:
    """Peptide `i` is `residues[starts[i]:stops[i]]`, in the sequence `proteins[i]`, from 0."""

    residues: Residues
    protein_starts: Indices
    proteins: Indices
    starts: Indices
    stops: Indices
    missed: Indices

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: NDArray[Any]) -> Peptides:
        names = ("proteins", "starts", "stops", "missed")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def total(self, by_code: NDArray[Any]) -> Indices:
        """The sum over each peptide of a whole number that depends on the residue."""
        running = np.zeros(len(self.residues) + 1, np.int64)
        np.cumsum(by_code.astype(np.int64)[self.residues], out=running[1:])
        return running[self.stops] - running[self.starts]

    def sequences(self) -> pa.Array:
        lengths = self.stops - self.starts
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        letters = self.residues[
            np.repeat(self.starts - offsets[:-1], lengths) + np.arange(offsets[-1])
        ]
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(letters)]
        return pa.Array.from_buffers(pa.large_string(), len(self), buffers).cast(pa.string())


def letter_mask(letters: str) -> NDArray[np.bool_]:
    """True at the ASCII code of each letter."""
    return np.isin(np.arange(256), list(letters.encode()))


def digest(residues: Residues, cleavage: Cleavage, missed_cleavages: Sequence[int]) -> Peptides:
    """Every occurrence of a peptide with one of those counts of missed cleavages, in order."""
    is_residue = residues != 0
    is_last = cleavage.cuts_after(residues)
    is_last[:-1] |= is_residue[:-1] & ~is_residue[1:]
    is_first = is_residue & np.concatenate([[True], (is_last | ~is_residue)[:-1]])
    starts, stops = np.flatnonzero(is_first), np.flatnonzero(is_last) + 1
    separators = np.flatnonzero(~is_residue)
    proteins = np.searchsorted(separators, starts)

    counts = np.array(sorted(set(missed_cleavages)))
    lasts = np.arange(len(starts))[:, None] + counts
    beyond = np.concatenate([proteins, np.full(counts[-1], -1)])
    first, which = np.nonzero(beyond[lasts] == proteins[:, None])
    missed = counts[which]
    protein_starts = np.concatenate([[0], separators + 1])
    return Peptides(
        residues, protein_starts, proteins[first], starts[first], stops[first + missed], missed
    )
