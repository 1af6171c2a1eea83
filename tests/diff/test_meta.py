import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

import msstore
from msstore.errors import InputError
from msstore.simulate.diff_meta import write_cohort
from msstore.stats.random_effects import pool


def by_statsmodels(effects, errors):
    """The effect, interval, p-value, tau2 and I2. statsmodels lets the last two fall below 0."""
    fit = combine_effects(effects, errors**2, method_re="dl", use_t=True)
    if fit.tau2 > 0:
        effect, error = fit.mean_effect_re, max(fit.sd_eff_w_re, fit.sd_eff_w_re_hksj)
    else:
        effect, error = fit.mean_effect_fe, max(fit.sd_eff_w_fe, fit.sd_eff_w_fe_hksj)
    t = stats.t(len(effects) - 1)
    return (
        effect,
        *(effect + error * np.array(t.interval(0.95))),
        2 * t.sf(abs(effect) / error),
        max(fit.tau2, 0),
        max(fit.i2, 0),
    )


@pytest.mark.filterwarnings("ignore:invalid value encountered in sqrt")
def test_pooling_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    errors = random.uniform(0.05, 1, (200, 7))
    effects = random.normal(1, np.hypot(errors, random.choice([0, 0.8], (200, 1))))
    effects[:, 2:][random.random((200, 5)) < 0.5] = np.nan
    p = pool(effects, errors)
    found = np.column_stack([p.effect, p.ci_low, p.ci_high, p.p_value, p.tau2, p.i2])
    expected = [by_statsmodels(y[y == y], e[y == y]) for y, e in zip(effects, errors, strict=True)]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
    assert 50 < (p.tau2 == 0).sum() < 150


def test_equal_ratios_keep_the_plain_error():
    pooled = pool(np.ones((1, 4)), np.full((1, 4), 0.2))
    assert (pooled.standard_error[0], pooled.tau2[0], pooled.i2[0]) == pytest.approx((0.1, 0, 0))


@pytest.fixture(scope="module")
def cohorts_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohorts")
    store = msstore.open(folder / "msstore.duckdb")
    for number, case, control in (
        (1, "disease", "control"),
        (2, "Disease", "Control"),
        (3, "KO", "WT"),
    ):
        files = write_cohort(folder, number, 70 - number)
        sheet = files["samples"].read_text("utf-8")
        files["samples"].write_text(
            sheet.replace("disease", case).replace("control", control), "utf-8"
        )
        contrast = f"{case}-{control}" if number == 1 else f"{control}-{case}"
        store.run("diff", formula="~condition", contrast=contrast, organism="human", **files)
    return store.path


@pytest.fixture
def cohorts(cohorts_file, store):
    """Disease over control, Control over Disease, and WT over KO."""
    shutil.copy(cohorts_file, store.path)
    return store


@pytest.mark.filterwarnings("ignore:invalid value encountered in sqrt")
def test_studies_are_pooled_in_the_first_ones_direction_and_add_no_evidence(cohorts, cli):
    evidence = cohorts.sql("from v_gene_summary order by gene")
    assert '--numerator "KO"' in cli("diff", "meta", 1, 2, 3).err
    result = cli("diff", "meta", "1:disease-control", 2, 3, "--numerator", "ko")
    assert "log2_fc is disease over control" in result.out
    run = cohorts.get(4)
    results = run.view("v_meta_results").set_index("gene")
    assert results.n_studies.value_counts().to_dict() == {3: 67, 2: 1}
    studies = cohorts.sql("from v_diff_results where gene = 'SIM1' order by run_id")
    expected = by_statsmodels(studies.log2_fc.values * [1, -1, -1], studies.standard_error.values)
    columns = ["log2_fc", "ci_low", "ci_high", "p_value", "tau2", "i2"]
    assert results.loc["SIM1", columns].tolist() == pytest.approx(expected)
    assert results.loc["SIM1", "log2_fc"] == pytest.approx(2, abs=0.4)
    assert run.view("v_meta_studies").sort_values("study").study_run_id.tolist() == [1, 2, 3]
    assert cohorts.sql("from v_gene_summary order by gene").equals(evidence)
    stated = cohorts.run("diff meta", [run.parent("studies 1"), 2, 3], direction="opposite")
    assert stated.view("meta_effects").log2_fc.equals(run.view("meta_effects").log2_fc)
    assert cohorts.rerun(run).record.fingerprint == run.record.fingerprint
    assert cli("diff", "forest", "latest", "sim1", "--out", "forest.svg").code == 0
    assert "SIM1" in Path("forest.svg").read_text("utf-8")
    assert cohorts.check() == []


def test_studies_that_cannot_be_pooled_are_refused(cohorts, cli, tmp_path):
    files = write_cohort(tmp_path, 1, 69)
    renamed = pd.read_csv(files["matrix"], sep="\t", index_col=0).add_prefix("x").iloc[2:, ::-1]
    sheet = pd.read_csv(files["samples"], sep="\t").assign(sample=lambda s: "x" + s["sample"])
    cohorts.run("diff", renamed, samples=sheet, formula="~condition")
    cohorts.set_organism(2, organism="mouse")
    cohorts.retract(3, reason="faulty")
    for studies, cause in (
        ([1], "at least two"),
        ([1, 1], "share samples"),
        ([1, 4], "share samples: 'cohort1_1'"),
        ([1, 2], "--mix-organisms"),
        ([1, 3], "retracted"),
        (["1:age", 2], "no test 'age'"),
    ):
        result = cli("diff", "meta", *studies)
        assert (result.code, cause in result.err) == (2, True), result.err
    mixed = cohorts.run("diff meta", [1, 2], mix_organisms=True).view("v_meta_results")
    assert (len(mixed), mixed.organism.isna().all()) == (68, True)


def test_a_batch_pools_its_jobs_and_a_refresh_follows_a_replaced_study(store, tmp_path):
    for number in (1, 2):
        write_cohort(tmp_path, number, 40)
    Path("jobs.toml").write_text(
        '[[job]]\nid = "d"\nkind = "diff run"\nmatrix = "cohort?.tsv"\nformula = "~condition"\n'
        'samples = "{stem}_samples.tsv"\n[[job]]\nkind = "diff meta"\nstudies = "@d:condition"',
        "utf-8",
    )
    assert store.batch("jobs.toml", jobs=1).status.tolist() == ["done"] * 3
    store.rename_project("default", "plasma")
    store.rerun(2, fdr=0.01)
    assert store.refresh()[["stale_run_id", "new_run_id"]].values.tolist() == [[3, 5]]
    other = msstore.open("other.duckdb")
    other.import_runs(store.path)
    pooled = other.sql("select study_run_id from v_meta_studies where is_current order by study")
    assert pooled.study_run_id.tolist() == [1, 4]


def test_rounded_logarithms_are_no_sign_of_shared_samples(store):
    samples = pd.DataFrame({"sample": list("abcdef"), "group": list("xxxyyy")})
    tables = [np.random.default_rng(seed).normal(20, 0.2, (3000, 6)).round(2) for seed in (1, 2)]
    tables = [pd.DataFrame(t, [f"G{n}" for n in range(3000)], list("abcdef")) for t in tables]
    for table in (*tables, tables[0].iloc[:-1]):
        store.run("diff", table, samples=samples, formula="~group", input_scale="log2")
    assert store.run("diff meta", [1, 2]).metrics["n_genes"] == 3000
    with pytest.raises(InputError, match="share samples"):
        store.run("diff meta", [1, 3])
