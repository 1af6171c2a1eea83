"""The stable normalization, counts in the prior, the least fold change, and repeated measures."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from msstore.analyses.diff.stable import stable_shifts
from msstore.errors import InputError
from msstore.simulate.diff import label_free
from support.diff import Computed, real_files, true_and_false_hits

SPIKE_INS = {
    "ups1_3v3": ({"test": "conc"}, (46, 2)),
    "cptac6": ({"formula": "~conc+lab", "test": "conc"}, (25, 0)),
    "hye_dia": ({"test": "mix"}, (3181, 138)),
    "sim_age_gender": ({"formula": "~age*gender", "test": "age:gender"}, (56, 1)),
}
ORACLE = """
for (name in c("limma", "statmod")) if (!requireNamespace(name, quietly = TRUE)) quit(status = 3)
suppressMessages(library(limma))
sheet <- read.delim("samples.tsv")
design <- model.matrix(~ group + day, sheet)
y <- log2(as.matrix(read.delim("matrix.tsv", row.names = 1)))
rho <- duplicateCorrelation(y, design, block = sheet$animal)$consensus.correlation
fit <- lmFit(y, design, block = sheet$animal, correlation = as.numeric(commandArgs(TRUE)))
out <- data.frame(rho, t = eBayes(fit, trend = TRUE)$t[, 2],
                  treat = treat(fit, lfc = log2(1.2), trend = TRUE)$p.value[, 2])
