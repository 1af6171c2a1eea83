import numpy as np
import pytest
from pytest import approx
from scipy import stats

from msstore.analyses.zmap.windows import measure_windows
from msstore.simulate.zmap import same_design
from support.unstored import Unstored


@pytest.mark.parametrize("curve", ["exponential", "spline"])
def test_planted_changes_are_found(curve):
    truth = same_design(4000)
    tests = Unstored(
        "zmap", intensities=truth.intensities, samples=truth.samples, curve=curve
    ).table("zmap_tests")
    hits = set(tests.feature[tests.q_value < 0.05])
    assert len(hits & truth.changed) > 0.9 * len(truth.changed)
    assert len(hits - truth.changed) < 0.15 * len(hits)


@pytest.mark.parametrize(
    ("role", "edit", "message"),
    [
        ("samples", lambda t: t.replace("MS_run", "batchname"), "no column 'MS_run'"),
        ("samples", lambda t: t.replace("plex1_day1", "plex1_dya1"), "did you mean 'plex1_day1'"),
        ("samples", lambda t: t.replace("day3\tplex1", "day3\tplex2"), "different designs"),
        ("intensities", lambda t: t.replace("SIM2\t", "SIM1\t"), "duplicate id"),
        ("intensities", lambda t: t.replace("SIM2\t", "SIM2\t-"), "is negative"),
        ("intensities", lambda t: t.replace("SIM2\t", "SIM2\tx"), "is not a number"),
        ("intensities", lambda t: "".join(t.splitlines(True)[:200]), "too few proteins"),
    ],
)
def test_bad_input_is_named_and_leaves_no_store(role, edit, message, cli, tmt, tmp_path):
    tmt[role].write_text(edit(tmt[role].read_text()))
    result = cli("zmap", "run", tmt["intensities"], "--samples", tmt["samples"])
    assert result.code == 2
    assert message in result.err
    assert not list(tmp_path.glob("msstore*"))


@pytest.mark.parametrize(("size", "step"), [(400, 100), (150, 37), (5000, 100)])
def test_windows_in_blocks_equal_windows_one_by_one(size, step):
    levels, values = np.random.default_rng(0).normal(size=(2, 1234))
    windows = measure_windows(
        levels, values, size, step, lambda m: (np.arange(m // 2), np.arange(m // 2) / m)
    )
    order = np.argsort(levels)
    members = [order[start : start + size] for start in range(0, len(order), step)]
    members = [rows for rows in members if len(rows) > 100]
    lines = [
        stats.linregress(np.arange(len(r) // 2) / len(r), np.sort(values[r])[: len(r) // 2])
        for r in members
    ]
    assert windows.positions == approx([levels[rows].mean() for rows in members])
    assert windows.slopes == approx([line.slope for line in lines])
    assert windows.intercepts == approx([line.intercept for line in lines])
    assert windows.r_squared == approx([line.rvalue**2 for line in lines])


def test_degrees_of_freedom_count_channels_and_not_conditions():
    truth = same_design(1200, 2, 6)
    samples = truth.samples.assign(Sample_condition=["a", "b"] * 6)
    tests = Unstored("zmap", intensities=truth.intensities, samples=samples).table("zmap_tests")
    assert (tests.df == 5 * tests.n_fits).all()
    assert set(tests.n_fits + tests.n_missing) == {2}


def test_likely_mistakes_get_a_warning():
    truth = same_design(1200, 1, 4)
    samples = truth.samples.assign(internal_ref=["Yes", "No", "No", "No"])
    warnings = " ".join(Unstored("zmap", intensities=truth.intensities, samples=samples).warnings)
    assert "add --reverse" in warnings


def test_zeros_can_stand_for_missing():
    truth = same_design(1200, 2, 4)
    truth.intensities.iloc[::5, 0] = np.nan
    zeros = truth.intensities.fillna(0)
    assert "--zero-is-missing" in " ".join(
        Unstored("zmap", intensities=zeros, samples=truth.samples).warnings
    )
    as_missing = Unstored("zmap", intensities=zeros, samples=truth.samples, zero_is_missing=True)
    plain = Unstored("zmap", intensities=truth.intensities, samples=truth.samples)
    assert as_missing.table("z_statistics").z.equals(plain.table("z_statistics").z)


def test_a_maxquant_table_loses_its_decoys_and_contaminants():
    truth = same_design(700, 1, 4)
    table = truth.intensities.dropna().rename_axis("Majority protein IDs").reset_index()
    table["Reverse"] = np.where(table.index < 3, "+", "")
    table["Potential contaminant"] = np.where(table.index == 3, "+", "")
    marked = set(table.iloc[:4, 0])
    run = Unstored("zmap", intensities=table, samples=truth.samples)
    assert "removed 3 decoys, 1 contaminant." in run.warnings[0]
    assert not marked & set(run.table("zmap_tests").feature)
    kept = Unstored("zmap", intensities=table, samples=truth.samples, keep_contaminants=True)
    assert marked & set(kept.table("features").feature) == {table.iloc[3, 0]}
