"""Tests of whether a protein changes that hold their error rate on real TMT noise.

The published chi-square test takes every protein's noise to be normal, and as large as the
variance curve says. In real data each protein has its own noise scale, and the tails are heavy.
Both tests here are msstore's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from msstore.arrays import Floats, Integers
from msstore.stats.blocks import WithinBlocks, block_members
from msstore.stats.empirical_bayes import f_p_values, fit_prior
from msstore.stats.splines import natural_spline_basis

_MEDIAN_ABSOLUTE_NORMAL = 0.67449
_RELATIVE_VARIANCE = 0.571  # Of the absolute value of a normal variable: pi / 2 - 1.
_LARGEST_DEVIATION = 12
_ONE_SD = 0.8413
_LEAST_TAU = 0.1
_LOWER_SIDE_ALLOWANCE = 1.2


@dataclass(frozen=True)
class Calibrated:
    """A p-value per protein, NaN where there is no test, and what the test estimated."""

    test: Literal["replicates", "spread"]
    p_values: Floats
    estimates: dict[str, float | None]


def replicates_test(
    z: Floats, conditions: Integers, ms_runs: Integers, chi_square_p: Floats
) -> Calibrated | None:
    """The moderated F of the conditions, after the MS runs. None without replicates.

    F alone would follow small errors of normalization, so the chi-square test must pass too.
    """
    if not conditions.any():
        return None
    fit = WithinBlocks(z, ms_runs).fit(np.eye(conditions.max() + 1)[conditions][:, 1:])
    if not (fit.df > 0).any():
        return None
    residual = np.where(fit.df > 0, fit.residual, 0)
    prior = fit_prior(residual / np.maximum(fit.df, 1), fit.df)
    df = fit.df.astype(np.float64) + prior.df
    with np.errstate(invalid="ignore"):
        pooled = (prior.df * prior.variance + residual) / df
    variances = prior.variance if np.isinf(prior.df) else pooled
    p_values = f_p_values(fit.explained / fit.rank / variances, fit.rank, df)
    estimates = {
        "prior_df": None if np.isinf(prior.df) else prior.df,
        "prior_variance": float(prior.variance[0]),
    }
    return Calibrated("replicates", np.maximum(p_values, chi_square_p), estimates)


def spread_test(z: Floats, intensities: Floats, ms_runs: Integers, *, reverse: bool) -> Calibrated:
    """Whether a protein's z values spread more than those of others of its intensity.

    The score S is the logarithm of its mean absolute deviation, less the trend with intensity.
    Without change, S is normal with variance tau^2 + v: tau for the proteins' own noise scales,
    and v for sampling.
    """
    blocks = [np.asfortranarray(z[:, columns]) for columns in block_members(ms_runs)]
    if reverse and len(blocks) > 1:
        # Against a shared reference, the MS runs can be compared with each other too.
        blocks.append(np.column_stack([_scaled(_row_means(block)) for block in blocks]))
    df, totals = np.sum([_deviations(block) for block in blocks], axis=0)
    p_values, tested = np.full(len(z), np.nan), df > 0
    if not tested.any():
        return Calibrated("spread", p_values, {"tau": None, "median_df": 0})
    df = df[tested]
    sampling = _RELATIVE_VARIANCE / df
    scores = np.log(np.maximum(totals[tested] / df, 0.001)) + 2 * sampling / 3
    scores -= _trend(intensities[tested], scores)
    # Proteins that change inflate the upper side, so the lower one sets a limit.
    upper, lower = _tau(scores, sampling), _tau(-scores, sampling)
    tau = max(_LEAST_TAU, min(upper, _LOWER_SIDE_ALLOWANCE * lower))
    p_values[tested] = special.ndtr(-scores / np.sqrt(tau**2 + sampling))
    return Calibrated("spread", p_values, {"tau": tau, "median_df": float(np.median(df))})


def _row_means(block: Floats) -> Floats:
    counts = np.count_nonzero(~np.isnan(block), axis=1)
    return np.asarray(np.nansum(block, axis=1) / np.where(counts > 0, counts, np.nan))


def _scaled(values: Floats) -> Floats:
    sizes = np.abs(values[~np.isnan(values)])
    typical = float(np.median(sizes)) if len(sizes) else 0
    return values * (_MEDIAN_ABSOLUTE_NORMAL / typical) if typical else values


def _deviations(block: Floats) -> tuple[Floats, Floats]:
    """Per protein: degrees of freedom, and the sum of absolute deviations weighted by them.

    Centring removes the noise of the reference, which all channels of an MS run share.
    """
    counts = np.count_nonzero(~np.isnan(block), axis=1)
    shares = 1 - 1 / np.where(counts > 1, counts, np.nan)[:, None]
    deviations = _scaled((block - _row_means(block)[:, None]) / np.sqrt(shares))
    sizes = shares * np.minimum(np.abs(deviations), _LARGEST_DEVIATION)
    return np.maximum(counts - 1.0, 0), np.nansum(sizes, axis=1)


def _trend(intensities: Floats, scores: Floats) -> Floats:
    """A spline through the median scores of about 100 proteins at a time."""
    n_groups = min(max(len(scores) // 100, 5), len(scores))
    groups = np.array_split(np.argsort(intensities, kind="stable"), n_groups)
    x, y = np.array([(np.median(intensities[rows]), np.median(scores[rows])) for rows in groups]).T
    knots = np.unique(np.quantile(x, np.linspace(0, 1, 5)))
    if len(knots) < 2:
        return np.full(len(scores), np.median(scores))
    weights = np.linalg.lstsq(natural_spline_basis(x, knots), y, rcond=None)[0]
    return np.asarray(natural_spline_basis(intensities, knots) @ weights)


def _tau(scores: Floats, sampling: Floats) -> float:
    """The tau at which the upper one-sd quantile of S / sqrt(tau^2 + v) is 1, or else 0.

    A protein's ratio exceeds 1 while tau^2 < S^2 - v, so this is a quantile of those limits.
    """
    limits = np.sign(scores) * scores**2 - sampling
    return float(np.sqrt(max(np.quantile(limits, _ONE_SD), 0)))
