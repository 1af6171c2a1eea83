"""Moderated t and F tests: each feature's variance is drawn towards a prior fitted to them all.

Smyth (2004), Statistical Applications in Genetics and Molecular Biology 3:3; the trend in the
prior is from Law et al. (2014), Genome Biology 15:R29, and its dependence on the number of
peptides follows Zhu et al. (2020), Mol Cell Proteomics 19:1047.

    fit = LinearModel(design, contrasts).fit(values)
    moderated = moderate(fit, trend=True)
    moderated.t_tests().p_values, moderated.f_test().p_values
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from msstore.arrays import Floats, Integers
from msstore.errors import InputError
from msstore.stats.linear_models import LinearFit
from msstore.stats.splines import natural_spline_basis

_ENDLESS_DF = 1e6
_PRIOR_SHARE_CHANGED = 0.01
MIN_FEATURES_FOR_COUNTS = 100


@dataclass(frozen=True)
class Prior:
    """A scaled inverse chi-square distribution. `df` may be infinite; `variance` is per feature."""

    df: float
    variance: Floats


@dataclass(frozen=True)
class Tests:
    """Statistics and their p-values, NaN where a feature could not be tested."""

    statistics: Floats
    p_values: Floats


@dataclass(frozen=True)
class Moderated:
    """A fit with its posterior `variance`, and the degrees of freedom `df` of its t statistics."""

    fit: LinearFit
    prior: Prior
    variance: Floats
    df: Floats

    @property
    def f_df(self) -> Floats:
        """The denominator degrees of freedom of F, which unlike `df` have no cap."""
        return np.asarray(self.fit.df + self.prior.df, dtype=float)

    @property
    def standard_errors(self) -> Floats:
        return np.asarray(self.fit.unscaled_sd * np.sqrt(self.variance)[:, None])

    @property
    def t(self) -> Floats:
        return self.fit.estimates / self.standard_errors

    def t_tests(self) -> Tests:
        """Two-sided tests, features by contrasts."""
        t = self.t
        return Tests(t, t_p_values(t, self.df[:, None]))

    def margins(self, level: float = 0.95) -> Floats:
        """Half the width of each estimate's confidence interval."""
        distinct, index = np.unique(self.df, return_inverse=True)
        quantiles = special.stdtrit(distinct, (1 + level) / 2)[index]
        return np.asarray(quantiles[:, None] * self.standard_errors)

    def f(self, contrasts: Sequence[int] | None = None, shared: Floats | None = None) -> Floats:
        """The statistic for "all these contrasts are zero"; they must be linearly independent.

        It uses each feature's own covariance, unless a `shared` one lends all its correlations.
        """
        chosen = list(range(self.fit.estimates.shape[1]) if contrasts is None else contrasts)
        t = self.t[:, chosen]
        tested = ~np.isnan(t).any(axis=1)
        covariance = self.fit.covariance
        if shared is None and covariance.strides[0] == 0:
            shared = covariance[0]
        if shared is None:
            correlations = _correlations(covariance[tested][:, chosen][:, :, chosen])
            solved = np.linalg.solve(correlations, t[tested, :, None])[:, :, 0]
        else:
            solved = t[tested] @ np.linalg.inv(_correlations(shared[np.ix_(chosen, chosen)]))
        statistics = np.full(len(t), np.nan)
        statistics[tested] = np.einsum("gc,gc->g", t[tested], solved) / len(chosen)
        return statistics

    def f_test(self, contrasts: Sequence[int] | None = None, shared: Floats | None = None) -> Tests:
        statistics = self.f(contrasts, shared)
        count = self.fit.estimates.shape[1] if contrasts is None else len(contrasts)
        return Tests(statistics, f_p_values(statistics, count, self.f_df))

    def log_odds(self, contrast: int) -> Floats:
        """B: the log odds that a feature changes, if one in a hundred does."""
        t, unscaled = self.t[:, contrast], self.fit.unscaled_sd[:, contrast] ** 2
        if np.isnan(t).all():
            return t
        ratio = 1 + self._variance_of_changes(np.abs(t), unscaled) / unscaled
        if self.prior.df > _ENDLESS_DF:
            evidence = t**2 * (1 - 1 / ratio) / 2
        else:
            evidence = (1 + self.df) / 2 * np.log((t**2 + self.df) / (t**2 / ratio + self.df))
        return np.asarray(special.logit(_PRIOR_SHARE_CHANGED) - np.log(ratio) / 2 + evidence)

    def _variance_of_changes(self, t: Floats, unscaled: Floats) -> float:
        """Match the largest t statistics to the order statistics of the mixture."""
        tested = ~np.isnan(t)
        t, unscaled, df = t[tested], unscaled[tested], self.df[tested]
        count = int(np.ceil(_PRIOR_SHARE_CHANGED / 2 * len(t)))
        share = max(count / len(t), _PRIOR_SHARE_CHANGED)
        p_values = t_p_values(t, df)
        top = np.lexsort((-t, p_values))[:count]
        p_values = p_values[top]
        keeps_its_t = (df[top] == df.max()) | (p_values == 0)
        t = np.where(keeps_its_t, t[top], -special.stdtrit(df.max(), p_values / 2))
        targets = ((np.arange(count) + 0.5) / len(df) - (1 - share) * p_values) / share
        quantiles = special.stdtrit(df.max(), np.where(targets > p_values, targets, 0.5) / 2)
        variances = np.where(targets > p_values, unscaled[top] * ((t / quantiles) ** 2 - 1), 0)
        typical = np.nanmedian(self.prior.variance)
        return float(np.clip(variances, 0.01 / typical, 16 / typical).mean())


