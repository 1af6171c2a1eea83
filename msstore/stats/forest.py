"""Random-forest regression (Breiman 2001, Machine Learning 45:5) for a few known queries.

Only the branches that a query falls into are grown, which gives the predictions of whole trees
at a fraction of the cost.
"""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats, Integers
from msstore.compiled import compiled

_N_TREES, _NODE_SIZE = 100, 5


def forest_predict(x: Floats, y: Floats, queries: Floats, random: np.random.Generator) -> Floats:
    """`x` and `queries` are predictors by cases. Each split tries the root of the predictors."""
    n_tried = max(1, round(len(x) ** 0.5))
    x, queries = np.ascontiguousarray(x), np.ascontiguousarray(queries)
    return _predict(x, y, queries, n_tried, int(random.integers(2**31)))


@compiled
def _predict(x: Floats, y: Floats, queries: Floats, n_tried: int, seed: int) -> Floats:
    np.random.seed(seed)  # Compiled code has a generator of its own, one for each thread.
    totals = np.zeros(queries.shape[1])
    predictors = np.arange(len(x))
    for _ in range(_N_TREES):
        nodes = [(np.random.randint(0, len(y), len(y)), np.arange(len(totals)))]
        while nodes:
            cases, waiting = nodes.pop()
            best, threshold = -1, 0.0
            if len(cases) > _NODE_SIZE:
                best, threshold = _best_split(x, y, cases, predictors, n_tried)
            if best < 0:
                mean = y[cases].mean()
                for query in waiting:
                    totals[query] += mean
                continue
            for side in (True, False):
                arriving = waiting[(queries[best][waiting] <= threshold) == side]
                if len(arriving):
                    nodes.append((cases[(x[best][cases] <= threshold) == side], arriving))
    return totals / _N_TREES


@compiled
def _best_split(
    x: Floats, y: Floats, cases: Integers, predictors: Integers, n_tried: int
) -> tuple[int, float]:
    """The predictor and threshold that lower the sum of squares most; -1 if none does."""
    centred = y[cases] - y[cases].mean()
    best, threshold, best_gain = -1, 0.0, 1e-12
    for tried in range(n_tried):
        drawn = np.random.randint(tried, len(predictors))
        predictors[tried], predictors[drawn] = predictors[drawn], predictors[tried]
        values = x[predictors[tried]][cases]
        order = np.argsort(values)
        left = 0.0
        for n_left in range(1, len(cases)):
            left += centred[order[n_left - 1]]
            low, high = values[order[n_left - 1]], values[order[n_left]]
            gain = left * left / (n_left * (len(cases) - n_left))
            if gain > best_gain and (low + high) / 2 < high:
                best, threshold, best_gain = predictors[tried], (low + high) / 2, gain
    return best, threshold
