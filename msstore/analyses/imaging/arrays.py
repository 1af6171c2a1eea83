"""The list of peaks, and operations on the arrays that pass between the steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices


class Peaks(NamedTuple):
    """Ascending m/z. `spread` is the effective share of pixels that a peak comes from."""

    mz: Floats
    intensity: Floats
    spread: Floats

    def take(self, rows: NDArray[Any]) -> Peaks:
        return Peaks(*(column[rows] for column in self))

    def merged(self, ppm: float) -> Peaks:
        """Each chain of peaks with gaps of at most `ppm` becomes one, at its weighted m/z."""
        if not len(self.mz):
            return self
        starts = np.flatnonzero(np.append(True, np.diff(self.mz) > self.mz[:-1] * ppm * 1e-6))
        total = np.add.reduceat(self.intensity, starts)
        mz, spread = (np.add.reduceat(x * self.intensity, starts) for x in (self.mz, self.spread))
        is_alone = np.diff(starts, append=len(self.mz)) == 1
        return Peaks(np.where(is_alone, self.mz[starts], mz / total), total, spread / total)


NO_PEAKS = Peaks(np.empty(0), np.empty(0), np.empty(0))


def nearest(ascending: Floats, values: Floats) -> Indices:
    """For each value, the index of the nearest in `ascending`, which must not be empty."""
    return np.asarray(np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values))


def near_any(centres: Floats, values: Floats, ppm: float) -> Indices:
    """The indices of the values that have one of the ascending centres within `ppm` of them."""
    if not len(centres) or not len(values):
        return np.empty(0, np.int64)
    # A table of coarse bins rules out most of millions of values at one look-up each.
    per_unit = 2**20 / values.max()
    low, high = (
        np.clip(centres / (1 + side * ppm * 1e-6) * per_unit + margin, 0, 2**20 + 2).astype(
            np.int64
        )
        for side, margin in ((1, -1), (-1, 2))
    )
    opened = np.bincount(low, minlength=2**20 + 3) - np.bincount(high, minlength=2**20 + 3)
    rows = np.flatnonzero((np.cumsum(opened) > 0)[(values * per_unit).astype(np.int32)])
    close = values[rows]
    return rows[np.abs(centres[nearest(centres, close)] - close) <= close * ppm * 1e-6]


def evenly(items: NDArray[Any], count: int) -> NDArray[Any]:
    """At most `count` of the items, in order, drawn without regard to the rows of an image."""
    if len(items) <= count:
        return items
    return np.sort(np.random.default_rng(0).choice(items, count, replace=False))
