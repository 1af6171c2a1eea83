"""Random-effects meta-analysis of many features at once.

DerSimonian & Laird (1986) estimate the variance between studies. Hartung & Knapp (2001) scale
the error by the scatter and use Student's t; as in Knapp & Hartung (2003), the scale is never
below 1. I2 is that of Higgins & Thompson (2002).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from msstore.arrays import Floats, Integers


@dataclass(frozen=True)
class Pooled:
    """A value per feature; `weights` are features by studies, and each row sums to 1."""

    n_studies: Integers
    effect: Floats
    standard_error: Floats
    ci_low: Floats
    ci_high: Floats
    p_value: Floats
    tau2: Floats
    i2: Floats
    weights: Floats


def pool(effects: Floats, errors: Floats) -> Pooled:
    """Pool features by studies, with NaN where a study lacks a feature. Each needs two studies.

    With w = 1 / error^2 and Cochran's Q, tau2 = max(0, (Q - (k - 1)) / (sum w - sum w^2 / sum w)).
    The weights are then w* = 1 / (error^2 + tau2), and the pooled effect has the variance
    max(1, sum w* (y - effect)^2 / (k - 1)) / sum w*, on k - 1 degrees of freedom.
    """
    is_measured = ~np.isnan(effects)
    n_studies = is_measured.sum(axis=1)
    df = n_studies - 1
    values, variances = np.where(is_measured, effects, 0), np.where(is_measured, errors**2, np.inf)

    def mean_and_scatter(weights: Floats) -> tuple[Floats, Floats]:
        mean = (weights * values).sum(axis=1) / weights.sum(axis=1)
        return mean, (weights * (values - mean[:, None]) ** 2).sum(axis=1)

    fixed = 1 / variances
    _, cochran_q = mean_and_scatter(fixed)
    excess, total = np.maximum(cochran_q - df, 0), fixed.sum(axis=1)
    tau2 = excess / (total - (fixed**2).sum(axis=1) / total)
    weights = 1 / (variances + tau2[:, None])
    effect, scatter = mean_and_scatter(weights)
    error = np.sqrt(np.maximum(scatter / df, 1) / weights.sum(axis=1))
    margin = stdtrit(df, 0.975) * error
    return Pooled(
        n_studies=n_studies,
        effect=effect,
        standard_error=error,
        ci_low=effect - margin,
        ci_high=effect + margin,
        p_value=2 * stdtr(df, -np.abs(effect / error)),
        tau2=tau2,
        i2=excess / np.maximum(cochran_q, df),
        weights=weights / weights.sum(axis=1, keepdims=True),
    )
