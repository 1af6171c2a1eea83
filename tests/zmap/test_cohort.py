"""The four cohort analyses recover what was planted, and agree with independent libraries.

Here they ignore the MS runs, as the original does; test_ms_runs.py has the default models.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from sklearn.impute import KNNImputer
from sklearn.metrics import adjusted_rand_score
from statsmodels.duration.survfunc import SurvfuncRight, survdiff

from msstore.analyses.zmap.labels import yes_or_no
from msstore.errors import InputError
from support.presenting import shown

MAF = pd.DataFrame({"Hugo_Symbol": ["TP53"] * 2, "Tumor_Sample_Barcode": ["T001", "T002"]})


@pytest.fixture
def subgroups(cohort):
    rows = cohort.store.get(2).view("v_zmap_subgroups").query("is_chosen")
    return rows.set_index("sample").subgroup


def test_subgroups_are_the_planted_subtypes(subgroups, truth):
    assert set(subgroups.index) == set(truth.subtypes.index)
    assert adjusted_rand_score(subgroups[truth.subtypes.index], truth.subtypes) == 1


def test_a_chosen_k_is_kept_and_warned_about_if_unstable(cohort, store):
    run = store.run("zmap-subgroups", cohort, condition="normal", k=3, max_k=4, resamples=50)
    assert run.view("zmap_groups").sample_group.nunique() == 3
    assert "not stable" in run.warnings[0]
    assert shown(run) == ["consensus", "choice_of_k"]


def test_associate(cohort, store, truth, subgroups, wide, gmt):
    run = store.run(
        "zmap-associate", cohort, subgroups=2, samples=truth.clinical, gmt=gmt, compat=True
    )
    tests, clinical = run.view("v_zmap_annotation_tests").set_index("annotation"), truth.clinical
    for name in ("age", "weight_kg"):
        theirs = stats.f_oneway(*(values for _, values in clinical[name].groupby(subgroups)))
        assert (tests.statistic[name], tests.p_value[name]) == approx(tuple(theirs))
    for name in ("stage", "sex", "death_or_not"):
        theirs = stats.chi2_contingency(pd.crosstab(subgroups, clinical[name]), lambda_=0)
        assert (tests.statistic[name], tests.p_value[name]) == approx(theirs[:2])
    assert list(tests.q_value[["age", "stage", "sex", "weight_kg"]] < 0.05) == [1, 1, 0, 0]

    proteins = run.view("v_zmap_group_tests").set_index("feature")
    z = wide(cohort).loc[proteins.index, subgroups.index]
    filled = KNNImputer(n_neighbors=5).fit_transform(z)
    theirs = stats.f_oneway(*(filled[:, subgroups == g] for g in (1, 2, 3)), axis=1)
    assert z.isna().any(axis=None)
    assert list(proteins.p_value) == approx(theirs.pvalue, rel=1e-8, abs=0)
    assert list(proteins.q_value) == approx(stats.false_discovery_control(theirs.pvalue))

    clusters = run.view("v_zmap_clusters").set_index("feature").cluster
    enriched = run.view("v_zmap_enrichment").query("q_value < 0.001").set_index("gene_set").cluster
    for number, signature in truth.signatures.items():
        assert set(clusters[signature]) == {enriched[f"Subtype {number} programme"]}
    assert len(clusters) < 1.15 * sum(map(len, truth.signatures.values()))
    assert "annotations" in shown(run)
    assert "proteins differ by subgroup" in run.record.summary.splitlines()[0]


def test_numbers_can_be_labels_and_a_dash_is_one(cohort, store, truth):
    sheet = pd.DataFrame({"Group": truth.subtypes, "grade": truth.subtypes})
    sheet["hbv"] = np.where(truth.subtypes == 1, "+", "-")
    sheet["sex"] = ["Male.", *truth.clinical.sex[1:]]
    sheet["dose"] = [*range(len(sheet) - 1), "<5"]
    run = store.run("zmap-associate", cohort, samples=sheet, categorical="grade")
    tests = run.view("v_zmap_annotation_tests").set_index("annotation")
    assert list(tests.test[["grade", "hbv"]]) == ["g_test"] * 2
    assert tests.n_samples["hbv"] == len(sheet)
    assert [w for w in run.warnings if "look alike" in w] == [
        "In 'sex', 'Male.', 'male' look alike, but were taken as different labels."
    ]
    assert any("'dose' holds numbers but also '<5'" in warning for warning in run.warnings)


def test_survival(cohort, store, truth, subgroups, wide):
    run = store.run("zmap-survival", cohort, subgroups=2, samples=truth.clinical[::-1], compat=True)
    times, events = truth.clinical.survival_time, truth.clinical.death_or_not
    groups = run.view("v_zmap_survival_groups")
    theirs = survdiff(times, events, subgroups[times.index])
    assert (groups.chi_square[0], groups.p_value[0]) == approx(theirs)
    assert groups.p_value[0] < 0.001
    for group, steps in run.view("v_zmap_survival_curves").groupby("sample_group"):
        members = subgroups.index[subgroups == int(group)]
        curve = SurvfuncRight(times[members], events[members])
        steps = steps[steps.n_events > 0].sort_values("survival_time")
        assert list(steps.survival) == approx(curve.surv_prob)
        s, error = (values[curve.surv_prob > 0] for values in (curve.surv_prob, curve.surv_prob_se))
        lower = s ** np.exp(stats.norm.ppf(0.975) * error / (s * -np.log(s)))
        assert list(steps.lower_95.dropna()) == approx(lower)

    hazards, z = run.view("v_zmap_hazards").set_index("feature"), wide(cohort)[times.index]
    for feature in [truth.prognostic, *hazards.n_samples.nsmallest(5).index]:
        x = z.loc[feature].dropna()
        fit = sm.PHReg(times[x.index], x, events[x.index], ties="efron").fit()
        columns = ["log_hazard_ratio", "lower_95", "upper_95", "p_value"]
        theirs = [fit.params[0], *fit.conf_int()[0], fit.pvalues[0]]
        assert list(hazards.loc[feature, columns]) == approx(theirs, rel=1e-6)
    assert hazards.direction[truth.prognostic] == "unfavourable"
    assert hazards.direction.drop(list(truth.changed)).notna().mean() < 0.01
    assert shown(run) == ["survival", "hazards"]


def test_survival_without_groups_or_with_words_for_events(cohort, store, truth):
    words = truth.clinical.death_or_not.map({1: "Dead", 0: "Alive"})
    sheet = pd.DataFrame({"OS": truth.clinical.survival_time, "status": words})
    sheet.iloc[0, 1] = None
    run = store.run("zmap-survival", cohort, samples=sheet, time="os", event="status")
    (row,) = run.view("v_zmap_survival_groups").itertuples()
    assert (row.n_samples, row.n_events) == (len(sheet) - 1, (words[1:] == "Dead").sum())
    assert np.isnan(row.p_value)


def test_mutations(cohort, store, truth, wide):
    mutations = truth.mutations.astype("Int64")
    mutations.iloc[0, :3] = None
    options = {"samples": truth.clinical, "covariate": ["age", "sex"], "compat": True}
    run = store.run("zmap-mutations", cohort, mutations=mutations, **options)
    tests = run.view("v_zmap_mutation_tests")
    driver = tests[tests.mutated_gene == "DRIVER"].set_index("feature")
    predictors = truth.clinical[["age"]].assign(
        male=truth.clinical.sex == "male", mutated=mutations.loc["DRIVER"], constant=1
    )
    z = wide(cohort)[predictors.index]
    for feature in [truth.targets[0], *driver.n_samples.nsmallest(5).index]:
        fit = sm.OLS(z.loc[feature], predictors.astype(float), missing="drop").fit()
        theirs = [fit.nobs, fit.params.mutated, fit.bse.mutated, fit.pvalues.mutated]
        columns = ["n_samples", "z_difference", "standard_error", "p_value"]
        assert list(driver.loc[feature, columns]) == approx(theirs, rel=1e-8, abs=0)
    assert list(driver.q_value) == approx(stats.false_discovery_control(driver.p_value))
    assert set(driver.p_value.nsmallest(len(truth.targets)).index) == set(truth.targets)
    assert (driver.q_value[truth.targets] < 0.001).all()
    assert (tests.q_value < 0.05).sum() <= len(truth.targets) + 3
    assert shown(run) == ["mutations"]

    turned = mutations.T.rename_axis("sample").astype(float).reset_index().iloc[:, ::-1]
    again = store.run("zmap-mutations", cohort, mutations=turned, **options)
    assert sorted(again.view("v_zmap_mutation_tests").p_value) == approx(sorted(tests.p_value))


def test_rare_and_surplus_mutations_are_reported(cohort, store, truth):
    mutations = truth.mutations.copy()
    mutations.loc["RARE"] = np.arange(mutations.shape[1]) < 2
    run = store.run("zmap-mutations", cohort, mutations=mutations, max_genes=1)
    assert set(run.view("v_zmap_mutation_tests").mutated_gene) == {mutations.sum(axis=1).idxmax()}
    assert "'RARE'" in run.warnings[-2]
    assert "1 most often mutated of 3" in run.warnings[-1]


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        ("survival", lambda t: {}, "No sample sheet has a column 'survival_time'"),
        ("survival", lambda t: {"samples": t.clinical.assign(death_or_not=2)}, "row 2.*must be 1"),
        ("survival", lambda t: {"samples": t.clinical.assign(death_or_not=0)}, "has an event"),
        ("survival", lambda t: {"samples": t.clinical.assign(survival_time=-1)}, "is negative"),
        ("survival", lambda t: {"samples": t.clinical.rename("p{}".format)}, "names none.*pT001"),
        ("associate", lambda t: {}, "--subgroups latest"),
        ("associate", lambda t: {"group": "internal_ref"}, "in 1 group"),
        ("associate", lambda t: {"group": "MS_run", "subgroups": 2}, "Give one"),
        ("associate", lambda t: {"group": "ms_rnu"}, "did you mean 'MS_run'"),
        ("subgroups", lambda t: {"condition": "tumor"}, "did you mean 'tumour'"),
        ("subgroups", lambda t: {"condition": "normal", "k": 20, "max_k": 20}, "too few"),
        ("mutations", lambda t: {"mutations": t.mutations * 2}, "'2' must be 1 for mutated"),
        ("mutations", lambda t: {"mutations": t.mutations * 0}, "no gene has 3 samples"),
        ("mutations", lambda t: {"mutations": t.mutations, "gene": "DRIVR"}, "mean 'DRIVER'"),
        ("mutations", lambda t: {"mutations": MAF}, "one mutation per row"),
        (
            "mutations",
            lambda t: {
                "mutations": t.mutations,
                "samples": t.clinical.assign(age=None),
                "covariate": "age",
            },
            "No sample has a value for age",
        ),
    ],
)
def test_bad_input_is_named(kind, arguments, message, cohort, store, truth):
    with pytest.raises(InputError, match=message):
        store.run(f"zmap-{kind}", cohort, **arguments(truth))


def test_yes_and_no_in_their_spellings():
    assert {yes_or_no(cell) for cell in ("Yes", "TRUE", "y.", "1", "1,0", "1E+00")} == {True}
    assert {yes_or_no(cell) for cell in ("no", "False", "0", "0.00", "\uff10")} == {False}
    assert {yes_or_no(cell) for cell in ("", "2", "-1", "0.5", "-", "maybe")} == {None}
