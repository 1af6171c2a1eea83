"""Normalization and the sliding intensity windows in which noise is measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.arrays import Flags, Floats
from msstore.errors import InputError

QuantilesOf = Callable[[int], tuple[NDArray[np.intp], Floats]]
"""For a window's size: the ranks to keep, and the quantiles expected at those ranks."""

MIN_WINDOW_SIZE = 101
MIN_FITTED_WINDOWS = 4


@dataclass(frozen=True)
class Normalized:
    """`kept` marks the usable features, and `log2` holds only those."""

    kept: Flags
    n_incomplete: int
    n_faint: int
    size_factors: Floats
    log2: Floats


@dataclass(frozen=True)
class Windows:
    """Per window: its mean intensity, and the line through its quantile-quantile plot."""

    positions: Floats
    slopes: Floats
    intercepts: Floats
    r_squared: Floats

    @property
    def fitted(self) -> slice:
        return fitted_windows(len(self.positions))


def fitted_windows(count: int) -> slice:
    """The windows that curves are fitted to: all but the outer 5%."""
    return slice(int(0.05 * count), int(0.95 * count))


def normalize(raw: Floats, parameters: ZmapParameters, label: str) -> Normalized:
    """log2(x / size factor + 1) for the features that every column of `raw` has."""
    kept = complete = np.asarray(~np.isnan(raw).any(axis=1))
    if parameters.min_intensity is not None:
        kept = complete & (raw > parameters.min_intensity).any(axis=1)
    block = raw[kept]
    _require_enough(len(block), parameters.step, label)
    factors = size_factors(block)
    if not factors.all():
        raise InputError(f"{label} has a channel that is nearly all zeros. Leave that sample out.")
    n_incomplete, n_faint = int((~complete).sum()), int((complete & ~kept).sum())
    return Normalized(kept, n_incomplete, n_faint, factors, np.log2(block / factors + 1))


def size_factors(block: Floats) -> Floats:
    """Relative column sums, leaving out values above Q3 + 1.5 (Q3 - Q1)."""
    lower, upper = np.quantile(block, [0.25, 0.75], axis=0)
    totals = np.where(block <= upper + 1.5 * (upper - lower), block, 0).sum(axis=0)
    return np.asarray(totals / totals.mean() if totals.any() else totals)


def _window_starts(n_features: int, step: int) -> range:
    return range(0, n_features - MIN_WINDOW_SIZE + 1, step)


def _require_enough(n_features: int, step: int, label: str) -> None:
    starts = _window_starts(n_features, step)
    if len(starts[fitted_windows(len(starts))]) < MIN_FITTED_WINDOWS:
        raise InputError(
            f"{label} has too few proteins: {n_features:,} are usable, and a variance curve with "
            f"--step {step} needs {MIN_WINDOW_SIZE + MIN_FITTED_WINDOWS * step:,}. Give the whole "
            "protein table, leave out channels that are mostly empty, or lower --step."
        )


def measure_windows(
    intensities: Floats, values: Floats, size: int, step: int, quantiles_of: QuantilesOf
) -> Windows:
    """Slide over the features by rising intensity, and regress sorted values on quantiles."""
    order = np.argsort(intensities, kind="stable")
    pairs = np.stack([intensities[order], values[order]])
    # Whole windows are measured in one block. Those cut short at the end each have their size.
    blocks = [sliding_window_view(pairs, size, axis=1)[:, ::step]] if len(order) >= size else []
    starts = _window_starts(len(order), step)
    blocks += [pairs[:, None, start:] for start in starts if start + size > len(order)]
    measured = []
    for positions, members in blocks:
        ranks, quantiles = quantiles_of(members.shape[1])
        lines = _fit_lines(quantiles, np.sort(members, axis=1)[:, ranks])
        measured.append(np.stack([positions.mean(axis=1), *lines]))
    return Windows(*np.hstack(measured))


def plotting_positions(size: int) -> Floats:
    return (np.arange(1, size + 1) - 0.375) / (size + 0.25)


def _fit_lines(x: Floats, rows: Floats) -> tuple[Floats, Floats, Floats]:
    """Slope, intercept and R squared of ordinary least squares, for each row on x."""
    means = rows.mean(axis=1)
    dx, dy = x - x.mean(), rows - means[:, None]
    slopes, spreads = dy @ dx / (dx @ dx), (dy**2).sum(axis=1)
    explained = slopes**2 * (dx @ dx) / np.where(spreads > 0, spreads, np.nan)
    return slopes, means - slopes * x.mean(), explained
