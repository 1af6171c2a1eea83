"""A one-variable Cox model for each row of a matrix, with Efron's handling of tied times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from msstore.arrays import Flags, Floats, Integers
from msstore.stats.blocks import block_members

_MAX_STEPS = 60
_BLOCK_CELLS = 1 << 16
_HELD_CELLS = 1 << 20


@dataclass(frozen=True)
class CoxFits:
    """NaN where a row has no finite estimate."""

    log_hazard_ratios: Floats
    standard_errors: Floats

    @property
    def p_values(self) -> Floats:
        """Two-sided Wald tests."""
        return np.asarray(2 * special.ndtr(-np.abs(self.log_hazard_ratios / self.standard_errors)))


def cox_fits(
    values: Floats, times: Floats, events: Flags, strata: Integers | None = None
) -> CoxFits:
    """`values` is rows by subjects. Each row's model leaves out the subjects where it is NaN.

    Each of the `strata` has its own baseline hazard, so subjects are compared only within one.
    """
    members = block_members(np.zeros(len(times), np.int64) if strata is None else strata)
    # Latest first, and censored before events, so that a risk set is a prefix.
    orders = [m[np.lexsort((events[m], -times[m]))] for m in members if events[m].any()]
    results = np.full((2, len(values)), np.nan)
    per_block = max(1, min(_BLOCK_CELLS // max(map(len, members)), _HELD_CELLS // len(times)))
    for start in range(0, len(values) if orders else 0, per_block):
        block = values[start : start + per_block]
        present = ~np.isnan(block)
        counts = np.maximum(present.sum(axis=1, keepdims=True), 1)
        centred = np.where(present, block - np.nansum(block, 1, keepdims=True) / counts, 0)
        scales = np.maximum(np.abs(centred).max(axis=1), 1e-300)
        x = centred / scales[:, None]
        parts = [_Likelihood(x[:, o], present[:, o], times[o], events[o]) for o in orders]
        results[:, start : start + per_block] = _maximize(parts) / scales
    return CoxFits(*results)


class _Likelihood:
    """The partial likelihoods of some rows in one stratum. Event terms are rows by events."""

    def __init__(self, x: Floats, present: Flags, times: Floats, events: Flags) -> None:
        self.x, self.present = np.asfortranarray(x), np.asfortranarray(present)
        self.events = np.flatnonzero(events)
        self.counted = self.present[:, self.events]
        # The events tied with one are the subjects from `first` up to `stop`.
        negated = -times[self.events]
        self.first = self.events[np.searchsorted(negated, negated)]
        self.stop = np.searchsorted(-times, negated, "right")
        seen = _running_sums(self.present)
        ties = np.maximum(seen[:, self.stop] - seen[:, self.first], 1)
        self.efron = (seen[:, self.events] - seen[:, self.first]) / ties

    def is_bounded(self) -> Flags:
        """Two rows: whether some event lacks the highest value at risk, and some the lowest."""
        sides = []
        for x in (self.x, -self.x):
            highest = np.maximum.accumulate(np.where(self.present, x, -np.inf), axis=1)
            sides.append((self.counted & (x[:, self.events] < highest[:, self.stop - 1])).any(1))
        return np.array(sides)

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
        return np.array([np.where(self.counted, term, 0).sum(axis=1) for term in terms])


def _running_sums(rows: Floats | Flags) -> Floats:
    """Entry j is the sum of the first j columns."""
    sums = np.zeros((len(rows), rows.shape[1] + 1), order="F")
    for j in range(rows.shape[1]):  # Faster than cumsum along the short axis of a small stratum.
        np.add(sums[:, j], rows[:, j], out=sums[:, j + 1])
    return sums


def _maximize(strata: list[_Likelihood]) -> Floats:
    """Newton's method; a step that lowers the likelihood, or overflows, is halved."""

    def at(slopes: Floats) -> Floats:
        return np.asarray(np.sum([stratum.at(slopes) for stratum in strata], axis=0))

    is_finite = np.any([stratum.is_bounded() for stratum in strata], axis=0).all(axis=0)
    slopes = np.zeros(len(is_finite))
    with np.errstate(all="ignore"):
        state = at(slopes)
        steps = np.where(is_finite, state[1] / state[2], 0)
        for _ in range(_MAX_STEPS):
            if not (np.abs(steps) > 1e-10).any():
                break
            trial = at(slopes + steps)
            is_better = np.isfinite(trial).all(axis=0) & (trial[0] >= state[0] - 1e-9)
            slopes, state = slopes + steps * is_better, np.where(is_better, trial, state)
            steps = np.where(is_better & is_finite, state[1] / state[2], steps / 2)
        is_finite &= np.abs(state[1] / state[2]) < 1e-6
        return np.where(is_finite, np.stack([slopes, state[2] ** -0.5]), np.nan)
