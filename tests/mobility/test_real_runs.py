"""The two published runs against the expected values, at their stated tolerances."""

import numpy as np
import pandas as pd
import pytest

import msstore
from msstore.analyses.mobility.matched_filter import find_peaks
from msstore.analyses.mobility.scans import read_scans
from msstore.analyses.mobility.tools import convert_times, find_markers
from msstore.analyses.mobility.windows import Window
from support.mzml import assert_valid_mzml, read_with_pyopenms, read_with_pyteomics

CAPILLARY = {"ramp_s": 3, "voltage_kv": 30, "length_mm": 800}
MODES = {
    "mu_one_ramp3": (["paracetamol"], CAPILLARY),
    "mu_one_charged_ramp3": (["procaine"], CAPILLARY),
    "mu_two_ramp0": (["paracetamol", "procaine"], {}),
    "mu_two_ramp3": (["paracetamol", "procaine"], {"ramp_s": 3}),
}


def assert_within(found, expected, tolerance):
    assert len(found) == len(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.fixture(scope="module")
def runs(real, tmp_path_factory):
    store = msstore.open(tmp_path_factory.mktemp("real") / "msstore.duckdb")
    table = real.table("markers")
    return {
        mode: store.run("mobility", real.files, markers=table[table.marker.isin(names)], **settings)
        for mode, (names, settings) in MODES.items()
    }


def test_single_conversions(real):
    for row in real.table("conversions").itertuples():
        markers = [
            (row.marker1_time_s, row.marker1_mobility),
            (row.marker2_time_s, row.marker2_mobility),
        ][: 1 + pd.notna(row.marker2_time_s)]
        settings = {key: getattr(row, key) for key in CAPILLARY if pd.notna(getattr(row, key))}
        for order in (markers, markers[::-1]):
            assert_within(convert_times([row.time_s], order, **settings), [row.mobility], 1e-5)


def test_marker_detection(real):
    for name, rows in real.table("marker_detection").fillna("").groupby("run"):
        windows = [
            Window(r.mz_min, r.mz_max, 30, r.min_snr, r.time_min_s, r.time_max_s)
            for r in rows.itertuples()
        ]
        scans = read_scans(real.folder / f"{name}.mzML.gz", windows)
        for row, window in zip(rows.itertuples(), windows, strict=True):
            trace = scans.trace(window)
            times, intensities = trace.times_s, trace.intensities
            peaks = find_peaks(times, intensities, window.fwhm_s, window.min_snr)
            assert len(peaks) == row.n_peaks
            for peak, time, snr in zip(peaks, *(x.split(";") for x in row[-2:]), strict=False):
                assert_within([times[peak.point], peak.snr], [float(time), float(snr)], 1e-3)


@pytest.mark.parametrize(
    ("window", "words"),
    [
        ((152.071154, 400, 3), ["2 peaks", "840.796 s (S/N 119.7)", "558.699", "--min-snr"]),
        ((152.071154, 800, 50), ["no peak", "S/N 26.6", "a narrow one lowers S/N"]),
        ((200, 600, 50), ["no peak", "no signal at that m/z"]),
        ((152.071154, 899.9, 50), ["no peak", "holds 0 MS1 scans"]),
    ],
)
def test_a_marker_needs_exactly_one_peak(cli, real, window, words):
    mz, start, snr = window
    options = ("--mz", mz, "--time-min-s", start, "--time-max-s", 900, "--min-snr", snr)
    result = cli("mobility", "markers", real.files[0], *options)
    assert result.code == 2
    assert [word for word in ["CEMS_10ppm.mzML.gz", *words] if word not in result.err] == []


@pytest.mark.parametrize("mode", MODES)
def test_every_scan_and_compound(real, runs, mode):
    run, compounds = runs[mode], real.table("compounds")
    scans = run.view("v_mobility_scans").sort_values("position")
    for file in real.files:
        expected, found = real.table(f"scans_{file.name[:10]}"), scans[scans.file == file.name]
        assert list(found.native_id) == list(expected.spectrum_id)
        assert_within(found.time_s, expected.time_s, 1e-3)
        assert_within(found.mobility, expected[mode], 1e-5)

    traced = run.store.run("mobility-eie", run, compounds=real.folder / "compounds.tsv")
    found = traced.view("v_mobility_compounds").sort_values(["compound", "file"])
    expected = compounds.sort_values(["compound", "run"])
    assert_within(found.apex_mobility, expected[mode], 1e-5)
    for column in ("apex_time_s", "max_time_s", "max_intensity"):
        assert_within(found[column], expected[column], 1e-3)


def test_the_lysine_trace_and_its_areas(real, runs):
    run, expected = runs["mu_two_ramp0"], real.table("eie_lysine")
    traced = run.store.run("mobility-eie", run, mz=147.112806, time_max_s=450)
    found = traced.view("v_mobility_traces").sort_values(["file", "time_s"])
    assert_within(found.mobility, expected.mu_two_ramp0, 1e-5)
    assert_within(found.intensity, expected.intensity, 1e-6)
    by_sql = run.query(
        "SELECT coalesce(max(intensity) FILTER (abs(mz - 147.112806) <= 0.005), 0) AS intensity "
        "FROM v_mobility_peaks WHERE run_id = $run AND time_s <= 450 "
        "GROUP BY file, time_s ORDER BY file, time_s"
    )
    assert_within(by_sql.intensity, expected.intensity, 1e-6)


def test_raw_files_become_mobilities_in_one_command(cli, real, store, tmp_path):
    (tmp_path / "markers.csv").write_text(
        "run,marker,time_s,mobility,mz,time_min_s,time_max_s\n"
        ",paracetamol,,0,152.071154,600,900\n"
        "CEMS_10ppm,procaine,450.239,,,,\n"
        "cems_25ppm.mzML,procaine,465.711,,,,\n",
        "utf-8",
    )
    options = ["--markers", "markers.csv", "--reference", real.files[0], "--ramp-s", 3]
    options += ["--voltage-kv", 30, "--length-mm", 800]
    result = cli("mobility", "run", *real.files, *options, "--area-correction", "counts")
    assert result.code == 0
    assert "warning" not in result.err
    markers = store.get().view("v_mobility_markers").sort_values(["file", "marker"])
    assert_within(markers.time_s, real.table("markers").time_s, 1e-3)
    assert_within(markers.mobility, real.table("markers").mobility, 1e-5)

    assert cli("mobility", "eie", "latest", "--mz", 147.112806, "--time-max-s", 450).code == 0
    lysine = store.get().view("v_mobility_compounds").sort_values("file")
    assert list(lysine.apex_mobility.round(3)) == [1569.630, 1567.750]
    assert_within(
        lysine.iloc[0][["area_over_time", "area_over_mobility"]].tolist(),
        [1_010_499, 1_010_501],
        0.5,
    )


def test_the_export_reads_back_with_mobility_as_its_time(real, runs, tmp_path):
    path = runs["mu_two_ramp3"].export(tmp_path, figures=False)[0]
    assert path.name == "CEMS_10ppm.mzML"
    assert_valid_mzml(path)
    expected = real.table("scans_CEMS_10ppm")[::-1]
    original = list(read_with_pyopenms(real.files[0]))[::-1]
    by_openms, by_pyteomics = read_with_pyopenms(path), read_with_pyteomics(path)
    assert_within([spectrum.getRT() for spectrum in by_openms], expected.mu_two_ramp3, 1e-5)
    scans = [spectrum["scanList"]["scan"][0] for spectrum in by_pyteomics]
    assert_within([scan["scan start time"] for scan in scans], expected.mu_two_ramp3, 1e-5)
    assert_within([s["migration time"] for s in by_pyteomics], expected.time_s, 1e-3)
    assert [s["original native id"] for s in by_pyteomics] == list(expected.spectrum_id)
    assert all("scanWindowList" in scan for scan in scans)
    for before, after, other in zip(original, by_openms, by_pyteomics, strict=True):
        np.testing.assert_array_equal(after.get_peaks(), before.get_peaks())
        arrays = other["m/z array"], other["intensity array"]
        np.testing.assert_array_equal(arrays, before.get_peaks())


def test_the_values_published_for_toy_markers(real, store, tmp_path):
    markers = pd.DataFrame({"rtime": [20, 80], "mobility": [0, 2000]})
    run = store.run("mobility", real.files[0], markers=markers)
    mobilities = np.sort(run.view("v_mobility_scans").mobility)
    assert_within(mobilities[[0, 9, 99]], [2533.447, 2534.953, 2548.345], 1e-3)
    window = {"mz": 152.071154, "tolerance_da": 0.001, "time_min_s": 0, "time_max_s": 1e4}
    found = find_markers(run.export(tmp_path, figures=False)[:1], min_snr=10, **window)
    assert_within(found.time_s, [2603.273], 1e-3)
