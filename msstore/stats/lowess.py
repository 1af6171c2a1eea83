"""Robust locally weighted regression (Cleveland 1979, J. Am. Stat. Assoc. 74:829)."""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats

_ROBUST_PASSES = 3
_ANCHOR_SPACING = 0.01
_ANCHORS_PER_BAND = 16


class Lowess:
    """A smoother for fixed abscissae, so that many sets of ordinates share the window weights.

    Lines are fitted only at `anchors`, about 1% of the range apart; interpolate between them.
    """

    def __init__(self, x: Floats, span: float = 0.5) -> None:
        self._order = np.argsort(x, kind="stable")
        self._x = x = x[self._order]
        self._range = x[-1] - x[0]
        self._anchor_rows = _anchor_rows(x, _ANCHOR_SPACING * self._range)
        self.anchors = x[self._anchor_rows]
        size = min(len(x), max(2, int(span * len(x) + 1e-7)))
        starts = np.searchsorted(x[: len(x) - size] + x[size:], 2 * self.anchors)
        reaches = np.maximum(self.anchors - x[starts], x[starts + size - 1] - self.anchors)
        kernel = np.zeros((len(self.anchors), len(x)))
        for weights, anchor, reach in zip(kernel, self.anchors, reaches, strict=True):
            near = slice(x.searchsorted(anchor - reach), x.searchsorted(anchor + reach, "right"))
            weights[near] = _taper(np.abs(x[near] - anchor), reach, 3)
        # Neighbouring anchors have nearly the same window, and the rest of the kernel is zero.
        self._bands = []
        for band in np.split(kernel, range(_ANCHORS_PER_BAND, len(kernel), _ANCHORS_PER_BAND)):
            used = np.flatnonzero(band.any(axis=0))
            window = slice(used[0], used[-1] + 1)
            self._bands.append((window, np.ascontiguousarray(band[:, window])))

    def smooth(self, y: Floats) -> Floats:
        """The curve at the anchors."""
        y = y[self._order]
        curve = self._fit(y, np.ones(len(y)))
        for _ in range(_ROBUST_PASSES):
            residuals = np.abs(y - np.interp(self._x, self.anchors, curve))
            limit = 6 * float(np.median(residuals))
            if limit <= 1e-7 * residuals.mean():
                break
            curve = self._fit(y, _taper(residuals, limit, 2))
        return curve

    def _fit(self, y: Floats, robustness: Floats) -> Floats:
        centre = self._x[len(y) // 2]
        x = self._x - centre
        rx = robustness * x
        terms = np.array([robustness, rx, rx * x, robustness * y, rx * y])
        total, *sums = np.hstack([terms[:, window] @ band.T for window, band in self._bands])
        mean_x, mean_xx, mean_y, mean_xy = np.array(sums) / np.where(total > 0, total, 1)
        spread = mean_xx - mean_x**2
        is_sloped = spread > (0.001 * self._range) ** 2
        slope = (mean_xy - mean_x * mean_y) / np.where(is_sloped, spread, np.inf)
        curve = mean_y + slope * (self.anchors - centre - mean_x)
        return np.where(total > 0, curve, y[self._anchor_rows])


def _anchor_rows(x: Floats, spacing: float) -> list[int]:
    rows = [0]
    while (anchor := x[rows[-1]]) < x[-1]:
        untied, beyond = x.searchsorted([anchor, anchor + spacing], "right")
        rows.append(int(max(untied, beyond - 1)))
    return rows


def _taper(distances: Floats, limit: float, power: int) -> Floats:
    """The tricube (power 3) or bisquare (2) weight, exactly 1 and 0 near the two ends."""
    scaled = distances / (limit or 1)
    rest = 1 - scaled * scaled * (scaled if power == 3 else 1)
    weights = rest * rest * (rest if power == 3 else 1)
    weights[distances > 0.999 * limit] = 0
    weights[distances <= 0.001 * limit] = 1
    return weights
