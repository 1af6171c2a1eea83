import numpy as np
import pandas as pd
import pytest
from pytest import approx

from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.reverse import fit_sample
from msstore.simulate.zmap import cohort as simulate_cohort
from support.presenting import shown
from support.unstored import Unstored


@pytest.fixture
def small():
    return simulate_cohort(700, 2, 3)


def wide(run):
    return run.table("z_statistics").pivot(index="feature", columns="sample", values="z")


@pytest.mark.parametrize("curve", ["spline", "exponential"])
def test_z_is_standard_normal_at_every_intensity_despite_a_bias(curve):
    random = np.random.default_rng(1)
    level = np.sort(random.uniform(10, 20, 12_000))
    noise = np.sqrt(0.02 + 0.3 * np.exp(-0.4 * (level - 10))) * random.normal(size=len(level))
    sample = 2 ** (level + 0.05 * (level - 15) + 1 + noise)
    parameters = ZmapParameters(reverse=True, curve=curve).resolved()
    fit = fit_sample(sample, 2**level, parameters, "sample")
    assert fit.noise.curve.model == curve
    for part in np.split(fit.z, 4):
        assert (part.mean(), part.std()) == approx((0, 1), abs=0.08)


def test_planted_changes_are_found(cohort, truth):
    tests = cohort.view("v_hypervariable").set_index("feature").sort_values("log10_p")
    assert (tests.q_value[list(truth.changed)] < 0.05).all()
    assert tests.index[: len(truth.changed)].isin(truth.changed).mean() > 0.95


def test_defaults_follow_the_method_and_are_recorded(cohort, store, tmt):
    def settings(run):
        return [run.parameters[name] for name in ("percent", "curve", "min_intensity")]

    assert settings(cohort) == [50, "spline", None]
    assert settings(store.run("zmap", **tmt)) == [30, "exponential", 10]


def test_leaving_out_a_sample_changes_no_other(small):
    whole = Unstored("zmap", intensities=small.intensities, samples=small.samples, reverse=True)
    fewer = Unstored(
        "zmap", intensities=small.intensities, samples=small.samples.drop(2), reverse=True
    )
    assert wide(fewer).equals(wide(whole).drop(columns="T002"))
    assert not {"pool1", "pool2"} & set(wide(whole))


def test_the_first_of_repeated_ids_is_kept_and_blank_ids_are_dropped(small):
    extra = (small.intensities[:3] * 9).set_axis(["SIM1", "", "SIM1"]).rename_axis("gene")
    messy = Unstored(
        "zmap",
        intensities=pd.concat([small.intensities, extra]),
        samples=small.samples,
        reverse=True,
    )
    clean = Unstored("zmap", intensities=small.intensities, samples=small.samples, reverse=True)
    assert wide(messy).equals(wide(clean))
    assert "1 row without an id" in messy.warnings[0]
    assert "2 rows with a repeated id" in messy.warnings[1]


def test_the_ratio_view_gives_the_values_behind_each_z(small, store):
    samples = small.samples.drop(columns="Sample_condition")
    run = store.run("zmap", small.intensities, samples=samples, reverse=True)
    raw = small.intensities[["T004", "pool2"]].dropna()
    fit = fit_sample(*raw.to_numpy().T, ZmapParameters(reverse=True).resolved(), "")
    rows = run.view("v_zmap_ratios").query("sample == 'T004'").set_index("feature").loc[raw.index]
    sample, reference = fit.normalized.log2.T
    assert set(rows.reference_sample) == {"pool2"}
    assert list(rows.reference_log2_intensity) == approx(reference)
    assert list(rows.log2_ratio) == approx(sample - reference)
    assert "ratios" in shown(run)


@pytest.mark.parametrize(
    ("old", "new", "messages"),
    [
        ("plex2\tYes", "plex2\tNo", ["'plex2' has no reference", "leave out --reverse"]),
        ("internal_ref", "note", ["no column 'internal_ref'", "leave out --reverse"]),
        ("plex2\tYes", "plex2\tpool", ["row 6", "'pool' must be Yes"]),
        ("plex1\tYes", "plex0\tYes", ["'plex0' holds only its reference"]),
    ],
)
def test_a_wrong_design_is_named(old, new, messages, small, cli, tmp_path):
    files = small.write(tmp_path, "cohort")
    files["samples"].write_text(files["samples"].read_text().replace(old, new))
    result = cli("zmap", "run", files["intensities"], "--samples", files["samples"], "--reverse")
    assert result.code == 2
    assert all(message in result.err for message in messages), result.err


def test_a_reference_design_without_the_flag_points_to_it(small, cli, tmp_path):
    files = small.write(tmp_path, "cohort")
    result = cli("zmap", "run", files["intensities"], "--samples", files["samples"])
    assert (result.code, "use --reverse" in result.err) == (2, True)
