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
from msstore.compiled import compiled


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
        return _totals(self.residues, self.starts, self.stops, by_code.astype(np.int64))

    def sequences(self) -> pa.Array:
        return spans_as_text(self.residues, self.starts, self.stops)


@compiled
def _totals(residues: Residues, starts: Indices, stops: Indices, by_code: Indices) -> Indices:
    running, totals = np.empty(len(residues) + 1, np.int64), np.empty(len(starts), np.int64)
    running[0] = total = 0
    for at in range(len(residues)):
        total += by_code[residues[at]]
        running[at + 1] = total
    for index in range(len(starts)):
        totals[index] = running[stops[index]] - running[starts[index]]
    return totals


def spans_as_text(residues: Residues, starts: Indices, stops: Indices) -> pa.Array:
    lengths = stops - starts
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    letters = residues[np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])]
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(letters)]
    return pa.Array.from_buffers(pa.large_string(), len(starts), buffers).cast(pa.string())


def letter_mask(letters: str) -> NDArray[np.bool_]:
    """True at the ASCII code of each letter."""
    mask = np.zeros(256, bool)
    mask[list(letters.encode())] = True
    return mask


def digest(residues: Residues, cleavage: Cleavage, missed_cleavages: Sequence[int]) -> Peptides:
    """Every occurrence of a peptide with one of those counts of missed cleavages, in order."""
    counts = np.array(sorted(set(missed_cleavages)), np.int64)
    return Peptides(residues, *_spans(residues, cleavage.cuts_after(residues), counts))


@compiled
def _spans(
    residues: Residues, cuts: NDArray[np.bool_], counts: Indices
) -> tuple[Indices, Indices, Indices, Indices, Indices]:
    # A piece ends at a cut, or at the zero after its sequence.
    ends, n_pieces = np.empty(len(residues) + 1, np.int64), 0
    for at in range(len(residues)):
        ends[n_pieces] = at
        n_pieces += cuts[at] | (residues[at] == 0)
    protein_starts, protein, start, n = np.zeros(n_pieces + 1, np.int64), 0, 0, 0
    proteins, starts, stops, missed = np.empty((4, n_pieces * len(counts)), np.int64)
    last = -1  # The last piece of this protein.
    for piece in range(n_pieces):
        while last < piece or residues[ends[last]]:
            last += 1
        for count in counts:
            if piece + count <= last and residues[start]:
                end = ends[piece + count]
                proteins[n], starts[n], missed[n] = protein, start, count
                stops[n] = end + (residues[end] != 0)
                n += 1
        start = ends[piece] + 1
        if piece == last:
            protein += 1
            protein_starts[protein] = start
    return protein_starts[: protein + 1], proteins[:n], starts[:n], stops[:n], missed[:n]
