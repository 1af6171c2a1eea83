"""The m/z lists of all proteins and their shuffles, laid out for matching many regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.arrays import Flags, Floats, Indices

N_BANDS = 33  # About 100 m/z each, over the usual range.


@dataclass(frozen=True)
class Fingerprints:
    """An entry is a protein or one shuffle of it; its ions are `bounds[entry]:bounds[entry + 1]`.

    The forms of one peptide share a weight of 1. `band_weights` sums those weights for each
    entry, for its fully cleaved and its other peptides, in each band of m/z.
    """

    proteins: Indices
    decoy_numbers: Indices
    bounds: Indices
    mz: Floats
    peptides: NDArray[np.int32]
    weights: NDArray[np.float32]
    is_missed: Flags
    band_edges: Floats
    band_weights: NDArray[np.float32]

    def __len__(self) -> int:
        return len(self.proteins)

    def entry_of(self, ions: Indices) -> Indices:
        return np.searchsorted(self.bounds, ions, side="right") - 1

    def band_of(self, mz: Floats) -> Indices:
        return _band_of(self.band_edges, mz)

    @classmethod
    def from_table(cls, table: pa.Table, mz_range: tuple[float, float]) -> Fingerprints:
        edges, parts = np.linspace(*mz_range, N_BANDS + 1), []
        for batch in table.to_batches(max_chunksize=5000):
            sizes = batch["mz"].value_lengths().to_numpy()
            mz, numbers = (batch[name].flatten().to_numpy() for name in ("mz", "peptide_numbers"))
            entries, peptides = np.repeat(np.arange(len(batch)), sizes), numbers.astype(np.int32)
            firsts = np.cumsum(sizes) - sizes
            is_missed = np.arange(len(mz)) >= (firsts + batch["n_cleaved"].to_numpy())[entries]
            groups = firsts[entries] + peptides
            weights = (1 / np.bincount(groups)[groups]).astype(np.float32)
            cells = (entries * 2 + is_missed) * N_BANDS + _band_of(edges, mz)
            bands = np.bincount(cells, weights, len(batch) * 2 * N_BANDS).astype(np.float32)
            parts.append((sizes, mz, peptides, weights, is_missed, bands.reshape(-1, 2, N_BANDS)))
        sizes, mz, peptides, weights, is_missed, bands = map(
            np.concatenate, zip(*parts, strict=True)
        )
        proteins, numbers = (
            table[n].to_numpy().astype(np.int64) for n in ("protein", "decoy_number")
        )
        bounds = np.append(0, np.cumsum(sizes))
        return cls(proteins, numbers, bounds, mz, peptides, weights, is_missed, edges, bands)


def _band_of(edges: Floats, mz: Floats) -> Indices:
    return np.asarray(np.clip((mz - edges[0]) / (edges[1] - edges[0]), 0, N_BANDS - 1), np.int64)
