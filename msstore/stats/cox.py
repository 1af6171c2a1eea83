"""A one-variable Cox model for each row of a matrix, with Efron's handling of tied times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from msstore.arrays import Flags, Floats

_MAX_STEPS = 60
_BLOCK_CELLS = 1 << 16


@dataclass(frozen=True)
class CoxFits:
    """NaN where a row has no finite estimate."""

    log_hazard_ratios: Floats
    standard_errors: Floats

    @property
    def p_values(self) -> Floats:
        """Two-sided Wald tests."""
        return np.asarray(2 * special.ndtr(-np.abs(self.log_hazard_ratios / self.standard_errors)))


def cox_fits(values: Floats, times: Floats, events: Flags) -> CoxFits:
    """`values` is rows by subjects. Each row's model leaves out the subjects where it is NaN."""
    # Latest first, and censored before events, so that a risk set is a prefix.
    order = np.lexsort((events, -times))
    results = np.full((2, len(values)), np.nan)
    per_block = max(1, _BLOCK_CELLS // len(times))
    for start in range(0, len(values) if events.any() else 0, per_block):
        block = slice(start, start + per_block)
        results[:, block] = _maximize(
            _Likelihood(values[block, order], times[order], events[order])
        )
    return CoxFits(*results)


class _Likelihood:
    """The partial likelihoods of a block of rows. Event terms are rows by events."""

    def __init__(self, values: Floats, times: Floats, events: Flags) -> None:
        self.present = ~np.isnan(values)
        counts = np.maximum(self.present.sum(axis=1, keepdims=True), 1)
        centred = np.where(self.present, values - np.nansum(values, 1, keepdims=True) / counts, 0)
        self.scales = np.maximum(np.abs(centred).max(axis=1), 1e-300)
        self.x = centred / self.scales[:, None]
        self.events = np.flatnonzero(events)
        self.counted = self.present[:, self.events]
        # The events tied with one are the subjects from `first` up to `stop`.
        negated = -times[self.events]
        self.first = self.events[np.searchsorted(negated, negated)]
        self.stop = np.searchsorted(-times, negated, "right")
        seen = _running_sums(self.present)
        ties = np.maximum(seen[:, self.stop] - seen[:, self.first], 1)
        self.efron = (seen[:, self.events] - seen[:, self.first]) / ties

    def has_maximum(self) -> Flags:
        """Not so if every event has the highest value at risk, or every event the lowest."""
        sides = []
        for x in (self.x, -self.x):
            highest = np.maximum.accumulate(np.where(self.present, x, -np.inf), axis=1)
            sides.append((self.counted & (x[:, self.events] < highest[:, self.stop - 1])).any(1))
        return np.asarray(sides[0] & sides[1])

    def at(self, slopes: Floats) -> Floats:
        """The log-likelihood, its slope and the information."""
        linear = slopes[:, None] * self.x
        risks = np.exp(linear) * self.present
        sums = [_running_sums(risks * power) for power in (1, self.x, self.x**2)]
        total, first, second = (
            s[:, self.stop] * (1 - self.efron) + s[:, self.first] * self.efron for s in sums
        )
        mean = first / total
        terms = [
            linear[:, self.events] - np.log(total),
            self.x[:, self.events] - mean,
            second / total - mean**2,
        ]
        return np.asarray(np.where(self.counted, terms, 0).sum(axis=2))


def _running_sums(rows: Floats | Flags) -> Floats:
    """Entry j is the sum of the first j columns."""
    sums = np.zeros((len(rows), rows.shape[1] + 1))
    np.cumsum(rows, axis=1, out=sums[:, 1:])
    return sums


def _maximize(likelihood: _Likelihood) -> Floats:
    """Newton's method; a step that lowers the likelihood, or overflows, is halved."""
    is_finite = likelihood.has_maximum()
    slopes = np.zeros(len(is_finite))
    with np.errstate(all="ignore"):
        state = likelihood.at(slopes)
        steps = np.where(is_finite, state[1] / state[2], 0)
        for _ in range(_MAX_STEPS):
            if not (np.abs(steps) > 1e-10).any():
                break
            trial = likelihood.at(slopes + steps)
            is_better = np.isfinite(trial).all(axis=0) & (trial[0] >= state[0] - 1e-9)
            slopes, state = slopes + steps * is_better, np.where(is_better, trial, state)
            steps = np.where(is_better & is_finite, state[1] / state[2], steps / 2)
        is_finite &= np.abs(state[1] / state[2]) < 1e-6
        return np.where(is_finite, np.stack([slopes, state[2] ** -0.5]) / likelihood.scales, np.nan)
