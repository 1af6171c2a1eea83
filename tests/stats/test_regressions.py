"""The smoother, voom's weights, the forest and the lasso, against plain implementations."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso
from statsmodels.nonparametric.smoothers_lowess import lowess

from msstore.stats.forest import forest_predict
from msstore.stats.lasso import lasso_path
from msstore.stats.linear_models import LinearModel
from msstore.stats.lowess import Lowess
from msstore.stats.voom import Voom


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.mark.parametrize("span", [0.25, 0.75])
def test_lowess_agrees_with_statsmodels(span, rng):
    x = rng.normal(size=600)
    y = np.sin(x) + rng.standard_t(3, 600) / 5
    smoother = Lowess(x, span)
    expected = lowess(y, x, span, 3, 0.01 * np.ptp(x), return_sorted=False)
    found = np.interp(x, smoother.anchors, smoother.smooth(y))
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_lowess_of_tied_abscissae_is_their_robust_mean():
    assert Lowess(np.ones(5)).smooth(np.array([1, 2, 3, 2, 2.0])) == pytest.approx([2])


def test_voom_weights_are_the_interpolated_trend_to_the_power_minus_four(rng):
    level = rng.uniform(0, 10, (500, 1))
    values, depths = level + rng.normal(size=(500, 6)) / (1 + level), rng.normal(size=6)
    model = LinearModel(np.c_[np.ones(6), np.arange(6) % 2])
    fit = model.fit(values)
    voom = Voom(fit.average, depths, np.ones(500, dtype=bool))
    fitted = fit.estimates @ model.design.T + depths - depths.mean()
    np.testing.assert_allclose(
        voom.weights(model, fit)(slice(None)), np.interp(fitted, *voom.trend(fit)) ** -4
    )


@pytest.fixture
def sparse_problem(rng):
    x = rng.normal(size=(16, 100)) * rng.uniform(1, 3, (16, 1))
    return x[:, :60], 2 * x[0, :60] - x[1, :60] + rng.normal(size=60), x[:, 60:]


def test_the_lasso_agrees_with_scikit_learn(sparse_problem):
    x, y, queries = sparse_problem
    penalties, sd = np.array([1, 0.3, 0.03]), x.std(axis=1)
    for penalty, found in zip(penalties, lasso_path(x, y, queries, penalties), strict=True):
        expected = Lasso(penalty, tol=1e-10).fit(x.T / sd, y).predict(queries.T / sd)
        np.testing.assert_allclose(found, expected, atol=5e-3)


def test_growing_only_the_needed_branches_predicts_as_whole_trees_do(sparse_problem, rng):
    x, y, queries = sparse_problem
    whole = RandomForestRegressor(600, max_features=4, min_samples_split=4, random_state=0)
    expected = whole.fit(x.T, y).predict(queries.T)
    found = np.mean([forest_predict(x, y, queries, rng) for _ in range(30)], axis=0)
    assert np.std(found - expected) < 0.12 * np.std(expected)
