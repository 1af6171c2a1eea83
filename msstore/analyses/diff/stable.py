"""A shift for each run, judged by the features that vary least. This estimator is our own.

Features that change between groups vary more across the runs than those that do not, so weights
that fall steeply with the variance find the unchanged ones without knowing the design.
"""

from __future__ import annotations

import numpy as np

from msstore.analyses.diff.dataset import median_of_present
from msstore.arrays import Floats

_MEDIAN_ROUNDS, _MAX_ROUNDS, _SETTLED = 10, 200, 1e-7
_MIN_FEATURES = 20


def stable_shifts(log2: Floats) -> Floats:
    """What to subtract from each column. The shifts have a mean of 0."""
    log2 = log2[(~np.isnan(log2)).sum(axis=1) >= 2]
    if not len(log2):
        return np.zeros(log2.shape[1])
    present = ~np.isnan(log2)
    counts = present.sum(axis=1)
    centred = log2 - (np.nansum(log2, axis=1) / counts)[:, None]
    mask = present.astype(float)
    shifts = _by_medians(centred, mask, counts)
    kept = counts >= max(2, np.ceil(log2.shape[1] / 2))
    if kept.sum() >= _MIN_FEATURES:
        centred, mask, counts = centred[kept], mask[kept], counts[kept]
    return _by_weighted_means(np.where(mask > 0, centred, 0), mask, counts, shifts)


def _by_medians(centred: Floats, mask: Floats, counts: Floats) -> Floats:
    by_run, shifts = np.ascontiguousarray(centred.T), np.zeros(centred.shape[1])
    for _ in range(_MEDIAN_ROUNDS):
        medians = median_of_present(by_run + mask @ shifts / counts)
        shifts = np.where(np.isnan(medians), shifts, medians)
        shifts -= shifts.mean()
    return shifts


def _by_weighted_means(centred: Floats, mask: Floats, counts: Floats, shifts: Floats) -> Floats:
    """A residual is `centred - shifts + offsets`. Its sums are taken without ever forming it."""
    squares = np.vecdot(centred, centred)
    for _ in range(_MAX_ROUNDS):
        offsets = mask @ shifts / counts
        spread = squares - 2 * (centred @ shifts) + mask @ shifts**2 - counts * offsets**2
        variances = np.maximum(spread, 0) / (counts - 1)
        weights = (counts - 1) / (np.quantile(variances, 0.25) + variances + 1e-12) ** 2
        totals = weights @ mask
        sums = weights @ centred + (weights * offsets) @ mask - totals * shifts
        steps = sums / np.where(totals > 0, totals, 1)
        steps -= steps.mean()
        shifts = shifts + steps
        if np.abs(steps).max() < _SETTLED:
            break
    return shifts
