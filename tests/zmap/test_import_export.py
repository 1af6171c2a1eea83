import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from msstore.errors import InputError
from msstore.jobs.kinds import kind_for
from msstore.report.presenter import presenter_for
from msstore.report.zmap.wide_tables import write_wide_tables
from msstore.simulate.zmap import same_design


def rows(run, view, key):
    table = run.view(view).drop(columns=["run_id", "project", "run_name", "is_current"])
    return table.sort_values(key, ignore_index=True)


@pytest.mark.parametrize(
    ("fixture", "folder", "p_name", "tolerance"),
    [
        ("authors_run", "expected", "zmap_chi_square_pvalue.txt", 1e-3),
        ("authors_reverse_run", "reverse/expected", "reverse_zmap_chi_square_pvalue.txt", 0.05),
    ],
)
def test_exports_have_the_originals_layout(
    fixture, folder, p_name, tolerance, request, published, tmp_path
):
    list(write_wide_tables(request.getfixturevalue(fixture), tmp_path))
    for name, theirs in (("z_statistic_table.txt", "z"), (p_name, "pvalues")):
        ours, theirs = published(tmp_path / name), published(f"{folder}/{theirs}.tsv.gz")
        assert_frame_equal(ours, theirs, check_like=True, atol=tolerance, rtol=tolerance)


@pytest.mark.parametrize(("folder", "n_hits"), [("expected", 1775), ("reverse/expected", 2179)])
def test_ingest_recognises_the_published_tables(folder, n_hits, data, published, store):
    assert kind_for(data / folder / "z.tsv.gz").name == "zmap-import"
    run = store.ingest(data / folder / "pvalues.tsv.gz")
    tests = run.view("v_hypervariable").set_index("feature")
    assert (run.record.is_imported, (tests.q_value < 0.05).sum()) == (True, n_hits)
    n_z = published(f"{folder}/z.tsv.gz").count(axis=1)[tests.index]
    assert list(tests.df) == list(n_z if "reverse" in folder else n_z * 3 // 4)
    with pytest.raises(InputError, match="no z values"):
        store.run("zmap-qc", run)


@pytest.mark.parametrize(
    "transform",
    [
        lambda log: 2**log,
        lambda log: log,
        lambda log: log.sub(log.mean(axis=1), axis=0),
        lambda log: log.sub(log.mean(axis=1), axis=0).div(log.std(axis=1), axis=0),
        lambda log: log - log.median(),
    ],
    ids=["raw", "log", "ratios", "scaled rows", "centred columns"],
)
def test_other_matrices_are_not_taken_for_z_tables(transform, tmp_path):
    transform(np.log2(same_design(300).intensities)).to_csv(tmp_path / "table.tsv", sep="\t")
    try:
        kind = kind_for(tmp_path / "table.tsv").name
    except InputError:
        kind = None
    assert kind != "zmap-import"


@pytest.mark.parametrize("is_reverse", [False, True])
def test_a_round_trip_keeps_the_results_and_the_follow_ups(
    is_reverse, cohort, store, truth, tmp_path
):
    truth = truth if is_reverse else same_design(1200, 2, 4)
    native = cohort if is_reverse else store.run("zmap", truth.intensities, samples=truth.samples)
    z, p_values = write_wide_tables(native, tmp_path)
    imported = store.run("zmap-import", z, pvalues=p_values, samples=truth.samples)
    clusters = [store.run("zmap-clusters", run, pool_size=2) for run in (native, imported)]
    for runs, view, key in (
        ((native, imported), "v_z_statistics", ["feature", "sample"]),
        ((native, imported), "v_hypervariable", "feature"),
        (clusters, "v_zmap_clusters", "feature"),
    ):
        tables = (rows(run, view, key).filter(regex="^(?!calibrated)") for run in runs)
        assert_frame_equal(*tables, rtol=1e-9)
    assert imported.view("v_hypervariable").calibrated_q.isna().all()
    assert [set(r.view("protein_findings").is_calibrated) for r in (native, imported)] == [{1}, {0}]
    assert presenter_for(imported.kind).methods(imported.record).endswith(".")
    assert len(imported.view("v_zmap_run_tests")) == len(native.view("v_zmap_run_tests"))


def test_sample_names_that_the_original_clipped_are_restored(store):
    names = ["tumor1", "normal1", "tumor2", "normal2"]
    z = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), [f"g{i}" for i in range(30)])
    z.columns = ["umor1", "l1", "umor2", "l2"]
    sheet = pd.DataFrame({"Sample_id": names[::-1], "Sample_condition": list("ntnt")})
    run = store.run("zmap-import", z, samples=sheet)
    first = run.view("v_z_statistics").query("feature == 'g0'").set_index("sample")
    assert list(first.z[names]) == pytest.approx(list(z.iloc[0]))
    assert list(first.condition[names]) == list("tntn")
    with pytest.raises(InputError, match="without its p-values"):
        store.run("zmap-clusters", run)
    with pytest.raises(InputError, match="lacks 1 sample"):
        store.run("zmap-import", z, samples=sheet[1:])
    with pytest.raises(InputError, match="not a z table"):
        store.run("zmap-import", z.abs())
