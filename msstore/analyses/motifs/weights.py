"""From counts to log-odds weights."""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats

ZERO_FREQUENCY = 0.001
# Sums of weights on this grid are exact in any order. So windows that tie with a cutoff do tie,
# on both strands, and the best window scores exactly 1.
_GRID = 2.0**-36


def weight_matrix(counts: Floats, background: Floats) -> Floats:
    """W(b, j) = ln(p(b, j) / background(b)), where a frequency of 0 is raised to 0.001."""
    frequencies = counts / counts.sum(axis=0)
    frequencies[frequencies == 0] = ZERO_FREQUENCY
    frequencies /= frequencies.sum(axis=0)
    weights: Floats = np.round(np.log(frequencies / background[:, None]) / _GRID) * _GRID
    return weights


def best_sum(weights: Floats) -> float:
    """What a window's sum of weights is divided by, to give a score of at most 1."""
    return float(weights.max(axis=0).sum())


def reverse_complement(weights: Floats) -> Floats:
    return weights[::-1, ::-1]
