"""Gene set variation analysis (Hänzelmann et al., BMC Bioinformatics 14:7, 2013).

Gaussian kernel, tau = 1, and the score that adds the walk's highest and lowest points.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from msstore.arrays import Floats

Rows = NDArray[np.intp]

MIN_SD = 1e-10
_STEPS_PER_BANDWIDTH = 1000
_BLOCK_CELLS = 1 << 15  # Small enough to stay in the processor's cache.


def gsva_scores(values: Floats, gene_sets: Sequence[Rows]) -> Floats:
    """Sets by samples. `values` is complete, and no row is constant.

    A set lists distinct rows: at least two, and not all. Ties in a sample go by row order.
    """
    n_rows, n_samples = values.shape
    order = np.argsort(-relative_levels(values).T, axis=1, kind="stable")
    places = np.empty((n_rows, n_samples), dtype=np.int32)
    places[order, np.arange(n_samples)[:, None]] = np.arange(n_rows)
    scores = np.empty((len(gene_sets), n_samples))
    for index, rows in enumerate(gene_sets):
        # The walk turns only at members, so only their places are visited.
        hits = np.sort(places[rows].T, axis=1)
        weights = np.abs(n_rows / 2 - hits)
        weights /= weights.sum(axis=1, keepdims=True)
        after = weights.cumsum(axis=1) - (hits - np.arange(len(rows))) / (n_rows - len(rows))
        scores[index] = after.max(axis=1, initial=0) + (after - weights).min(axis=1, initial=0)
    return scores


def relative_levels(values: Floats) -> Floats:
    """The log-odds of each row's kernel distribution function, at each of the row's values.

    The bandwidth is sd / 4. As in R's GSVA, the normal distribution function is looked up in
    steps of 0.001, rounding towards 0; exact values would move scores by up to about 1e-3.
    """
    n_samples = values.shape[1]
    centred = values - values.mean(axis=1, keepdims=True)
    steps = centred * (4 * _STEPS_PER_BANDWIDTH / values.std(axis=1, ddof=1, keepdims=True))
    above = special.ndtr(np.arange(int(np.ptp(steps, axis=1).max()) + 2) / _STEPS_PER_BANDWIDTH)
    table = np.concatenate([1 - above[:0:-1], above])
    per_block = max(1, _BLOCK_CELLS // n_samples)
    blocks = (
        steps[start : start + per_block].T.copy() for start in range(0, len(steps), per_block)
    )
    levels = np.hstack([_kernel_sums(block, table) for block in blocks]).T / n_samples
    return np.asarray(-np.log((1 - levels) / levels))


def _kernel_sums(steps: Floats, table: Floats) -> Floats:
    """For samples by features, the sum over samples k of table[steps - steps[k]], 0 at its middle.

    Each pair is looked up once, and gives the other side its complement. Terms are still added in
    the order of the samples, since rounding decides ties, and with them the ranks.
    """
    totals = np.zeros(steps.shape)
    for k in range(len(steps)):
        places = (steps[k:] - steps[k]).astype(np.intp)
        places += len(table) // 2
        terms = table.take(places)
        totals[k:] += terms
        np.subtract(1, terms, out=terms)
        terms[0] = totals[k]
        totals[k] = terms.sum(axis=0)
    return totals
