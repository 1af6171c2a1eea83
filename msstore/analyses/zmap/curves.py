"""Noise variance as a function of intensity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from msstore.arrays import Floats
from msstore.stats.splines import natural_spline_basis


@dataclass(frozen=True)
class Exponential:
    """g(x) = scale exp(rate (x - origin)) + floor."""

    model: ClassVar[str] = "exponential"
    scale: float
    rate: float
    origin: float
    floor: float

    def __call__(self, x: Floats) -> Floats:
        return self.scale * np.exp(self.rate * (x - self.origin)) + self.floor


@dataclass(frozen=True)
class Spline:
    model: ClassVar[str] = "spline"
    knots: tuple[float, ...]
    weights: tuple[float, ...]

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(natural_spline_basis(x, np.array(self.knots)) @ np.array(self.weights))


@dataclass(frozen=True)
class Constant:
    model: ClassVar[str] = "constant"
    variance: float

    def __call__(self, x: Floats) -> Floats:
        return np.full(len(x), self.variance)


Curve = Exponential | Spline | Constant


def r_squared(curve: Curve, x: Floats, y: Floats) -> float:
    spread = np.sum((y - y.mean()) ** 2)
    return float(1 - np.sum((y - curve(x)) ** 2) / spread) if spread else 0.0


def fit_exponential(x: Floats, y: Floats) -> Exponential:
    """Least squares with scale, floor >= 0 and the rate in [-5, 0].

    For a given rate the rest is linear, so the rate is searched on ever finer grids. Unlike a
    local solver, this does not depend on the unit of the intensities.
    """
    origin, low, high = float(x.min()), -5.0, 0.0
    for _ in range(6):
        rates = np.linspace(low, high, 101)
        decay = np.exp(np.outer(rates, x - origin))
        scales, floors = _non_negative_line(decay, y)
        best = int(np.argmin(((scales[:, None] * decay + floors[:, None] - y) ** 2).sum(axis=1)))
        low, high = rates[max(best - 1, 0)], rates[min(best + 1, 100)]
    return Exponential(float(scales[best]), float(rates[best]), origin, float(floors[best]))


def _non_negative_line(rows: Floats, y: Floats) -> tuple[Floats, Floats]:
    """For each row u, the slope and intercept >= 0 that bring slope u + intercept nearest to y."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    slopes = np.maximum(centred @ y, 0) / np.maximum((centred**2).sum(axis=1), 1e-20)
    intercepts = y.mean() - slopes * rows.mean(axis=1)
    through_origin = rows @ y / (rows**2).sum(axis=1)
    return np.where(intercepts < 0, through_origin, slopes), np.maximum(intercepts, 0)


def fit_spline(x: Floats, y: Floats, n_knots: int) -> Spline:
    """Least squares, with knots that split the range of x evenly."""
    knots = np.linspace(x.min(), x.max(), n_knots + 2)[1:-1]
    weights = np.linalg.lstsq(natural_spline_basis(x, knots), y, rcond=None)[0]
    return Spline(tuple(knots.tolist()), tuple(weights.tolist()))


def fit_variance_spline(x: Floats, y: Floats) -> Spline:
    return max((fit_spline(x, y, n_knots) for n_knots in (3, 4)), key=lambda s: r_squared(s, x, y))
