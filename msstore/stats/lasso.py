"""The cross-validated lasso, by coordinate descent along a path of penalties.

Friedman, Hastie & Tibshirani (2010), Journal of Statistical Software 33:1.
"""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats
from msstore.compiled import compiled

_N_FOLDS, _N_PENALTIES = 5, 100
_TOLERANCE, _MAX_SWEEPS, _SATURATED = 1e-7, 1000, 0.999


def lasso_predict(x: Floats, y: Floats, queries: Floats, random: np.random.Generator) -> Floats:
    """Predictions at the largest penalty within one standard error of the least absolute error.

    `x` and `queries` are predictors by cases.
    """
    largest = np.abs(_standardized(x, queries)[0] @ (y - y.mean())).max() / len(y)
    penalties = largest * np.geomspace(1, 0.01 if len(y) < len(x) else 1e-4, _N_PENALTIES)
    folds = random.permutation(len(y)) % _N_FOLDS
    held_out = [folds == fold for fold in np.unique(folds)]
    errors = np.array(
        [
            np.abs(lasso_path(x[:, ~out], y[~out], x[:, out], penalties) - y[out]).mean(axis=1)
            for out in held_out
        ]
    )
    sizes = [out.sum() for out in held_out]
    mean = np.average(errors, axis=0, weights=sizes)
    spread = np.sqrt(np.average((errors - mean) ** 2, axis=0, weights=sizes) / (len(sizes) - 1))
    chosen = int(np.argmax(mean <= (mean + spread)[mean.argmin()]))
    return np.asarray(lasso_path(x, y, queries, penalties[: chosen + 1])[-1])


def lasso_path(x: Floats, y: Floats, queries: Floats, penalties: Floats) -> Floats:
    """Penalties by queries, minimizing RSS / 2n + penalty * sum |b| on standardized predictors."""
    x, queries = _standardized(x, queries)
    return np.asarray(y.mean() + _descend(x, y - y.mean(), penalties) @ queries)


def _standardized(x: Floats, queries: Floats) -> tuple[Floats, Floats]:
    mean, sd = x.mean(axis=1, keepdims=True), x.std(axis=1, keepdims=True)
    sd[sd < 1e-10] = np.inf
    return np.ascontiguousarray((x - mean) / sd), (queries - mean) / sd


@compiled
def _descend(x: Floats, residuals: Floats, penalties: Floats) -> Floats:
    n_cases = len(residuals)
    variance = np.dot(residuals, residuals) / n_cases
    path = np.zeros((len(penalties), len(x)))
    weights = np.zeros(len(x))
    gradient = np.dot(x, residuals) / n_cases
    for step, penalty in enumerate(penalties):
        is_saturated = np.dot(residuals, residuals) / n_cases <= (1 - _SATURATED) * variance
        active = (weights != 0) | (np.abs(gradient) > penalty)
        while not is_saturated:
            members = np.flatnonzero(active)
            for _ in range(_MAX_SWEEPS):
                largest_move = 0.0
                for j in members:
                    target = weights[j] + np.dot(x[j], residuals) / n_cases
                    move = np.sign(target) * max(abs(target) - penalty, 0.0) - weights[j]
                    if move:
                        weights[j] += move
                        for case in range(n_cases):
                            residuals[case] -= move * x[j, case]
                        largest_move = max(largest_move, move * move)
                if largest_move < _TOLERANCE * variance:
                    break
            gradient = np.dot(x, residuals) / n_cases
            entering = ~active & (np.abs(gradient) > penalty)
            if not entering.any():
                break
            active |= entering
        for predictor, weight in enumerate(weights):
            path[step, predictor] = weight
    return path
