"""Precision weights from the mean-variance trend (Law et al. 2014, Genome Biology 15:R29)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Integers
from msstore.compiled import compiled
from msstore.errors import InputError
from msstore.stats.linear_models import LinearFit, LinearModel, RowWeights
from msstore.stats.lowess import Lowess

_GRID = 4096


class Voom:
    """Weights for one matrix of log2 values, under any number of designs.

    `depths` is what each sample's values lost to normalization, in log2: noise depends on the
    intensity that was measured. Only `informative` features shape the trend.
    """

    def __init__(self, average: Floats, depths: Floats, informative: NDArray[np.bool_]) -> None:
        self._average, self._informative = average, informative
        self._offsets = depths - depths.mean()
        self._smoother: tuple[NDArray[np.bool_], Lowess] | None = None

    def trend(self, fit: LinearFit) -> tuple[Floats, Floats]:
        """Points of the curve of the root of the residual sd against the average value."""
        usable = self._informative & (fit.df > 0)
        if usable.sum() < 2:
            raise InputError("voom needs two features with replicated values. Use --method trend.")
        if self._smoother is None or not np.array_equal(self._smoother[0], usable):
            self._smoother = usable, Lowess(self._average[usable])
        smoother = self._smoother[1]
        curve = smoother.smooth(np.sqrt(np.sqrt(fit.variance[usable])))
        # A local line can dip to zero at the edge, which would give a cell endless weight.
        return smoother.anchors, np.maximum(np.abs(curve), 1e-3 * np.abs(curve).max() or 1)

    def weights(
        self, model: LinearModel, fit: LinearFit, removed: tuple[Floats, Floats] | None = None
    ) -> RowWeights:
        """From the unweighted `fit`. `removed` are the coordinates and the basis of whatever was
        subtracted before fitting.
        """
        anchors, curve = self.trend(fit)
        coordinates, basis = fit.coordinates, model.basis
        if removed is not None:
            coordinates, basis = (
                np.hstack([coordinates, removed[0]]),
                np.hstack([basis, removed[1]]),
            )
        slopes = np.append(np.diff(curve) / np.diff(anchors), 0)
        intercepts, ends = curve - slopes * anchors, np.append(anchors[1:], np.inf)
        grid = np.linspace(anchors[0], anchors[-1], _GRID + 1)
        segments = np.searchsorted(ends, grid).astype(np.uint64)

        def of_rows(rows: slice | Integers) -> Floats:
            fitted = coordinates[rows] @ basis.T
            _into_weights(fitted, self._offsets, grid, segments, ends, intercepts, slopes)
            return np.asarray(fitted)

        return of_rows


@compiled
def _into_weights(
    fitted: Floats,
    offsets: Floats,
    grid: Floats,
    segments: NDArray[np.uint64],
    ends: Floats,
    intercepts: Floats,
    slopes: Floats,
) -> None:
    """In place, the curve at `fitted + offsets` to the power -4, which tuning spends most on.

    The `segments` at the points of an even `grid` replace the search for each value's segment.
    """
    lowest, highest = grid[0], grid[-1]
    density = (len(grid) - 1) / (highest - lowest) if highest > lowest else 0.0
    steps = np.empty(len(offsets), np.uint32)
    # Three loops, since the first and the last can then work on several cells at a time.
    for g in range(len(fitted)):
        row = fitted[g]
        for j in range(len(row)):
            x = row[j] + offsets[j]
            x = x if x < highest else highest
            x = x if x > lowest else lowest
            row[j], steps[j] = x, np.int32((x - lowest) * density)
        for j in range(len(row)):
            segment = segments[steps[j]]
            while ends[segment] < row[j]:
                segment += np.uint64(1)
            row[j] = intercepts[segment] + slopes[segment] * row[j]
        for j in range(len(row)):
            variance = row[j] * row[j]
            row[j] = 1 / (variance * variance)
