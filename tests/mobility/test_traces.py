from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msstore import InputError
from msstore.analyses.mobility.compound_table import compounds_of
from msstore.analyses.mobility.spec import TRACES
from msstore.formats.mzml_writing.writer import write_mzml
from msstore.jobs.job import make_job
from msstore.report.presenter import presenter_for
from msstore.simulate.mobility import METABOLITES

LYSINE = METABOLITES[1]
COMPOUNDS = pd.DataFrame(METABOLITES).rename(columns={"name": "compound"})[["compound", "mz"]]


@pytest.fixture
def converted(store, small, true_markers):
    def run(simulated=small, name="a.mzML", **settings):
        path = simulated.write(Path(name))
        return store.run("mobility", path, markers=true_markers(simulated), ramp_s=3, **settings)

    return run


def points(run):
    return run.view("v_mobility_traces").sort_values(["compound", "position"])


@pytest.mark.parametrize("peaks", [True, False])
@pytest.mark.parametrize("aggregate", ["max", "sum"])
def test_traces_are_what_a_plain_loop_finds(store, small, true_markers, peaks, aggregate):
    spectra = list(replace(small, n_noise_peaks=300, n_fragment_scans=1).spectra())
    edge = float(spectra[0].mz[100])
    bounds = {"a": (edge, edge), "b": (147.0, 147.2), "c": (60.0, 900.0), "d": (2000.0, 2001.0)}
    table = pd.DataFrame([(k, *v) for k, v in bounds.items()], columns=["name", "mz_min", "mz_max"])
    path = write_mzml(Path("a.mzML"), spectra)
    run = store.run("mobility", path, markers=true_markers(small), peaks=peaks)
    found = points(store.run("mobility-eie", run, compounds=table, aggregate=aggregate))
    combine = {"max": max, "sum": sum}[aggregate]
    expected = [
        combine(
            [0, *(float(y) for x, y in zip(s.mz, s.intensity, strict=True) if low <= x <= high)]
        )
        for low, high in bounds.values()
        for s in spectra[::2]
    ]
    assert expected[0] > 0
    np.testing.assert_allclose(found.intensity, expected, rtol=1e-12)


def test_windows_are_inclusive_on_both_axes(store, converted):
    run = converted()
    by_time = points(store.run("mobility-eie", run, mz=LYSINE.mz, time_min_s=400, time_max_s=430))
    assert list(by_time.time_s) == list(range(400, 431, 5))
    bounds = {"mobility_min": by_time.mobility.min(), "mobility_max": by_time.mobility.max()}
    by_mobility = points(store.run("mobility-eie", run, mz=LYSINE.mz, tolerance_ppm=20, **bounds))
    assert list(by_mobility.intensity) == list(by_time.intensity)


def test_the_concentration_correction_divides_areas_by_the_time(store, converted, small):
    run = converted(area_correction="concentration")
    traced = store.run("mobility-eie", run, mz=LYSINE.mz, time_min_s=390, time_max_s=440)
    (row,) = traced.view("v_mobility_compounds").itertuples()
    expected = row.area_over_time / (small.arrival_s(LYSINE) - 1.5)
    assert row.area_over_mobility == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either --mz X or --compounds"),
        ({"mz": 100, "compounds": COMPOUNDS}, "either --mz X or --compounds"),
        ({"mz": 100, "time_min_s": 9, "time_max_s": 1}, "--time-max-s makes a window"),
        ({"compounds": COMPOUNDS.assign(compound="x")}, "row 3.*another window"),
        ({"compounds": COMPOUNDS.assign(mz=None, a=1)}, "'creatinine' has no m/z"),
        ({"compounds": COMPOUNDS.assign(mz=-1)}, "must be above 0"),
    ],
)
def test_an_unclear_request_is_refused(arguments, message):
    job = make_job(TRACES, {"run": 1, **arguments}, "")
    with pytest.raises(InputError, match=message):
        compounds_of(job.inputs, job.parameters, lambda _: None)


def test_a_compound_that_is_absent_has_a_row_a_warning_and_a_figure(store, converted, tmp_path):
    table = pd.DataFrame(
        {"compound": ["no $signal$", "no scans"], "mz": 2000, "time_max_s": [900, 14], "rt": 1}
    )
    run = store.run("mobility-eie", converted(), compounds=table)
    assert run.view("v_mobility_compounds").apex_time_s.isna().tolist() == [True, True]
    for warning, words in zip(
        run.warnings, ["ignored 'rt'", "no MS1 scan", "without a peak"], strict=True
    ):
        assert words in warning
    assert {"electropherograms.pdf", "eie_no_scans.png"} < {
        p.name for p in run.export(tmp_path / "o")
    }


def test_compounds_across_projects_count_each_file_once(store, converted, small):
    flows = {"liver": 1530, "plasma": 1300}
    runs = [
        converted(replace(small, bulk_flow=flow, cycle_s=1), f"{project}/a.mzML", project=project)
        for project, flow in flows.items()
    ]
    for run in runs:
        store.run("mobility-eie", run, compounds=COMPOUNDS)
    query = "SELECT * EXCLUDE (compound) FROM v_compound_mobility ORDER BY mean_mobility DESC"
    before = store.sql(query)
    assert before[["n_projects", "n_files"]].values.tolist() == [[2, 2]] * len(METABOLITES)
    assert list(before.mean_mobility) == pytest.approx([c.mobility for c in METABOLITES], abs=4)
    assert before.cv_mobility_pct.max() < 0.5 < 4 < before.cv_time_pct.min()

    store.run("mobility-eie", runs[0], compounds=COMPOUNDS, force=True)
    store.run("mobility-eie", runs[1], mz=LYSINE.mz, compound="Lysine")
    store.run("mobility-eie", runs[1], mz=LYSINE.mz)
    pd.testing.assert_frame_equal(store.sql(query), before)


def test_the_methods_say_what_was_done(demo_store):
    run = demo_store.get("latest", ("mobility",))
    text = presenter_for("mobility").methods(run.record)
    for words in ("paracetamol and procaine", "ramp of 3 s", "+30 kV", "in ce_plasma_1.mzML"):
        assert words in text
    names = [picture.name for picture in presenter_for("mobility").figures(run)]
    assert names == ["total_ion_current", "calibration", "marker_procaine", "marker_paracetamol"]
