"""Placing millions of values among ascending m/z, by a table in place of bisection.

Bisecting and merging both branch at random, which costs several times the rest of the work.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats
from msstore.compiled import compiled

_BINS_PER_VALUE, _MAX_BINS = 64, 2**19


class Lookup(NamedTuple):
    """`ascending` ends with infinity, and `starts` counts its values in all earlier bins.

    A bin is a run of `2**shift` floats, from the one whose bits are `lowest`. That is close to a
    logarithmic scale, on which a stray m/z far from the others does little harm.
    """

    ascending: Floats
    starts: NDArray[np.uint32]
    lowest: int
    shift: int


def lookup_of(ascending: Floats) -> Lookup:
    values = np.append(ascending, np.inf)
    bits = np.maximum(values.view(np.int64), 0)
    lowest, n_bins = int(bits[0]), min(_BINS_PER_VALUE * len(values), _MAX_BINS)
    shift = (int(bits[len(ascending) - 1] - lowest) // n_bins).bit_length()
    counts = np.bincount((bits[:-1] - lowest) >> shift)
    return Lookup(values, np.append(0, np.cumsum(counts)).astype(np.uint32), lowest, shift)


@compiled
def count_below(lookup: Lookup, values: Floats) -> NDArray[np.uint32]:
    """How many of the ascending values are less than each of these, which are contiguous."""
    ascending, starts, lowest, shift = lookup
    counts, bits = np.empty(len(values), np.uint32), values.view(np.int64)
    for index in range(len(values)):  # On its own, this loop is vectorized.
        counts[index] = min((max(bits[index], lowest) - lowest) >> shift, len(starts) - 1)
    for index in range(len(values)):
        at = np.uint64(starts[counts[index]])
        while ascending[at] < values[index]:
            at += np.uint64(1)
        counts[index] = at
    return counts
