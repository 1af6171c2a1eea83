"""Filling in missing values. Every method expects a scale on which 0 means "nothing there"."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from msstore.analyses.diff.dataset import median_of_present
from msstore.analyses.diff.parameters import RunParameters
from msstore.arrays import Floats, Integers
from msstore.contract.task import Progress
from msstore.errors import InputError
from msstore.stats.lowess import Lowess

_MAX_GRID = 1 << 16
_DIMMING = 0.33 ** np.arange(4)


def impute(values: Floats, settings: RunParameters, progress: Progress) -> Floats:
    random = np.random.default_rng(settings.seed)
    if settings.impute in ("rf", "glmnet"):
        return _predicted(np.where(values == 0, np.nan, values), settings, random, progress)
    rows, columns = np.nonzero(np.isnan(values))
    filled = values.copy()
    if len(rows):
        filled[rows, columns] = _draws(values, rows, columns, settings, random)
    return filled


def _draws(
    values: Floats, rows: Integers, columns: Integers, settings: RunParameters, random: Generator
) -> Floats:
    match settings.impute:
        case "sample_lod":
            return np.asarray(np.fmin.reduce(values, axis=0)[columns])
        case "unif_sample_lod":
            limits = np.nanquantile(values, settings.impute_quantile, axis=0)
            return np.asarray(random.random(len(rows)) * limits[columns])
        case "unif_global_lod":
            minima = np.fmin.reduce(values, axis=1)
            limit = (
                np.quantile(minima[minima > 0], settings.impute_quantile) if any(minima > 0) else 0
            )
            return random.random(len(rows)) * float(limit)
        case "rnorm_feature":
            return _around_feature_means(values, rows, settings, random)
    medians = median_of_present(values)
    seen = ~np.isnan(medians)
    medians, n_absent = medians[seen], (np.isnan(values) | (values == 0)).sum(axis=1)[seen]
    if settings.impute == "glm_binom":
        chance = _logistic_dropout(medians, n_absent, values.shape[1])
    else:
        chance = _smooth_dropout(medians, n_absent, values.shape[1], settings.impute_span)
    return _from_grid(chance, float(np.nanmax(values)), settings.impute_points, len(rows), random)


def _around_feature_means(
    values: Floats, rows: Integers, settings: RunParameters, random: Generator
) -> Floats:
    if (values < 0).any():
        raise InputError("--impute rnorm_feature cannot take negative values. Use another --norm.")
    counts = (~np.isnan(values)).sum(axis=1)
    means = np.nansum(values, axis=1) / np.where(counts > 0, counts, np.nan)
    squares = np.nansum((values - means[:, None]) ** 2, axis=1)
    sd = settings.impute_scale * np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
    if settings.compat:
        sd = np.fmax(sd, np.sqrt(means))
    else:
        sd[counts < 2] = np.median(sd[counts > 1]) if any(counts > 1) else 0
    draws, pending = np.empty(len(rows)), np.arange(len(rows))
    while len(pending):
        draws[pending] = random.normal(means[rows[pending]], sd[rows[pending]])
        pending = pending[draws[pending] < 0]
    return draws


def _logistic_dropout(medians: Floats, n_absent: Integers, n: int) -> Callable[[Floats], Floats]:
    """Binomial regression of absence on intensity, by iteratively reweighted least squares."""
    centre, scale = medians.mean(), medians.std() or 1
    design = np.column_stack([np.ones(len(medians)), (medians - centre) / scale])
    shares = n_absent / n
    chances = (n_absent + 0.5) / (n + 1)
    for _ in range(25):
        roots = np.sqrt(chances * (1 - chances))
        working = np.log(chances / (1 - chances)) + (shares - chances) / roots**2
        line = np.linalg.lstsq(design * roots[:, None], working * roots)[0]
        previous, chances = chances, np.clip(expit(design @ line), 1e-12, 1 - 1e-12)
        if np.abs(chances - previous).max() < 1e-9:
            break
    return lambda grid: np.asarray(expit(line[0] + line[1] * (grid - centre) / scale))


def _smooth_dropout(
    medians: Floats, n_absent: Integers, n: int, span: float
) -> Callable[[Floats], Floats]:
    smoother = Lowess(medians, span)
    curve = smoother.smooth(np.log((n_absent + 0.1) / (n - n_absent + 0.1)))

    def chance(grid: Floats) -> Floats:
        inside = expit(np.interp(grid, smoother.anchors, curve, left=np.nan, right=np.nan))
        return np.asarray(np.nan_to_num(inside, nan=expit(curve.min()) / 2))

    return chance


def _from_grid(
    chance: Callable[[Floats], Floats], top: float, n_points: int, size: int, random: Generator
) -> Floats:
    """Draw from i * top / n_points. Neighbours in a very fine grid share one probability."""
    n_runs = min(n_points, _MAX_GRID)
    weights = chance(np.arange(1, n_runs + 1) * top / n_runs) + np.finfo(float).tiny
    runs = random.choice(n_runs, size, p=weights / weights.sum())
    return np.asarray(
        (np.floor((runs + random.random(size)) * n_points / n_runs) + 1) * top / n_points
    )


def _predicted(
    values: Floats, settings: RunParameters, random: Generator, progress: Progress
) -> Floats:
    """Regress each incomplete feature on all others, from the fewest gaps to the most.

    Dimmed copies of the samples teach the model what lies below the intensities it has seen.
    """
    from msstore.stats.forest import forest_predict  # Compiled, so slow to import.
    from msstore.stats.lasso import lasso_predict

    if np.nanmax(values) > 1000:
        raise InputError(f"--impute {settings.impute} needs log values. Normalize before it.")
    predict = forest_predict if settings.impute == "rf" else lasso_predict
    limits = np.nanquantile(values, settings.impute_quantile, axis=0)
    gaps = np.isnan(values).sum(axis=1)
    wanted = (gaps > 0) & (gaps < values.shape[1]) & (len(values) > 1)
    order = [row for row in np.argsort(gaps, kind="stable") if wanted[row]]
    copies = _dimmed(values)
    with progress.step(f"Imputing by {settings.impute}", len(order)) as advance:
        for row in order:
            rows, columns = np.nonzero(np.isnan(values))
            copies[rows, columns] = _dimmed(random.random(len(rows)) * limits[columns])
            seen = ~np.isnan(values[row])
            others = np.delete(copies, row, axis=0)
            known = others[:, seen].reshape(len(others), -1)
            guesses = predict(known, copies[row, seen].ravel(), others[:, ~seen, 0], random)
            values[row, ~seen] = np.where(guesses < 0, np.nan, guesses)
            copies[row] = _dimmed(values[row])
            advance(1)
    return np.where(np.isnan(values), random.random(values.shape) * limits, values)


def _dimmed(values: Floats) -> Floats:
    return np.asarray(np.log2(1 + _DIMMING * (2 ** values[..., None] - 1)))
