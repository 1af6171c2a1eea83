"""A spectrum's mass error, learnt from the matches of its most certain proteins."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from msstore.arrays import Floats

_MIN_POINTS, _MANY_POINTS = 10, 40
_FIRM_SCATTER = 0.4  # Of the window. Errors that fill it evenly have an SD of 0.58.
_OUTLIERS = 0.1
_ROUNDS = 25


@dataclass(frozen=True)
class MassError:
    """Errors in ppm scatter by `spread` around `offset` + `slope` * (m/z - `centre`).

    A fit that `is_firm` rests on many matches that lie close to it. In a window that is too narrow,
    some errors agree by chance, and give a small `spread` too.
    """

    offset: float
    slope: float
    centre: float
    spread: float
    is_firm: bool = False

    def expected(self, mz: Floats) -> Floats:
        return self.offset + self.slope * (mz - self.centre)

    def passes(self, window: float) -> bool:
        """The window cuts off one side of the errors."""
        return abs(self.offset) + 1.5 * self.spread > window

    def bell(self, mz: Floats, errors: Floats, window: float) -> Floats:
        """The normal density of the errors, over that of errors spread across the window."""
        z = (errors - self.expected(mz)) / self.spread
        return np.asarray(np.exp(-z * z / 2) * 2 * window / (self.spread * np.sqrt(2 * np.pi)))

    def likelihood_ratio(self, mz: Floats, errors: Floats, window: float) -> Floats:
        """As `bell`, allowing for true matches that an overlapping peak has pulled away."""
        return (1 - _OUTLIERS) * self.bell(mz, errors, window) + _OUTLIERS


def fit_mass_error(mz: Floats, errors: Floats, window: float) -> MassError | None:
    """Fit a normal distribution among uniform chance matches, by expectation-maximization."""
    if len(mz) < _MIN_POINTS:
        return None
    centre, share, has_many = float(mz.mean()), 0.7, len(mz) >= _MANY_POINTS
    model = MassError(float(np.median(errors)), 0, centre, window / 3)
    design = np.column_stack([np.ones(len(mz)), (mz - centre) * has_many])  # Else no slope.
    for _ in range(_ROUNDS):
        true = share * model.bell(mz, errors, window)
        weights = true / (true + 1 - share)
        root = np.sqrt(weights)
        line = np.linalg.lstsq(design * root[:, None], errors * root, rcond=None)[0]
        # One imagined wide point keeps a few lucky ones from making the fit narrow.
        squares = weights @ (errors - design @ line) ** 2 + (window / 3) ** 2
        spread = max(np.sqrt(squares / (weights.sum() + 1)), window / 20)
        model = MassError(float(line[0]), float(line[1]), centre, float(spread))
        share = float(np.clip(weights.mean(), 0.3, 0.95))
    scatter = float(np.std(errors - model.expected(mz)))
    return replace(model, is_firm=has_many and scatter < _FIRM_SCATTER * window)
