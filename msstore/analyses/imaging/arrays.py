"""The list of peaks, and operations on the arrays that pass between the steps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.stats.lookup import Lookup, count_below, lookup_of

_BINS = 2**20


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


class GrowingColumns:
    """Named arrays that are built piece by piece.

    Joining the pieces at the end would need their memory twice, and the allocator keeps it. Room
    for `expected` rows costs nothing until it is written to.
    """

    def __init__(self, expected: float) -> None:
        self._room, self._size = int(1.5 * expected), 0
        self._columns: dict[str, NDArray[Any]] = {}

    def append(self, piece: Mapping[str, NDArray[Any]]) -> None:
        end = self._size + len(next(iter(piece.values())))
        self._room = self._room if end <= self._room else 2 * end
        for name, values in piece.items():
            old = self._columns.setdefault(name, values[:0].copy())
            if len(old) < self._room:
                self._columns[name] = np.empty((self._room, *values.shape[1:]), values.dtype)
                self._columns[name][: self._size] = old[: self._size]
            self._columns[name][self._size : end] = values
        self._size = end

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: column[: self._size] for name, column in self._columns.items()}


def midpoints_of(ascending: Floats) -> Lookup:
    """The count of these below a value is the index of the nearest."""
    return lookup_of((ascending[1:] + ascending[:-1]) / 2)


def nearest(ascending: Floats, values: Floats) -> Indices:
    """For each value, the index of the nearest in `ascending`, which must not be empty."""
    return count_below(midpoints_of(ascending), np.array(values, np.float64)).astype(np.int64)


def near_any(centres: Floats, values: Floats, ppm: float) -> Indices:
    """The indices of the values that have one of the ascending centres within `ppm` of them."""
    if not len(centres) or not len(values):
        return np.empty(0, np.int64)
    rows = _roughly_near(np.array(centres), values, float(ppm))
    close = values[rows]
    return rows[np.abs(centres[nearest(centres, close)] - close) <= close * ppm * 1e-6]


@compiled
def _roughly_near(centres: Floats, values: Floats, ppm: float) -> Indices:
    """A table of coarse bins rules out most of millions of values at one look-up each."""
    per_unit = _BINS / (centres[-1] / (1 - ppm * 1e-6))
    is_near = np.zeros(_BINS + 3, np.bool_)
    for centre in centres:
        low, high = centre / (1 + ppm * 1e-6) * per_unit, centre / (1 - ppm * 1e-6) * per_unit
        is_near[max(int(low) - 1, 0) : int(high) + 2] = True
    rows, count = np.empty(len(values) + 1, np.int64), 0
    for row in range(len(values)):
        rows[count] = row
        count += is_near[min(int(values[row] * per_unit), _BINS + 2)]
    return rows[:count].copy()


def evenly(items: NDArray[Any], count: int) -> NDArray[Any]:
    """At most `count` of the items, in order, drawn without regard to the rows of an image."""
    if len(items) <= count:
        return items
    return np.sort(np.random.default_rng(0).choice(items, count, replace=False))
