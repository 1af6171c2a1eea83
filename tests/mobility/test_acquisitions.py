"""Runs that switch polarity, record SRM transitions, or hold further arrays."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msstore.analyses.mobility.marker_table import read_marker_table
from msstore.analyses.mobility.spec import PeakSearch
from msstore.analyses.mobility.tools import convert_times, find_markers
from msstore.errors import InputError
from msstore.formats.mzml_writing.terms import MZ
from msstore.formats.mzml_writing.writer import write_mzml
from msstore.formats.spectra import Chromatogram, SpectraFile, Spectrum, Term
from msstore.formats.spectra.spectrum import DataArray
from msstore.report.mobility.mzml import export_mzml
from support import no_warning, shared_data
from support.mzml import assert_meets_semantic_rules, assert_valid_mzml

_CONVERTERS = (
    "spectra/tmt10_cll.mzML",
    "dialects/dummyiTRAQ.mzXML",
    "dialects/few_spec_timstof.mzML",
)
TIMES = np.arange(0.0, 700, 2)
CAPILLARY = {"voltage_kv": 30, "length_mm": 800}
EOF_MARKER = pd.DataFrame({"marker": ["EOF"], "time_s": [550], "mobility": [0]})
SEARCH = {"time_min_s": 400, "time_max_s": 650, "min_snr": 3, "fwhm_s": 10}
INTENSITY = Term("binaryDataArray", "MS:1000515", "intensity array", "")
CHARGES = Term("binaryDataArray", "MS:1000516", "charge array", "")
# OpenMS's validator rejects the vocabulary's own ion-mobility arrays, in any file.
DRIFT = Term(
    "binaryDataArray", "MS:1000786", "non-standard data array", "drift time",
    "UO:0000028", "millisecond"
)  # fmt: skip


def peak(at_s, height=1e5):
    return 20 + height * np.exp(-(((TIMES - at_s) / 4) ** 2) / 2)


def switching(path):
    """Lysine is positive at 450 s. In the negative scans its m/z has a smaller peak at 600 s."""
    spectra = []
    signals = zip(TIMES, peak(450), peak(550), peak(600, 3e4), strict=True)
    for time, lysine, marker, anion in signals:
        for delay, polarity, heights in (
            (0, "positive", [lysine, marker]),
            (1, "negative", [anion, 0]),
        ):
            n, mz = len(spectra) + 1, np.array([147.1128, 152.0712])
            own = Spectrum(
                n, f"scan={n}", n, 1, time + delay, mz, np.array(heights), polarity, True
            )
            spectra.append(own)
    return write_mzml(Path(path), spectra)


def transition(number, precursor, product, intensity):
    terms = [
        Term(section, "MS:1000827", "isolation window target m/z", str(mz), *MZ)
        for section, mz in (("isolationWindow", precursor), ("product", product))
    ]
    arrays = DataArray(INTENSITY, intensity), DataArray(CHARGES, TIMES.astype(np.int32))
    return Chromatogram(number, f"{precursor}>{product}", TIMES, arrays, tuple(terms))


def srm(path):
    found = [(147.1, 84.1, peak(450)), (147.1, 130.1, peak(500, 4e4)), (152.1, 110.1, peak(550))]
    chromatograms = [transition(number, *one) for number, one in enumerate(found, 1)]
    return write_mzml(Path(path), [], chromatograms=chromatograms)


def apexes(store, run, compounds):
    traces = store.run("mobility-eie", run, compounds=pd.DataFrame(compounds), fwhm_s=10)
    return traces.view("v_mobility_compounds").set_index("compound")


def test_a_trace_takes_one_polarity(store):
    path = switching("run.mzML")
    markers = pd.DataFrame([{"marker": "EOF", "mobility": 0, "mz": 152.0712, **SEARCH}])
    run = store.run("mobility", path, markers=markers, **CAPILLARY)
    assert run.view("v_mobility_markers")[["time_s", "polarity"]].values.tolist() == [
        [550, "positive"]
    ]
    found = apexes(store, run, {"compound": ["a", "b"], "mz": 147.1128, "Polarity": [None, "neg"]})
    assert found.loc[["a", "b"], ["apex_time_s", "polarity"]].values.tolist() == [
        [450, "positive"],
        [601, "negative"],
    ]
    assert found.area_over_time["a"] == pytest.approx(np.trapezoid(peak(450), TIMES))
    assert find_markers([path], mz=147.1128, polarity="negative", **SEARCH).time_s[0] == 601
    with pytest.raises(InputError, match="must be positive or negative"):
        apexes(store, run, {"compound": ["a"], "mz": 147.1128, "polarity": "polar"})


def test_a_run_of_transitions_is_searched_traced_and_exported(store):
    path = srm("run.mzML")
    markers = pd.DataFrame([{"marker": "EOF", "mobility": 0, "mz": 152.0712, **SEARCH}])
    run = store.run("mobility", path, markers=markers, area_correction="counts", **CAPILLARY)
    assert run.view("v_mobility_markers").chromatogram_id.tolist() == ["152.1>110.1"]
    compounds = {"compound": list("abc"), "mz": 147.1128, "product_mz": [None, 130.09, 56]}
    found = apexes(store, run, compounds)
    assert found.apex_time_s[["a", "b"]].tolist() == [450, 500]
    assert (found.chromatogram_id["b"], found.n_scans["c"]) == ("147.1>130.1", 0)
    with pytest.raises(InputError, match=r"no SRM transition from m/z 200 .* It has '147.1>84.1'"):
        find_markers([path], mz=200, **SEARCH)

    (written,) = export_mzml(run, "converted")
    assert_valid_mzml(written)
    assert_meets_semantic_rules(written)
    first, *_ = exported = SpectraFile(written, no_warning).chromatograms()
    assert [(c.native_id, c.precursor_mz, c.product_mz) for c in exported] == [
        (c.native_id, c.precursor_mz, c.product_mz) for c in SpectraFile(path).chromatograms()
    ]
    assert first.times_s == pytest.approx(convert_times(TIMES[:0:-1], [(550, 0)], **CAPILLARY))
    assert first.arrays[1].values.tolist() == TIMES[:0:-1].tolist()
    near = np.abs(first.arrays[1].values - 450) <= 30
    assert np.trapezoid(first.intensity[near], first.times_s[near]) == pytest.approx(
        np.trapezoid(peak(450)[210:241], TIMES[210:241]), rel=1e-3
    )
    with pytest.raises(InputError, match="already converted"):
        store.run("mobility", written, markers=EOF_MARKER, **CAPILLARY)


@pytest.mark.parametrize("peaks", [True, False])
def test_an_export_keeps_further_arrays_and_warns_of_what_it_drops(store, caplog, peaks):
    def spectrum(n, size):
        values = np.arange(size, dtype=np.float64)
        arrays = DataArray(DRIFT, values + n), DataArray(CHARGES, values.astype(np.int32))
        summed = Term("scanList", "MS:1000571", "sum of spectra", "")
        mz = np.where(values == 2, np.nan, 100 + values)
        return Spectrum(n, f"scan={n}", n, 1, 500.0 + n, mz, values, terms=(summed,), arrays=arrays)

    spectra = [spectrum(n, size) for n, size in enumerate([70, 0, 2, 33], 1)]
    path = write_mzml(Path("run.mzML"), spectra, chromatograms=[transition(1, 1.0, 2.0, peak(9))])
    sample = '<sampleList count="1"><sample id="s"/></sampleList><softwareList'
    path.write_text(path.read_text("utf-8").replace("<softwareList", sample), "utf-8")
    run = store.run("mobility", path, markers=EOF_MARKER, peaks=peaks, **CAPILLARY)
    (written,) = export_mzml(run, "converted")
    assert "The export of 'run.mzML' leaves out the list of samples." in caplog.text
    assert_valid_mzml(written)
    assert_meets_semantic_rules(written)
    file = SpectraFile(written, no_warning, keep_terms=True)
    assert len(file.chromatograms()) == 1
    for ours, original in zip(file, reversed(spectra), strict=True):
        assert original.terms[0] in ours.terms
        assert [(kind, values.dtype, values.tolist()) for kind, values in ours.arrays] == [
            (kind, values.dtype, values[np.isfinite(original.mz)].tolist())
            for kind, values in original.arrays
        ]


def test_exports_of_real_files_meet_the_semantic_rules(store, real):
    spectra = shared_data("variants")
    files = [real.files[0], *(spectra / name for name in _CONVERTERS)]
    markers = pd.DataFrame({"run": [file.name for file in files], "time_s": 550, "mobility": 0})
    for written in export_mzml(store.run("mobility", files, markers=markers, **CAPILLARY), "out"):
        assert_valid_mzml(written)
        assert_meets_semantic_rules(written)


@pytest.mark.parametrize(
    "text",
    [
        "marker,time_min,mobility\nEOF,9.1833,0",
        "marker;RT [min];mobility\nEOF;9,1833;0",
        "marker,Migration time (min),time_s,mobility\nEOF,9.1833,,0",
        "marker,time_min,mobility,mz,time_min_s,time_max_s\nEOF,9.1833,0,,,",
    ],
)
def test_marker_times_in_minutes(text):
    Path("markers.csv").write_text(text, "utf-8")
    (row,) = read_marker_table(Path("markers.csv"), PeakSearch(), no_warning).rows
    assert row.time_s == 550.998


def test_a_mobility_in_si_units_gets_a_warning(caplog):
    convert_times([500], [(551, 0), (451, 2.6e-8)])
    assert "If it is in m²/(V·s), enter 1560" in caplog.text