def moderate(fit: LinearFit, *, trend: bool = False, counts: Floats | None = None) -> Moderated:
    """With `trend`, the prior variance follows the features' average values; with `counts`,
    their numbers of peptides too.
    """
    prior = fit_prior(fit.variance, fit.df, fit.average if trend else None, counts)
    if np.isinf(prior.df):
        variance = prior.variance
    else:
        total = fit.df + prior.df
        pooled = fit.squares + prior.df * prior.variance
        variance = pooled / np.where((total > 0) & (pooled > 0), total, np.nan)
    return Moderated(fit, prior, variance, np.minimum(fit.df + prior.df, fit.df.sum()))


def fit_prior(
    variances: Floats, df: Integers, covariate: Floats | None = None, counts: Floats | None = None
) -> Prior:
    """Match the mean and variance of the log variances. Features with `df` 0 take no part."""
    usable = df > 0
    if not usable.any():
        raise InputError(
            "No feature has more values than the model has coefficients, so there is no "
            "variance to test against. The groups need replicates."
        )
    variances, df = variances[usable], df[usable]
    variances = np.maximum(variances, 1e-5 * (np.median(variances) or 1))
    if len(df) == 1:
        return Prior(0.0, np.full(len(usable), variances[0]))

    halves = np.arange(1, df.max() + 1) / 2
    logs = np.log(variances) - (special.digamma(halves) - np.log(halves))[df - 1]
    basis = None if covariate is None else _trend_basis(covariate, usable)
    if counts is not None and len(df) >= MIN_FEATURES_FOR_COUNTS:
        basis = _with_counts(basis, counts, usable)
    if basis is None:
        expected, size = np.full(len(usable), logs.mean()), 1
    else:
        coefficients, _, size, _ = np.linalg.lstsq(basis[usable], logs)
        expected = basis @ coefficients
    spread = ((logs - expected[usable]) ** 2).sum() / (len(df) - size)
    excess = spread - _trigamma(halves)[df - 1].mean()
    if excess > 0:
        half = _inverse_trigamma(excess)
        return Prior(2 * half, np.exp(expected + special.digamma(half) - np.log(half)))
    if basis is None:
        return Prior(np.inf, np.full(len(usable), variances.mean()))
    return Prior(np.inf, np.exp(expected))


def _trend_basis(covariate: Floats, usable: NDArray[np.bool_]) -> Floats | None:
    ordered = np.sort(covariate[usable])
    size = 1 + sum(len(ordered) >= least for least in (3, 6, 30))
    size = min(size, 1 + int(np.count_nonzero(np.diff(ordered))))
    if size < 2:
        return None
    positions = np.linspace(0, len(ordered) - 1, size)
    knots = np.unique(np.interp(positions, np.arange(len(ordered)), ordered))
    width = knots[-1] - knots[0]
    return natural_spline_basis((covariate - knots[0]) / width, (knots - knots[0]) / width)


def _with_counts(basis: Floats | None, counts: Floats, usable: NDArray[np.bool_]) -> Floats | None:
    logs = np.log2(np.maximum(counts, 1))
    knots = np.unique(np.quantile(logs[usable], [0, 1 / 3, 2 / 3, 1]))
    if len(knots) < 2:
        return basis
    spline = natural_spline_basis(logs, knots)
    return spline if basis is None else np.column_stack([basis, spline[:, 1:]])


def _trigamma(x: Floats | float) -> Floats:
    return np.asarray(special.zeta(2, x))


def _inverse_trigamma(target: float) -> float:
    """Newton's method on 1 / trigamma, which is nearly linear and so converges from anywhere."""
    x = 0.5 + 1 / target
    for _ in range(100):
        value = float(_trigamma(x))
        step = value * (1 - value / target) / (-2 * float(special.zeta(3, x)))
        x += step
        if abs(step) < 1e-12 * x:
            break
    return x


def _correlations(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    return np.asarray(covariance / sd[..., :, None] / sd[..., None, :])


def t_p_values(t: Floats, df: Floats) -> Floats:
    return np.asarray(2 * special.stdtr(df, -np.abs(t)))


def threshold_t_p_values(t: Floats, least_t: Floats, df: Floats) -> Floats:
    """For the null |change| <= h, where `least_t` is h over the standard error.

    TREAT: McCarthy & Smyth (2009), Bioinformatics 25:765.
    """
    size = np.abs(t)
    return np.asarray(special.stdtr(df, least_t - size) + special.stdtr(df, -least_t - size))


def noncentral_f_p_values(
    f: Floats, numerator_df: Integers, denominator_df: Floats, noncentrality: Floats
) -> Floats:
    from scipy import stats  # Slow to import.

    if (denominator_df > _ENDLESS_DF).all():
        return np.asarray(stats.ncx2.sf(numerator_df * f, numerator_df, noncentrality))
    return np.asarray(stats.ncf.sf(f, numerator_df, denominator_df, noncentrality))


def f_p_values(f: Floats, numerator_df: int | Integers, denominator_df: Floats) -> Floats:
    if (denominator_df > _ENDLESS_DF).all():
        return np.asarray(special.chdtrc(numerator_df, numerator_df * f))
    return np.asarray(special.fdtrc(numerator_df, denominator_df, f))
