"""Kaplan-Meier curves and the log-rank test, for right-censored times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from msstore.arrays import Flags, Floats

Counts = NDArray[np.intp]

Z_95 = float(special.ndtri(0.975))


@dataclass(frozen=True)
class SurvivalCurve:
    """One entry per distinct time. The limits are NaN where the curve is at 0 or 1."""

    survival_time: Floats
    n_at_risk: Counts
    n_events: Counts
    n_censored: Counts
    survival: Floats
    lower_95: Floats
    upper_95: Floats

    @property
    def median_time(self) -> float:
        """Where the curve stays at exactly one half for a while, the middle of that stretch."""
        reached = self.survival_time[self.survival <= 0.5 + 1e-12]
        passed = self.survival_time[self.survival < 0.5 - 1e-12]
        if not len(reached):
            return np.nan
        return float(reached[0] + (passed if len(passed) else reached)[0]) / 2


@dataclass(frozen=True)
class LogRank:
    """`chi_square` and `p_value` are NaN where `df` is 0, as with one group."""

    expected_events: Floats
    chi_square: float
    df: int
    p_value: float


def kaplan_meier(times: Floats, events: Flags) -> SurvivalCurve:
    """The product-limit estimate, with Greenwood's variance on the log(-log) scale."""
    distinct = np.unique(times)
    at_risk, died = _tally(distinct, times, events)
    survival = np.cumprod(1 - died / at_risk, dtype=float)
    inside = np.where((survival > 0) & (survival < 1), survival, np.nan)
    greenwood = np.cumsum(died / (at_risk * np.maximum(at_risk - died, 1)))
    power = np.exp(Z_95 * np.sqrt(greenwood) / -np.log(inside))
    censored = -np.diff(at_risk, append=0) - died
    return SurvivalCurve(
        distinct, at_risk, died, censored, survival, inside**power, inside ** (1 / power)
    )


def log_rank(times: Floats, events: Flags, groups: Counts) -> LogRank:
    """Observed against expected events. `groups` are numbered from 0."""
    moments = np.unique(times[events])
    masks = [groups == group for group in range(groups.max() + 1)]
    at_risk, died = np.stack([_tally(moments, times[m], events[m]) for m in masks], axis=1)
    total, deaths = at_risk.sum(axis=0), died.sum(axis=0)
    shares = at_risk / total
    weighted = shares * deaths * (total - deaths) / np.maximum(total - 1, 1)
    covariance = np.diag(weighted.sum(axis=1)) - weighted @ shares.T
    expected = shares @ deaths
    # The excesses sum to 0, so the covariance lacks a dimension; more if a group is never at risk.
    variances, directions = np.linalg.eigh(covariance)
    seen = variances > 1e-9
    if not seen.any():
        return LogRank(expected, np.nan, 0, np.nan)
    excess = (died.sum(axis=1) - expected) @ directions[:, seen]
    statistic, df = float((excess**2 / variances[seen]).sum()), int(seen.sum())
    return LogRank(expected, statistic, df, float(special.chdtrc(df, statistic)))


def _tally(moments: Floats, times: Floats, events: Flags) -> tuple[Counts, Counts]:
    """The numbers at risk and of events at each moment. Every event is at one of the moments."""
    at_risk = len(times) - np.searchsorted(np.sort(times), moments)
    return at_risk, np.bincount(np.searchsorted(moments, times[events]), minlength=len(moments))
