"""False discovery rates from decoys. A higher score is better."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Flags, Floats

_STEPS = 500


def q_values(
    scores: Floats, is_decoy: Flags, *, decoys_per_target: int = 1, extra_decoys: int = 0
) -> Floats:
    """The lowest (decoys + `extra_decoys`) / `decoys_per_target` / targets of any list with it.

    A list holds all entries at or above a score, so ties enter together. Without one extra
    decoy the estimate is too low for short lists, and zero for those with no decoy.
    """
    levels, level_of = np.unique(-scores, return_inverse=True)
    decoys = np.cumsum(np.bincount(level_of[is_decoy], minlength=len(levels)))
    targets = np.cumsum(np.bincount(level_of[~is_decoy], minlength=len(levels)))
    fdr = np.ones(len(levels))
    np.divide(decoys + extra_decoys, decoys_per_target * targets, out=fdr, where=targets > 0)
    return np.minimum(np.minimum.accumulate(fdr[::-1])[::-1], 1)[level_of]


class FdrCurve(NamedTuple):
    """Counts above each score of a grid. `fdr` and `smoothed` are NaN where undefined."""

    scores: Floats
    targets: NDArray[np.int64]
    decoys: NDArray[np.int64]
    fdr: Floats
    smoothed: Floats

    def cutoff(self, limit: float) -> float:
        """The lowest score at which either FDR is within the limit; infinite if there is none."""
        passing = self.scores[(self.fdr <= limit) | (self.smoothed <= limit)]
        return float(passing[0]) if len(passing) else np.inf


def range_grid(scores: Floats) -> Floats:
    """From the lowest score to one step past the highest, with 500 steps between those two."""
    step = float(np.ptp(scores)) / _STEPS
    return np.asarray(scores.min() + step * np.arange(_STEPS + 2 if step else 1))


def top_grid(scores: Floats) -> Floats:
    """From the lowest score in steps of 1/500 of the highest, never past it."""
    span = float(np.ptp(scores))
    step = max(abs(float(scores.max())) / _STEPS, span / 100_000)
    count = int(span / step + 1e-10) + 1 if step else 1
    return np.asarray(np.minimum(scores.min() + step * np.arange(count), scores.max()))


def fdr_curve(
    scores: Floats,
    is_decoy: Flags,
    grid: Floats,
    *,
    decoys_per_target: int = 1,
    extra_decoys: int = 0,
) -> FdrCurve:
    """Decoys over targets above each grid point. Scores beyond the grid are not counted.

    The smoothed FDR is the mean of a point and its two neighbours, and 0 at the top.
    """

    def above(values: Floats) -> NDArray[np.int64]:
        at_or_below = np.searchsorted(np.sort(values), grid, side="right")
        return np.asarray(at_or_below[-1] - at_or_below)

    targets, decoys = above(scores[~is_decoy]), above(scores[is_decoy])
    fdr, smoothed = np.full((2, len(grid)), np.nan)
    np.divide(decoys + extra_decoys, decoys_per_target * targets, out=fdr, where=targets > 0)
    smoothed[1:-1] = (fdr[:-2] + fdr[1:-1] + fdr[2:]) / 3
    smoothed[-1] = 0
    return FdrCurve(grid, targets, decoys, fdr, smoothed)
