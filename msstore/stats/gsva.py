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
    """Sets by samples. No row of `values` is constant.

    A set lists distinct rows: at least two, and not all. Ties in a sample go by row order.
    NaN is passed over, which is msstore's own extension: a row's levels come from the samples
    that have it, and a sample's walk takes the rows that it has. The score is NaN where a sample
    has fewer than two of a set's rows, or no others.
    """
    n_rows, n_samples = values.shape
    order = np.argsort(-relative_levels(values).T, axis=1, kind="stable")  # NaN goes last.
    places = np.empty((n_rows, n_samples), dtype=np.int32)
    places[order, np.arange(n_samples)[:, None]] = np.arange(n_rows)
    lengths = np.count_nonzero(~np.isnan(values), axis=0)[:, None]
    scores = np.empty((len(gene_sets), n_samples))
    with np.errstate(divide="ignore", invalid="ignore"):
        for index, rows in enumerate(gene_sets):
            scores[index] = _walk(np.sort(places[rows].T, axis=1), lengths)
    return scores


def _walk(hits: NDArray[np.int32], lengths: Rows) -> Floats:
    """The walk turns only at members, so only their places, a row per sample, are visited."""
    weights, misses = np.abs(lengths / 2 - hits), hits - np.arange(hits.shape[1])
    sizes: Rows | int = hits.shape[1]
    if (hits[:, -1:] >= lengths).any():
        # Absent members stand after the walk's end, where it is back at 0.
        is_there = hits < lengths
        sizes = is_there.sum(axis=1, keepdims=True)
        weights *= is_there
        misses = np.where(is_there, misses, lengths - sizes)
    weights /= np.where(sizes > 1, weights.sum(axis=1, keepdims=True), np.nan)
    after = weights.cumsum(axis=1) - misses / (lengths - sizes)
    return np.asarray(after.max(axis=1, initial=0) + (after - weights).min(axis=1, initial=0))


def relative_levels(values: Floats) -> Floats:
    """The log-odds of each row's kernel distribution function, at each of the row's values.

    The bandwidth is sd / 4. As in R's GSVA, the normal distribution function is looked up in
    steps of 0.001, rounding towards 0; exact values would move scores by up to about 1e-3.
    """
    n_samples = values.shape[1]
    is_absent = np.isnan(values)
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    steps = centred * (4 * _STEPS_PER_BANDWIDTH / np.nanstd(values, axis=1, ddof=1, keepdims=True))
    # So far above the others, an absent value adds nothing to their distribution function.
    steps[is_absent] = np.nanmax(steps) + 10 * _STEPS_PER_BANDWIDTH
    above = special.ndtr(np.arange(int(np.ptp(steps, axis=1).max()) + 2) / _STEPS_PER_BANDWIDTH)
    table = np.concatenate([1 - above[:0:-1], above])
    per_block = max(1, _BLOCK_CELLS // n_samples)
    blocks = (
        steps[start : start + per_block].T.copy() for start in range(0, len(steps), per_block)
    )
    levels = np.hstack([_kernel_sums(block, table) for block in blocks]).T
    levels /= n_samples - is_absent.sum(axis=1, keepdims=True)
    levels[is_absent] = np.nan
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
