import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from msstore.analyses.diff.parameters import GRID_NORMS
from msstore.simulate.diff import label_free
from support.diff import Computed, distance_from_uniform, real_files

NUMBERS = ["log2_fc", "statistic", "p_value", "q_value"]
THREE = ("a", "b", "c")


def same_results(first, second):
    pd.testing.assert_frame_equal(first.results[NUMBERS], second.results[NUMBERS], rtol=1e-7)


@pytest.mark.parametrize("method", ["trend", "voom"])
@pytest.mark.parametrize("conditions", [THREE[:2], THREE])
def test_null_p_values_are_uniform(method, conditions):
    null = label_free(4000, 12, conditions=conditions, changed_share=0, missing_share=0.15)
    model = {"formula": "~condition+batch", "test": "condition", "method": method}
    run = Computed(matrix=null.intensities, samples=null.samples, **model)
    assert distance_from_uniform(run.results.p_value) < 1.63 / np.sqrt(4000)  # The 1% level.
    assert run.metrics["n_hits"] <= 1


def test_intervals_cover_the_true_ratios_even_of_faint_proteins():
    truth = label_free(4000, 8, changed_share=0.1, missing_share=0)
    model = {"formula": "~condition+batch", "test": "condition"}
    results = Computed(matrix=truth.intensities, samples=truth.samples, **model).results
    covers = truth.effects.between(results.ci_low, results.ci_high)
    assert covers.mean() == pytest.approx(0.95, abs=0.015)
    assert covers[(truth.effects != 0) & (results.mean_log2 < 3)].mean() > 0.85


@pytest.mark.parametrize("norm", [norm for norm in GRID_NORMS if norm not in ("log2", "none")])
def test_every_normalization_undoes_unequal_loading(norm, study):
    study["matrix"] = label_free(300, 12, missing_share=0, changed_share=0).intensities
    loaded = study["matrix"] * np.where(study["samples"].condition == "disease", 3, 1)
    assert abs(Computed(**study | {"matrix": loaded}, norm=norm).results.log2_fc.median()) < 0.15


def test_the_order_of_rows_columns_and_terms_changes_nothing(study):
    shuffled = {
        "matrix": study["matrix"].iloc[:, ::-1],
        "samples": study["samples"].sample(frac=1, random_state=1),
        "formula": "~ 0 + Batch + Condition",
    }
    same_results(Computed(**study), Computed(**study | shuffled))


def test_levels_turn_the_ratio_and_the_summary_says_which_way(study):
    plain, turned = Computed(**study), Computed(**study, levels="condition=disease")
    np.testing.assert_allclose(plain.results.log2_fc, -turned.results.log2_fc, atol=1e-9)
    assert "log2(disease / control)" in plain.summary
    assert "log2(control / disease)" in turned.summary


def test_a_main_effect_under_an_interaction_says_where_it_holds(study):
    contrasts = ["in_f=disease:F-control:F", "in_m=disease:M-control:M", "mean=disease-control"]
    run = Computed(**study | {"formula": "~condition*sex"}, contrast=contrasts)
    assert "at sex = F only" in run.summary
    ratios = run.results.pivot(columns="term", values="log2_fc").dropna()
    np.testing.assert_allclose(ratios.in_f, ratios.condition, atol=1e-9)
    np.testing.assert_allclose(ratios["mean"], (ratios.in_f + ratios.in_m) / 2, atol=1e-9)


def test_a_feature_without_the_reference_is_compared_among_its_own_groups():
    data = label_free(300, 12, conditions=THREE, missing_share=0)
    feature = data.intensities.index[0]
    data.intensities.loc[feature, list(data.samples.condition == "a")] = np.nan
    model = {"formula": "~condition+age", "test": "condition", "contrast": ["b-a", "c-b"]}
    run = Computed(matrix=data.intensities, samples=data.samples, **model)
    own = run.results.loc[feature].set_index("term")
    assert own.loc["b-a", NUMBERS].isna().all()
    assert run.table("diff_coefficients").query("feature == @feature").estimate.isna().all()
    assert own.numerator_df["condition"] == 1
    assert own.statistic["condition"] == pytest.approx(own.statistic["c-b"] ** 2)
    seen = data.samples.assign(y=run.matrix("imputed").loc[feature].values).dropna()
    expected = smf.ols("y ~ condition + age", seen).fit().params["condition[T.c]"]
    assert own.log2_fc["c-b"] == pytest.approx(expected)
    absent = run.table("diff_absences")[["feature", "absent_from", "n_observed_elsewhere"]]
    assert absent.values.tolist() == [[feature, "a", 8]]


def test_logged_input_gives_the_same_results_once_declared(study):
    logged = study | {"matrix": np.log10(study["matrix"])}
    same_results(Computed(**study), Computed(**logged, input_scale="log10"))


def test_tests_run_on_logs_whatever_the_steps(study):
    same_results(Computed(**study, norm="log2"), Computed(**study, norm="none"))
    same_results(Computed(**study, norm="log2"), Computed(**study, steps="filter"))
    late = Computed(**study, steps="impute,filter,normalize", impute="sample_lod")
    assert late.results.log2_fc.abs().max() < 5


