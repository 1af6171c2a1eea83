"""Making the columns of an unlogged matrix comparable.

TMM: Robinson & Oshlack (2010), Genome Biology 11:R25. RLE: Anders & Huber (2010), Genome Biology
11:R106. VSN: Huber et al. (2002), Bioinformatics 18:S96.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.analyses.diff.dataset import median_of_present
from msstore.analyses.diff.stable import stable_shifts
from msstore.arrays import Flags, Floats, Integers
from msstore.errors import InputError
from msstore.stats.linear_models import row_blocks

_M_TRIM, _A_TRIM = 0.3, 0.05
_MIN_ROWS, _N_FITS, _N_SLICES, _KEPT_SHARE = 42, 7, 5, 0.9


@dataclass(frozen=True)
class Normalized:
    """Per column: what it was divided by, and the library-size methods' composition factor."""

    values: Floats
    divisors: Floats | None = None
    factors: Floats | None = None
    is_log: bool = False


def normalize(values: Floats, method: str, quantile: float) -> Normalized:
    match method:
        case "none" | "log2":
            return Normalized(values)
        case "cpm":
            return _scaled(values, np.nansum(values, axis=0) / 1e6, method)
        case "quantile":
            return _scaled(values, np.nanquantile(values, quantile, axis=0) / 1000, method)
        case "stable":
            log2 = np.log2(np.where(values > 0, values, np.nan))
            return _scaled(values, 2 ** stable_shifts(log2), method)
        case "qquantile":
            return Normalized(_equal_distributions(values))
        case "vsn":
            return Normalized(vsn(values), is_log=True)
    filled = np.where(values > 0, values, 0)
    factors = _library_factors(filled, method, quantile)
    scaled = _scaled(
        np.where(values > 0, values, np.nan), filled.sum(axis=0) * factors / 1e6, method
    )
    return Normalized(scaled.values, scaled.divisors, factors)


def _scaled(values: Floats, divisors: Floats, method: str) -> Normalized:
    _require_positive(divisors, method)
    return Normalized(values / divisors, divisors)


def _require_positive(sizes: Floats, method: str) -> None:
    if not (sizes > 0).all():
        raise InputError(
            f"--norm {method} cannot scale {int((~(sizes > 0)).sum())} of the samples: too many "
            "of their values are zero or missing. Use --norm TMMwsp, or a higher --norm-quantile."
        )


def _library_factors(filled: Floats, method: str, quantile: float) -> Floats:
    """Factors on the column sums, with a geometric mean of 1."""
    columns = np.ascontiguousarray(filled[filled.any(axis=1)].T)
    totals = columns.sum(axis=1)
    _require_positive(totals, method)
    if method == "upperquartile":
        factors = np.quantile(columns, quantile, axis=1) / totals
    elif method == "RLE":
        complete = columns[:, columns.all(axis=0)]
        if not complete.size:
            raise InputError("--norm RLE needs a feature that every sample has. Use --norm TMM.")
        factors = np.median(complete / np.exp(np.log(complete).mean(axis=0)), axis=1) / totals
    else:
        upper = np.quantile(columns, 0.75, axis=1) / totals
        if method == "TMMwsp" or np.median(upper) < 1e-20:
            r = np.sqrt(columns).sum(axis=1).argmax()
        else:
            r = np.abs(upper - upper.mean()).argmin()
        compare = _tmm if method == "TMM" else _tmm_with_singletons
        pairs = zip(columns, totals, strict=True)
        factors = 2 ** np.array([compare(a, columns[r], total, totals[r]) for a, total in pairs])
    _require_positive(factors, method)
    return np.asarray(factors / np.exp(np.log(factors).mean()))


def _tmm(a: Floats, b: Floats, total_a: float, total_b: float) -> float:
    """The trimmed, precision-weighted mean of the log2 ratios of `a` to the reference `b`."""
    both = (a > 0) & (b > 0)
    m, level, variance = _ratios(a[both], b[both], total_a, total_b)
    kept = _inside(mean_ranks(m), _M_TRIM) & _inside(mean_ranks(level), _A_TRIM)
    return _weighted_mean(m, variance, kept)


def _tmm_with_singletons(a: Floats, b: Floats, total_a: float, total_b: float) -> float:
    """Values that only one column has are paired by size, so sparse columns still compare."""
    in_a, in_b = a > 1e-14, b > 1e-14
    only_a, only_b = -np.sort(-a[in_a & ~in_b]), -np.sort(-b[in_b & ~in_a])
    n_pairs = min(len(only_a), len(only_b))
    a, b = np.append(a[in_a & in_b], only_a[:n_pairs]), np.append(b[in_a & in_b], only_b[:n_pairs])
    m, level, variance = _ratios(a, b, total_a, total_b)
    shrunk = np.log2(((a + 0.5) / (total_a + 0.5)) / ((b + 0.5) / (total_b + 0.5)))
    m_ranks = np.lexsort((shrunk, m)).argsort() + 1
    level_ranks = level.argsort(kind="stable").argsort() + 1
    kept = _inside(m_ranks, _M_TRIM) & _inside(level_ranks, _A_TRIM)
    return _weighted_mean(m, variance + 1e-6, kept)


