"""The calibrated tests hold their error rate. A script in scripts/ tries more designs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import optimize, stats

from msstore.analyses.zmap.calibration import _tau, replicates_test
from msstore.analyses.zmap.curves import Constant
from msstore.analyses.zmap.noise import NoiseModel
from msstore.analyses.zmap.windows import Windows
from msstore.simulate.tmt_noise import noisy_experiment
from msstore.stats.blocks import centred_within
from support.unstored import Unstored


def run(truth):
    reverse = "internal_ref" in truth.samples
    return Unstored("zmap", intensities=truth.intensities, samples=truth.samples, reverse=reverse)


@pytest.mark.parametrize(
    ("shape", "n_conditions", "test", "power"),
    [
        ((6, 11), None, "spread", 0.71),
        ((3, 6), 6, "replicates", 0.77),
        ((1, 10), 10, "spread", 0.34),
    ],
)
def test_false_share_and_power(shape, n_conditions, test, power):
    truth = noisy_experiment(4000, *shape, n_conditions=n_conditions)
    result = run(truth)
    tests = result.table("zmap_tests").set_index("feature")
    is_changed, is_hit = tests.index.isin(truth.changed), tests.calibrated_q < 0.05
    assert set(tests.calibrated_test) == {test}
    assert 1 - is_changed[is_hit].mean() <= 0.075
    assert is_hit[is_changed].mean() >= power
    assert is_changed[tests.q_value < 0.05].mean() < 0.5
    findings = result.table("protein_findings")
    assert list(findings.is_significant) == list(is_hit)
    assert findings.is_calibrated.all()


@pytest.mark.parametrize(("shape", "n_conditions"), [((4, 6), None), ((3, 6), 6)])
def test_nothing_changes(shape, n_conditions):
    metrics = run(noisy_experiment(2500, *shape, n_conditions=n_conditions, changed=0)).metrics
    assert metrics["n_calibrated"] <= 5 < 200 < metrics["n_hypervariable"]


def test_one_sample_cannot_be_tested():
    result = run(noisy_experiment(900, 1, 2))
    assert result.table("zmap_tests").calibrated_p.isna().all()
    assert "There are no findings" in result.summary


def test_replicates_in_uneven_ms_runs_is_the_moderated_f_after_the_run():
    random = np.random.default_rng(0)
    conditions, runs = np.array([0, 0, 0, 1, 2, 0, 1, 1, 2, 2]), np.repeat([0, 1], 5)
    z = centred_within(random.normal(size=(300, 10)) * random.lognormal(0, 0.4, (300, 1)), runs)
    z[1, :5] = np.nan
    found = replicates_test(z, conditions, runs, np.zeros(300))
    d0, s0 = found.estimates["prior_df"], found.estimates["prior_variance"]
    for row in (0, 1):
        data = pd.DataFrame({"z": z[row], "condition": conditions, "run": runs}).dropna()
        full, null = (smf.ols(f"z ~ C(run){t}", data).fit() for t in (" + C(condition)", ""))
        f = (null.ssr - full.ssr) / 2 / ((d0 * s0 + full.ssr) / (d0 + full.df_resid))
        assert found.p_values[row] == approx(stats.f.sf(f, 2, d0 + full.df_resid))


def test_tau_solves_its_equation():
    random = np.random.default_rng(0)
    sampling = 0.571 / random.integers(1, 50, 5000)
    scores = random.normal(0, np.sqrt(0.3**2 + sampling))
    root = optimize.brentq(
        lambda t: np.quantile(scores / np.sqrt(t**2 + sampling), 0.8413) - 1, 0, 2
    )
    assert _tau(scores, sampling) == approx(root, rel=1e-3)
    assert _tau(scores / 10, sampling) == 0


def test_the_variance_curve_has_a_floor():
    variances = np.linspace(0.02, 0.1, 10)
    noise = NoiseModel(Windows(*[variances] * 4), variances, Constant(1e-6), 1)
    expected, n_floored = noise.at(np.zeros(2))
    assert (list(expected), n_floored) == ([0.01, 0.01], 2)
