"""Filling a protein's missing z values from the proteins most like it."""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats, Integers

_BLOCK_CELLS = 1 << 20
_SHORTLIST = 20  # Times the neighbours wanted: nearly always enough donors for every gap.


def fill_from_neighbours(
    values: Floats, neighbours: int = 5, only: Integers | None = None
) -> Floats:
    """Each NaN becomes the mean of the nearest rows that have that column.

    Distance is the mean squared difference on the columns that both rows have. With no such
    row, the gap gets its own row's mean. With `only`, other rows keep their gaps.
    """
    present = ~np.isnan(values)
    known, seen = np.where(present, values, 0), present.astype(float)
    squares, filled = known**2, values.copy()
    incomplete = np.flatnonzero(~present.all(axis=1))
    incomplete = incomplete if only is None else np.intersect1d(incomplete, only)
    per_block = max(1, _BLOCK_CELLS // max(len(values), 1))
    for start in range(0, len(incomplete), per_block):
        rows = incomplete[start : start + per_block]
        totals = squares[rows] @ seen.T + seen[rows] @ squares.T - 2 * known[rows] @ known.T
        shared = seen[rows] @ seen.T
        distances = np.divide(totals, shared, out=np.full(totals.shape, np.inf), where=shared > 0)
        for row, to_others in zip(rows, distances, strict=True):
            gaps = np.flatnonzero(~present[row])
            order = np.argsort(to_others)[: np.isfinite(to_others).sum()]
            for candidates in (order[: _SHORTLIST * neighbours], order):
                has = present[np.ix_(candidates, gaps)]
                donors = has & (has.cumsum(axis=0) <= neighbours)
                counts = donors.sum(axis=0)
                if (counts == neighbours).all():
                    break
            means = (known[np.ix_(candidates, gaps)] * donors).sum(axis=0) / np.maximum(counts, 1)
            filled[row, gaps] = np.where(counts > 0, means, np.nanmean(values[row]))
    return filled