def _ratios(a: Floats, b: Floats, total_a: float, total_b: float) -> tuple[Floats, Floats, Floats]:
    p, r = a / total_a, b / total_b
    return np.log2(p / r), (np.log2(p) + np.log2(r)) / 2, (1 - p) / a + (1 - r) / b


def _inside(ranks: Floats | Integers, trim: float) -> Flags:
    cut = int(trim * len(ranks))
    return (ranks >= cut + 1) & (ranks <= len(ranks) - cut)


def _weighted_mean(m: Floats, variance: Floats, kept: Flags) -> float:
    if not kept.any() or np.abs(m).max() < 1e-6:
        return 0.0
    return float(np.average(m[kept], weights=1 / variance[kept]))


def mean_ranks(values: Floats) -> Floats:
    """From 1, with ties sharing their mean rank."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - (sizes - 1) / 2)[group])


def _equal_distributions(values: Floats) -> Floats:
    grid = np.linspace(0, 1, len(values))
    present = ~np.isnan(values)
    columns = [column[seen] for column, seen in zip(values.T, present.T, strict=True)]
    target = np.mean(
        [np.interp(grid, np.linspace(0, 1, len(c)), np.sort(c)) for c in columns if len(c)], axis=0
    )
    equalized = np.full(values.shape, np.nan)
    for j, column in enumerate(columns):
        positions = (mean_ranks(column) - 1) / max(len(column) - 1, 1)
        equalized[present[:, j], j] = np.interp(positions, grid, target)
    return equalized


def log2_shifts(before: Floats, after: Floats) -> Floats:
    """How far each column typically fell, for methods that do not simply divide."""
    return np.nan_to_num(
        median_of_present((np.log2(np.where(before > 0, before, np.nan)) - after).T)
    )


def vsn(values: Floats) -> Floats:
    """asinh(exp(b) x + a) with a and b for each column, on a scale that approaches log2."""
    from scipy.optimize import fmin_l_bfgs_b  # Slow to import.

    x = values[~np.isnan(values).all(axis=1)]
    n_columns = x.shape[1]
    if len(x) < _MIN_ROWS or n_columns < 2:
        raise InputError(f"--norm vsn needs {_MIN_ROWS} features and 2 samples. Use --norm TMM.")
    parameters = np.repeat([0.0, 1.0], n_columns)
    bounds = [(None, None)] * n_columns + [(-100, 100)] * n_columns
    used = np.ones(len(x), dtype=bool)
    for _ in range(_N_FITS):
        # The optimizer stops early, so these settings are part of the method's definition.
        parameters = fmin_l_bfgs_b(
            _negative_log_likelihood,
            parameters,
            args=(np.nan_to_num(x[used]), (~np.isnan(x[used])).astype(float)),
            bounds=bounds,
            m=5,
            factr=5e7,
            pgtol=2e-4,
            maxiter=60_000,
            maxfun=10**7,
        )[0]
        used = _well_fitted(_transform(x, parameters))
    return np.asarray(
        (_transform(values, parameters) - parameters[n_columns:].mean()) / np.log(2) - 1
    )


def _transform(x: Floats, parameters: Floats) -> Floats:
    a, b = np.split(parameters, 2)
    return np.asarray(np.arcsinh(np.exp(b) * x + a))


def _negative_log_likelihood(parameters: Floats, x: Floats, mask: Floats) -> tuple[float, Floats]:
    """The profile likelihood and its gradient. Missing cells are 0 in `x` and in `mask`."""
    a, b = np.split(parameters, 2)
    scale, counts = np.exp(b), mask.sum(axis=0)
    squares, jacobian = 0.0, 0.0
    sums = np.zeros((4, len(a)))
    for rows in row_blocks(*x.shape):
        present = mask[rows]
        w = (scale * x[rows] + a) * present
        h = np.arcsinh(w)
        residuals = (h - (h.sum(axis=1) / present.sum(axis=1))[:, None]) * present
        stretch = 1 + w * w
        squares += float(np.einsum("gj,gj->", residuals, residuals))
        jacobian += float(np.log(stretch).sum()) / 2
        for index, part in enumerate((residuals / np.sqrt(stretch), w / stretch)):
            sums[index] += part.sum(axis=0)
            sums[index + 2] += np.einsum("gj,gj->j", part, x[rows])
    if not squares:
        raise InputError("--norm vsn needs samples that differ, and these are identical.")
    variance = squares / counts.sum()
    value = counts.sum() / 2 * (np.log(2 * np.pi * variance) + 1) + jacobian - (counts * b).sum()
    by_a, by_scale = sums[0] / variance + sums[1], sums[2] / variance + sums[3]
    return float(value), np.concatenate([by_a, by_scale * scale - counts])


def _well_fitted(h: Floats) -> Flags:
    """The faintest fifth, and from each other fifth the complete rows that vary least."""
    means = np.nanmean(h, axis=1)
    ranks, squares = mean_ranks(means), ((h - means[:, None]) ** 2).sum(axis=1)
    slices = np.searchsorted(np.linspace(ranks.min(), ranks.max(), _N_SLICES + 1)[1:-1], ranks)
    used: Flags = slices == 0
    for number in range(1, _N_SLICES):
        members = (slices == number) & ~np.isnan(squares)
        if members.any():
            used |= members & (squares <= np.quantile(squares[members], _KEPT_SHARE))
    return used
