"""The follow-ups put the MS run in their models, and so do not find the plexes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from msstore.analyses.zmap.annotations import Groups
from msstore.analyses.zmap.associate import group_tests
from msstore.analyses.zmap.ms_runs import MsRuns
from msstore.simulate.proteome import gene
from msstore.simulate.tmt_noise import Noise, noisy_experiment
from msstore.simulate.zmap import gene_sets, write_gmt
from msstore.stats.gsva import gsva_scores, relative_levels
from msstore.stats.normal_scores import normal_scores
from support.presenting import shown
from support.unstored import Unstored

PLEXES = np.repeat(np.arange(8), 10)
MOSTLY_BY_PLEX = np.where((np.arange(80) % 10 < 8) == (PLEXES < 4), "a", "b")


@pytest.fixture(scope="module")
def null():
    """Nothing changes in 8 plexes of 10 samples."""
    truth = noisy_experiment(900, 8, 11, changed=0, noise=Noise(missing=0.08))
    return Unstored("zmap", intensities=truth.intensities, samples=truth.samples, reverse=True)


@pytest.fixture(scope="module")
def z(null):
    table = null.table("z_statistics").pivot(index="feature", columns="sample", values="z")
    return table[[f"plex{run}_{n}" for run in range(1, 9) for n in range(2, 12)]]


@pytest.fixture(scope="module")
def examples(z):
    return [z.dropna().index[0], *z.index[z.count(axis=1).isin([50, 70])][:3]]


def sheet(z, **columns):
    return pd.DataFrame({"Sample_id": z.columns, **columns})


def test_associate_tests_the_group_after_the_ms_run(null, z, examples):
    groups = sheet(z, group=MOSTLY_BY_PLEX)
    run, old = (
        Unstored("zmap-associate", run=null, samples=groups, compat=c) for c in (False, True)
    )
    assert run.metrics["n_significant"] <= 1 < 20 < old.metrics["n_significant"]
    assert not old.table("protein_findings").is_calibrated.any()
    tests, findings = (
        run.table(t).set_index("feature") for t in ("zmap_group_tests", "protein_findings")
    )
    for feature in examples:
        data = groups.assign(z=z.loc[feature].to_numpy(), plex=PLEXES).dropna()
        fit, row = smf.ols("z ~ C(plex) + group", data).fit(), findings.loc[feature]
        assert tests.p_value[feature] == approx(fit.pvalues.iloc[-1])
        assert (row.effect, row.standard_error) == approx(
            (abs(fit.params.iloc[-1]), fit.bse.iloc[-1])
        )
        assert row.numerator + row.denominator == ("ba" if fit.params.iloc[-1] > 0 else "ab")
        assert row.is_calibrated


def test_groups_that_the_ms_runs_determine_get_a_message(cohort, store, gmt):
    for kind in ("zmap-associate", "zmap-pathways"):
        run = store.run(kind, cohort, group="MS_run", gmt=gmt)
        assert any("The MS runs determine MS_run" in warning for warning in run.warnings)
        assert run.view("protein_findings").empty
        assert run.view("pathway_findings").empty
        shown(run)


def test_only_groups_that_ms_runs_link_are_compared(null, z, gmt):
    groups = sheet(z, group=np.char.add(np.where(PLEXES < 4, "x", "y"), MOSTLY_BY_PLEX))
    tests = Unstored("zmap-associate", run=null, samples=groups).table("zmap_group_tests")
    assert (tests.highest_group.str[0] == tests.lowest_group.str[0]).all()
    run = Unstored("zmap-pathways", run=null, samples=groups, group="group", gmt=gmt)
    pairs = run.table("zmap_pathway_contrasts")
    assert set(pairs.sample_group + pairs.baseline_group) == {"xbxa", "yayb"}
    assert set(run.table("zmap_pathway_tests").df) == {2}


def test_differences_between_subgroups_are_no_findings(cohort, store, gmt):
    for kind in ("zmap-associate", "zmap-pathways"):
        run = store.run(kind, cohort, subgroups=2, gmt=gmt)
        assert run.metrics["n_significant"] >= 3
        for table in ("protein_findings", "pathway_findings"):
            assert not run.view(table)[["is_significant", "is_calibrated"]].any(axis=None)


def test_pathways_do_not_find_the_plexes(null, z, tmp_path):
    options = {"samples": sheet(z, group=MOSTLY_BY_PLEX), "group": "group"}
    options["gmt"] = write_gmt(tmp_path / "sets.gmt", gene_sets(900, 200))
    runs = (Unstored("zmap-pathways", run=null, compat=c, **options) for c in (False, True))
    new, old = ((run.table("zmap_pathway_tests").p_value < 0.05).mean() for run in runs)
    assert new < 0.1 < old


def test_cox_models_are_stratified(null, z, examples):
    random = np.random.default_rng(0)
    times = np.ceil(random.exponential(np.where(PLEXES < 4, 5, 20)))
    outcomes = sheet(z, survival_time=times, death_or_not=(random.random(80) < 0.8).astype(int))
    run = Unstored("zmap-survival", run=null, samples=outcomes)
    assert run.metrics["n_significant"] == 0
    findings = run.table("protein_findings").set_index("feature")
    for feature in examples:
        has = z.loc[feature].notna().to_numpy()
        data = times[has], z.loc[feature].to_numpy()[has], outcomes.death_or_not.to_numpy()[has]
        fit = sm.PHReg(*data, strata=PLEXES[has], ties="efron").fit()
        ours = findings.loc[feature, ["effect", "standard_error"]]
        assert list(ours) == approx([fit.params[0], fit.bse[0]], rel=1e-6)


def test_mutations_are_tested_on_normal_scores_and_measured_in_z(null, z, examples):
    random = np.random.default_rng(0)
    data = sheet(z, age=random.normal(60, 9, 80), mutated=(random.random(80) < 0.3).astype(int))
    mutations = pd.DataFrame([data.mutated.to_numpy()], pd.Index(["TP53"], name="gene"), z.columns)
    run = Unstored("zmap-mutations", run=null, mutations=mutations, samples=data, covariate="age")
    tests = run.table("zmap_mutation_tests").set_index("feature")
    for feature in examples:
        rows = data.assign(z=z.loc[feature].to_numpy(), plex=PLEXES).dropna()
        ranks = (rows.z - rows.groupby("plex").z.transform("mean")).rank()
        rows["score"] = stats.norm.ppf((ranks - 0.375) / (len(rows) + 0.25))
        on_z, on_scores = (
            smf.ols(f"{y} ~ C(plex) + age + mutated", rows).fit() for y in ("z", "score")
        )
        theirs = [on_z.params.mutated, on_z.bse.mutated, on_scores.pvalues.mutated]
        assert list(tests.loc[feature, ["z_difference", "standard_error", "p_value"]]) == approx(
            theirs
        )
    assert set(run.table("protein_findings").numerator) == {"TP53 mutated"}


def test_normal_scores_average_ties_and_keep_gaps():
    scores = normal_scores(np.array([[0, np.nan, -1, 0, 5], [3, 2, np.nan, 1, 4]]))
    ranks = np.array([[2.5, np.nan, 1, 2.5, 4], [3, 2, np.nan, 1, 4]])
    assert scores == approx(stats.norm.ppf((ranks - 0.375) / 4.25), nan_ok=True)


@pytest.mark.parametrize(("compat", "agreement"), [(False, 0), (True, 1)])
def test_subgroups_are_not_the_plexes(compat, agreement, null, z):
    run = Unstored("zmap-subgroups", run=null, k=8, resamples=20, compat=compat)
    labels = run.table("zmap_groups").set_index("sample").sample_group[z.columns]
    assert adjusted_rand_score(labels, PLEXES) == approx(agreement, abs=0.1)
    assert any("go with the MS runs" in warning for warning in run.warnings) == compat


def test_an_import_takes_its_ms_runs_from_a_sheet_or_as_one(store, z):
    imported = store.run("zmap-import", z[:50])
    for ms_runs, is_calibrated, line in (
        (PLEXES, True, "allows for 8 MS runs"),
        (None, True, "taken as one MS run"),
        ([None, *PLEXES[1:]], False, "ignores the MS runs"),
    ):
        samples = sheet(z, group=MOSTLY_BY_PLEX, MS_run=ms_runs)
        run = store.run("zmap-associate", imported, samples=samples)
        assert set(run.view("protein_findings").is_calibrated) == {is_calibrated}
        assert line in run.record.summary


def test_gsva_with_gaps_equals_each_sample_walked_on_its_own():
    random = np.random.default_rng(0)
    values = np.where(random.random((60, 12)) < 0.25, np.nan, random.normal(size=(60, 12)))
    levels = np.full(values.shape, np.nan)
    for row, has in enumerate(~np.isnan(values)):
        levels[row, has] = relative_levels(values[row, has][None])[0]
    assert relative_levels(values) == approx(levels, nan_ok=True)
    members, levels = np.arange(9), relative_levels(values)
    for sample, score in enumerate(gsva_scores(values, [members])[0]):
        order = pd.Series(levels[:, sample]).dropna().sort_values(ascending=False, kind="stable")
        is_member = order.index.isin(members)
        weights = np.abs(len(order) / 2 - np.arange(len(order))) * is_member
        walk = np.cumsum(weights / weights.sum() - ~is_member / (~is_member).sum())
        assert score == approx(max(walk.max(), 0) + min(walk.min(), 0))


def test_incomplete_proteins_recover_planted_sets(store, tmp_path):
    is_case = np.arange(36) % 3 == 0
    effects = np.zeros((1000, 36))
    effects[:60] = np.outer(np.repeat([0.3, -0.3], 30), is_case)
    truth = noisy_experiment(1000, 12, 4, changed=0, effects=effects, noise=Noise(missing=0.3))
    samples = truth.samples.copy()
    samples.loc[samples.internal_ref == "No", "group"] = np.where(is_case, "case", "control")
    sets = {f"set{n}": [gene(i) for i in range(n * 10, n * 10 + 10)] for n in range(100)}
    z = store.run("zmap", truth.intensities, samples=samples, reverse=True)
    options = {"gmt": write_gmt(tmp_path / "sets.gmt", sets), "group": "group"}
    assert "add --incomplete" in store.run("zmap-pathways", z, **options).record.summary
    run = store.run("zmap-pathways", z, incomplete=True, **options)
    hits = set(run.view("v_zmap_pathway_tests").query("q_value < 0.05").gene_set)
    assert {f"set{n}" for n in range(6)} <= hits
    assert len(hits) <= 8
    assert shown(run) == ["scores_sets"]


def test_samples_that_share_no_ms_run_are_independent(null, z):
    """As when each plex holds one tumour, or one sample and the reference."""
    alone = z.iloc[:, ::10]
    samples = sheet(alone, group=list("aaaabbbb"), survival_time=range(1, 9), death_or_not=1)
    run = Unstored("zmap-associate", run=null, samples=samples)
    findings, values = run.table("protein_findings"), alone.dropna().iloc[0]
    assert findings.is_calibrated.all()
    assert "No two of the samples share an MS run" in run.summary
    p_value = run.table("zmap_group_tests").set_index("feature").p_value[values.name]
    assert p_value == approx(stats.ttest_ind(values.iloc[:4], values.iloc[4:]).pvalue)
    survival = Unstored("zmap-survival", run=null, samples=samples).metrics
    assert (survival["n_tested"] > 800, survival["is_within_ms_runs"]) == (True, 0)


def test_a_comparison_that_rests_on_one_sample_says_so(null, z):
    labels = np.where((PLEXES < 4) & (np.arange(80) > 0), "a", "b")
    warned = Unstored("zmap-associate", run=null, samples=sheet(z, group=labels)).warnings
    assert any("Only 1 of the 41 samples of 'b'" in warning for warning in warned)
    warned = Unstored("zmap-associate", run=null, samples=sheet(z, group=MOSTLY_BY_PLEX)).warnings
    assert not any("Only" in warning for warning in warned)


def test_a_group_that_gaps_cut_off_is_no_end_of_the_range():
    """The protein is missing from the one MS run that holds both a and b."""
    labels, runs = pd.Series(list("aaabbbcc")), pd.Series([1, 1, 2, 2, 3, 3, 3, 3])
    values = pd.DataFrame([[0.4, 0.6, np.nan, np.nan, 3.1, 2.9, 1.1, 0.9]])
    ms_runs = MsRuns(runs, is_modelled=True, is_calibrated=True)
    row = group_tests(values, Groups("group", labels), ms_runs, [list("abc")]).iloc[0]
    assert (row.highest_group, row.lowest_group, row.z_range) == ("b", "c", approx(2))


def test_outliers_in_a_rare_group_are_no_hits(null, z, examples):
    data = sheet(z, group=np.where(np.arange(80) % 40 == 3, "rare", "usual"))
    run = Unstored("zmap-associate", run=null, samples=data)
    assert (run.metrics["n_significant"], run.metrics["has_normal_scores"]) == (0, 1)
    assert "to compare in 'rare'" in run.summary
    tests = run.table("zmap_group_tests").set_index("feature")
    rows = data.assign(z=z.loc[examples[0]].to_numpy(), plex=PLEXES)
    ranks = (rows.z - rows.groupby("plex").z.transform("mean")).rank()
    rows["score"] = stats.norm.ppf((ranks - 0.375) / 80.25)
    on_z, on_scores = (smf.ols(f"{y} ~ C(plex) + group", rows).fit() for y in ("z", "score"))
    theirs = [abs(on_z.params.iloc[-1]), on_z.bse.iloc[-1], on_scores.pvalues.iloc[-1]]
    assert list(tests.loc[examples[0], ["z_range", "standard_error", "p_value"]]) == approx(theirs)