write.table(out, "out.tsv", sep = "\\t")
"""


@pytest.mark.parametrize("dataset", SPIKE_INS)
def test_strict_keeps_false_hits_under_five_percent(dataset):
    model, expected = SPIKE_INS[dataset]
    found = true_and_false_hits(
        Computed(**real_files(dataset), **model, strict=True).results, dataset
    )
    assert found == expected
    assert found[1] <= 0.05 * sum(found)


@pytest.mark.parametrize(
    ("dataset", "shifts", "prior_df", "is_biased"),
    [
        ("ups1_3v3", [-0.0640, -0.0809, -0.0209, -0.1223, 0.2133, 0.0748], 4.0897, False),
        ("hye_dia", [-0.0082, 0.0083, 0.0013, -0.0033, -0.0015, 0.0035], 5.2993, True),
    ],
)
def test_shifts_prior_and_warning_on_real_data(dataset, shifts, prior_df, is_biased):
    arguments = real_files(dataset) | SPIKE_INS[dataset][0]
    run = Computed(**arguments, norm="stable", count_prior=True)
    stage = next(
        rows for rows in run.emitted["diff_stage_samples"] if rows["stage"] == "normalized"
    )
    np.testing.assert_allclose(np.log2(stage["divisor"]), shifts, atol=5e-5)
    assert run.emitted["diff_tests"][0]["prior_df"] == pytest.approx(prior_df, abs=5e-5)
    assert ("--strict" in " ".join(Computed(**arguments).warnings)) == is_biased


def test_stable_finds_the_shifts_when_a_third_of_the_features_double():
    random = np.random.default_rng(0)
    shifts = np.array([0.3, -0.2, 0.1, -0.4, 0.0, 0.2])
    log2 = random.normal(22, 2, (3000, 1)) + random.normal(0, 0.15, (3000, 6)) + shifts
    log2[:1000, 3:] += 1
    log2[random.random(log2.shape) < 0.1] = np.nan
    np.testing.assert_allclose(stable_shifts(log2), shifts, atol=0.02)

    names = list("abcdef")
    study = {
        "matrix": pd.DataFrame(2**log2, columns=names).rename(index="p{}".format).rename_axis("id"),
        "samples": pd.DataFrame({"sample": names, "group": list("xxxyyy")}),
        "test": "group",
    }
    assert "higher in 'x' than in 'y'" in " ".join(Computed(**study).warnings)
    assert "biased" not in " ".join(Computed(**study, strict=True).warnings)


def test_a_least_fold_keeps_the_ordinary_test_and_spares_slopes(study):
    study |= {"formula": "~condition+batch+age", "test": ["condition", "age"]}
    plain, raised = Computed(**study), Computed(**study, min_fold=2.5)
    tests = raised.table("diff_results").merge(plain.table("diff_results"), on=["term", "feature"])
    groups, slopes = (
        tests[tests.term == term].dropna(subset="p_value_x") for term in study["test"]
    )
    assert (groups.p_value_x > groups.p_value_y).all()
    assert groups.ordinary_q_value.equals(groups.q_value_y)
    assert groups.statistic_x.equals(groups.statistic_y)
    assert slopes.p_value_x.equals(slopes.p_value_y)
    assert f"of any change at all, has {groups.is_significant_y.sum()} hits" in raised.summary


@pytest.mark.parametrize("settings", [{}, {"method": "voom"}, {"block": "animal"}])
def test_the_f_test_of_a_least_fold_holds_its_level_at_the_threshold(settings):
    random = np.random.default_rng(2)
    level = np.repeat([0, 0, 1, 1], 12) * np.log2(1.3)
    names = [f"s{n}" for n in range(48)]
    log2 = random.normal(22, 2, (4000, 1)) + level + random.normal(0, 0.1, (4000, 48))
    log2 += np.tile(random.normal(0, 0.15, (4000, 12)), 4) * ("block" in settings)
    run = Computed(
        matrix=pd.DataFrame(2**log2, columns=names).rename(index="p{}".format).rename_axis("id"),
        samples=pd.DataFrame(
            {"sample": names, "group": np.repeat(list("abcd"), 12), "animal": names[:12] * 4}
        ),
        test="group",
        norm="log2",
        min_fold=1.3,
        **settings,
    )
    assert (run.results.p_value < 0.05).mean() == pytest.approx(0.05, abs=0.012)


def test_findings_name_their_groups():
    data = label_free(100, 12, conditions=("a", "b", "c"))
    contrasts = ["x=a-c", "y=conditionb", "z=(b+c)/2-a", "w=2*c-2*a"]
    arguments = {"formula": "~condition+batch", "test": ["batch", "condition"]}
    run = Computed(matrix=data.intensities, samples=data.samples, contrast=contrasts, **arguments)
    found = {
        r["context"]: (r["numerator"], r["denominator"]) for r in run.emitted["protein_findings"]
    }
    assert found == {
        "batch": ("b2", "b1"),
        "condition": (None, None),
        "x": ("a", "c"),
        "y": ("b", "a"),
        "z": ("(b+c)/2", "a"),
        "w": (None, None),
    }
    findings = run.table("protein_findings").query("context == 'x'").set_index("feature")
    errors = run.results.query("term == 'x'").standard_error
    np.testing.assert_array_equal(findings.standard_error.astype(float), errors[findings.index])


@pytest.fixture
def animals():
    """Ten animals on three days, with gaps and a lost sample. The first 15 proteins change."""
    random = np.random.default_rng(4)
    sheet = pd.DataFrame(
        [(f"m{a}_{d}", f"m{a}", "ab"[a % 2], f"d{d}") for a in range(10) for d in range(3)],
        columns=["sample", "animal", "group", "day"],
    )
    log2 = np.repeat(random.normal(0, 0.3, (200, 10)), 3, axis=1) + random.normal(0, 0.3, (200, 30))
    log2 = log2 * random.uniform(0.6, 1.4, (200, 1)) + random.normal(22, 2, (200, 1))
    log2[:15] += 1.5 * (sheet.group == "b").to_numpy()
    log2[random.random(log2.shape) < 0.1] = np.nan
    matrix = pd.DataFrame(2**log2, columns=sheet["sample"]).rename(index="p{}".format)
    model = {"formula": "~group+day", "test": "group", "norm": "log2"}
    return {"matrix": matrix.rename_axis("id").iloc[:, 1:], "samples": sheet[1:], **model}


@pytest.mark.parametrize("method", ["trend", "voom"])
def test_blocks_remove_the_false_hits_of_repeated_measures(animals, method):
    naive, blocked = (Computed(**animals, method=method, block=b) for b in (None, "animal"))
    assert '--block "animal"' in " ".join(naive.warnings)
    assert "--block" not in " ".join(blocked.warnings)
    assert blocked.metrics["block_correlation"] == pytest.approx(0.5, abs=0.04)
    assert (naive.results.p_value[15:] < 0.05).mean() > 0.12
    assert (blocked.results.p_value[15:] < 0.05).mean() < 0.08
    assert (blocked.results.q_value[:15] < 0.05).all()


def test_a_negative_control_shuffles_whole_blocks(animals):
    run = Computed(**animals, block="animal", permute="group")
    shuffled = run.table("diff_observations").permuted_value
    assert shuffled.groupby(animals["samples"].animal.to_numpy()).nunique().max() == 1
    assert list(shuffled) != list(animals["samples"].group)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"formula": "~group+day+animal"}, "confounded.*--block animal"),
        ({"formula": "~group+(1|animal)"}, "--block animal"),
        ({"block": "sample"}, "No two samples share"),
        ({"block": "day"}, "both in the formula"),
        ({"block": "animl"}, "did you mean 'animal'"),
        ({"min_peptides": 2}, "needs the numbers of peptides"),
        ({"strict": True, "compat": True}, "no --strict"),
    ],
)
def test_models_that_cannot_work_say_what_would(animals, change, message):
    with pytest.raises(InputError, match=message):
        Computed(**animals | change)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_blocks_and_the_least_fold_match_limma(animals, tmp_path):
    run = Computed(**animals, block="animal", min_fold=1.2)
    animals["matrix"].to_csv("matrix.tsv", sep="\t")
    animals["samples"].to_csv("samples.tsv", sep="\t", index=False)
    (tmp_path / "oracle.R").write_text(ORACLE)
    rho = run.metrics["block_correlation"]
    status = subprocess.run(["Rscript", "oracle.R", repr(rho)], check=False).returncode
    if status == 3:
        pytest.skip("limma or statmod is not installed")
    expected = pd.read_csv("out.tsv", sep="\t")
    assert rho == pytest.approx(expected.rho.iloc[0], abs=0.002)
    np.testing.assert_allclose(run.results.statistic, expected.t, rtol=1e-8)
    np.testing.assert_allclose(run.results.p_value, expected.treat, rtol=1e-8)