def test_a_sparse_sample_is_dropped_by_name(study):
    study["matrix"].iloc[20:, 3] = 0
    run = Computed(**study)
    assert run.metrics["n_samples"] == 11
    assert any("'disease_2 (" in message for message in run.warnings)


def test_uncombined_replicates_get_a_warning():
    arguments = {**real_files("cptac6"), "formula": "~conc+lab", "test": "conc"}
    assert any("not combined" in w for w in Computed(**arguments, steps="normalize").warnings)


def test_a_permuted_run_keeps_replicates_and_strata_and_finds_nothing(store, tmp_path):
    arguments = {**real_files("cptac6"), "formula": "~conc+lab", "test": "conc"}
    run = store.run("diff", **arguments, permute="conc", seed=1)
    run.export(tmp_path, figures=False)
    real, shuffled = (pd.read_csv(f"{n}.samples.tsv", sep="\t") for n in ("1.initial", "2.prepped"))
    assert (real.conc != shuffled.conc).any()
    assert set(shuffled.groupby("sample_id").conc.nunique()) == {1}
    assert pd.crosstab(shuffled.lab, shuffled.conc).equals(pd.crosstab(real.lab, real.conc))
    assert run.view("protein_findings").empty


def test_the_store_shows_every_stage_and_what_was_imputed(store, study, tmp_path):
    study["matrix"].iloc[20:, 3] = np.nan
    study["samples"]["run"] = study["samples"]["sample"]
    study["samples"].loc[4, "sample"] = "control_1"
    study["impute"] = "sample_lod"
    run, direct = store.run("diff", **study), Computed(**study)
    run.export(tmp_path, figures=False)
    cells = run.view("v_matrix")
    stages = ("initial", "prepped", "normalized", "combined", "filtered", "imputed")
    for number, stage in enumerate(stages, 1):
        expected = direct.matrix(stage)
        wide = cells[cells.stage == stage].pivot(index="feature", columns="sample", values="value")
        assert wide.shape == expected.shape
        np.testing.assert_array_equal(wide.loc[expected.index, expected.columns], expected)
        exported = pd.read_csv(f"{number}.{stage}.expression.tsv", sep="\t")
        pd.testing.assert_frame_equal(exported, expected)
    assert expected.shape[1] == 10
    assert cells.is_imputed.sum() == direct.matrix("filtered").isna().sum().sum() > 0
    factors = run.view("v_diff_samples").norm_factor.dropna()
    assert (len(factors), factors.prod()) == (12, pytest.approx(1))
    assert run.view("protein_findings").is_significant.sum() == run.record.n_findings > 0
    assert store.check() == []


@pytest.mark.parametrize("method", ["rf", "glmnet"])
def test_learned_imputations_recover_masked_values_better_than_the_detection_limit(method):
    files = real_files("ups1_series")
    complete = pd.read_csv(files["matrix"], sep="\t").dropna().iloc[:120]
    masked = np.random.default_rng(0).random(complete.shape) < 0.015
    arguments = {"matrix": complete.mask(masked), "samples": files["samples"], "formula": "~conc"}

    def error(impute):
        run = Computed(**arguments, impute=impute, norm="log2", method="none")
        return np.abs(run.matrix("imputed") - np.log2(complete)).values[masked].mean()

    assert error(method) == error(method) < error("sample_lod") / 4


@pytest.mark.parametrize("method", ["rf", "glmnet"])
def test_learned_imputations_recover_simulated_values(method, study):
    complete = study["matrix"].dropna().iloc[:60]
    masked = np.random.default_rng(0).random(complete.shape) < 0.015
    study |= {"matrix": complete.mask(masked), "norm": "log2", "method": "none"}

    def error(impute):
        imputed = Computed(**study, impute=impute).matrix("imputed")
        return np.abs(imputed.values - np.log2(complete.values))[masked].mean()

    assert error(method) < error("sample_lod") / 4


@pytest.mark.parametrize("method", ["unif_global_lod", "rnorm_feature", "loess_logit"])
def test_random_imputations_follow_the_seed(method, study):
    first, again, other = (Computed(**study, impute=method, seed=seed) for seed in (1, 1, 2))
    assert first.matrix("imputed").equals(again.matrix("imputed"))
    assert not first.matrix("imputed").equals(other.matrix("imputed"))
    assert first.matrix("imputed").notna().all(axis=None)


def test_a_default_run_loads_no_slow_library(experiment, tmp_path):
    files = experiment.write(tmp_path, "lfq é 'x'")
    arguments = [
        "diff",
        "run",
        files["matrix"],
        "--samples",
        files["samples"],
        "--test",
        "condition",
    ]
    code = "import sys; from msstore.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True)
    assert "tested features differ" in output
    assert not {"scipy.stats", "scipy.optimize", "sklearn", "numba"} & set(output.split())
