"""Simulated runs, exported and read back with other people's readers."""

import gzip
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from msstore import InputError
from msstore.analyses.mobility import scans
from msstore.formats.mzml_writing import stored_spectra
from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Precursor, SpectraFile, Term
from msstore.report.mobility import peak_sources
from msstore.report.mobility.mzml import export_mzml
from msstore.simulate.mobility import METABOLITES, PARACETAMOL, Compound
from support.mzml import assert_valid_mzml, read_with_pyopenms, read_with_pyteomics

ANION = Compound("citrate", 191.0197, -900, 1e5)


@pytest.fixture
def convert(store, true_markers):
    """Write a simulated run, or these spectra of it, and convert it with its true markers."""

    def run(simulated, spectra=None, **settings):
        path = Path("a.mzML")
        write_mzml(path, spectra) if spectra else simulated.write(path)
        settings.setdefault("markers", true_markers(simulated))
        return store.run("mobility", path, ramp_s=simulated.ramp_s, **settings)

    return run


def true_mobility(run, time_s):
    mm_per_min = run.length_mm / (time_s - run.ramp_s / 2) * 60
    return mm_per_min * run.length_mm / run.voltage_kv - run.bulk_flow


def exported(run, *bounds):
    (path,) = export_mzml(run, "out", *bounds)
    assert_valid_mzml(path)
    return path


def precursors(spectrum):
    return spectrum.get("precursorList", {}).get("precursor", [])


@pytest.mark.parametrize("names_parents", [True, False])
def test_fragment_scans_keep_their_precursors_and_parents(convert, small, names_parents):
    simulated = replace(small, cycle_s=20, n_fragment_scans=2, names_parents=names_parents)
    path = exported(convert(simulated))
    before, after = read_with_pyteomics("a.mzML")[::-1], read_with_pyteomics(path)
    assert [s["id"] for s in after] == [f"scan={n}" for n in range(1, len(before) + 1)]
    for index, (old, new) in enumerate(zip(before, after, strict=True)):
        assert (new["original native id"], new["ms level"]) == (old["id"], old["ms level"])
        for ours, theirs in zip(precursors(new), precursors(old), strict=True):
            # Reversed, a cycle is its two fragment scans and then its survey scan.
            assert ours.pop("spectrumRef") == after[index // 3 * 3 + 2]["id"]
            assert ours == {key: value for key, value in theirs.items() if key != "spectrumRef"}
    for old, new in zip(list(simulated.spectra())[::-1], read_with_pyopenms(path), strict=True):
        assert new.getRT() == pytest.approx(true_mobility(simulated, old.time_s), abs=1e-6)
        np.testing.assert_array_equal(new.get_peaks(), (old.mz, old.intensity))
        found = [(p.getMZ(), p.getCharge()) for p in new.getPrecursors()]
        assert found == [(p.mz, p.charge) for p in old.precursors]


def test_reversed_polarity_keeps_the_order_and_makes_anions_negative(
    convert, small, true_markers, store
):
    simulated = replace(small, compounds=(PARACETAMOL, ANION), voltage_kv=-30, bulk_flow=-1400)
    one = {"markers": true_markers(simulated, [PARACETAMOL]), "voltage_kv": -30, "length_mm": 800}
    for settings in (one, {"markers": true_markers(simulated, simulated.compounds)}):
        run = convert(simulated, **settings)
        expected = [true_mobility(simulated, s.time_s) for s in simulated.spectra()]
        assert [s.time_s for s in SpectraFile(exported(run))] == pytest.approx(expected)
        assert (expected == sorted(expected), run.warnings) == (True, ())
    (apex,) = store.run("mobility-eie", run, mz=ANION.mz).view("v_mobility_compounds").apex_mobility
    assert apex == pytest.approx(ANION.mobility, abs=12)  # Half a scan.


def test_times_in_minutes_give_the_same_mobilities(store, small, true_markers, tmp_path):
    path = small.write(tmp_path / "minutes.mzML", "2024-03-01T10:00:00Z", in_minutes=True)
    run = store.run("mobility", path, markers=true_markers(small), ramp_s=3)
    expected = sorted(true_mobility(small, s.time_s) for s in small.spectra())
    assert [s.getRT() for s in read_with_pyopenms(exported(run))] == pytest.approx(expected)
    assert SpectraFile("out/minutes.mzML").started_at == "2024-03-01T10:00:00Z"
    assert str(run.view("v_mobility_files").started_at[0]) == "2024-03-01 10:00:00"


def test_marker_times_in_minutes_get_a_warning(convert, small, true_markers):
    markers = true_markers(small).assign(time_s=lambda table: table.time_s / 60)
    assert "in seconds, not minutes" in convert(small, markers=markers).warnings[0]


def test_scans_inside_the_ramp(convert, small):
    simulated = replace(small, start_s=0, cycle_s=10, ramp_s=40, n_fragment_scans=1)
    run = convert(simulated)
    scans = run.view("v_mobility_scans")
    assert sorted(scans.time_s[scans.mobility.isna()]) == [0, 5, 10, 15, 20]
    assert run.view("v_mobility_files")[["n_without_mobility", "n_in_ramp"]].values.tolist() == [
        [5, 3]
    ]
    assert "5 scans at or before 20 s" in run.warnings[0]
    assert "3 scans inside the 40 s ramp" in run.warnings[1]
    spectra = list(SpectraFile(exported(run)))
    assert len(spectra) == len(scans) - 5
    orphan = spectra[-1]  # The fragment scan at 25 s, whose survey scan has no mobility.
    assert (orphan.ms_level, orphan.precursors[0].spectrum_ref) == (2, None)

    cut = [s.time_s for s in SpectraFile(exported(run, 0, 2000))]
    assert cut == sorted(scans.mobility[scans.mobility.between(0, 2000)])
    with pytest.raises(InputError, match="has no scan with a mobility"):
        export_mzml(run, "out", 1e9)


def test_area_correction_scales_the_peaks_and_their_totals(convert, small):
    path = exported(convert(small, area_correction="counts"))
    for old, new in zip(list(small.spectra())[::-1], read_with_pyteomics(path), strict=True):
        factor = (old.time_s - 1.5) ** 2 / 60 / (800**2 / 30)
        np.testing.assert_allclose(new["intensity array"], old.intensity.astype(float) * factor)
        assert new["total ion current"] == pytest.approx(new["intensity array"].sum())
        assert new["base peak intensity"] == new["intensity array"].max()


def test_odd_spectra_survive_however_they_are_stored(convert, small, monkeypatch):
    monkeypatch.setattr(stored_spectra, "_BATCH_SPECTRA", 4)
    monkeypatch.setattr(peak_sources, "_BATCH_PEAKS", 2000)
    spectra = list(replace(small, cycle_s=35, n_noise_peaks=90).spectra())
    for spectrum, size in zip(spectra, (0, 1, 31, 32, 33, 64, 65), strict=False):
        spectrum.mz, spectrum.intensity = spectrum.mz[:size][::-1], spectrum.intensity[:size]
    spectra[9].intensity = spectra[9].intensity + np.float64(1e-9)
    spectra[10].is_centroid, spectra[10].polarity = False, "negative"
    spectra[11].terms = (Term("scan", "MS:1000927", "ion injection time", "2.5"),)
    spectra[12].ms_level, spectra[12].precursors = 2, (Precursor(100.5), Precursor(200.5))
    spectra[13].time_s = spectra[14].time_s
    order = [*range(19, 14, -1), 13, 14, *range(12, -1, -1)]
    for peaks in (True, False):
        found = list(SpectraFile(exported(convert(small, spectra, peaks=peaks)), keep_terms=True))
        for old, new in zip((spectra[index] for index in order), found, strict=True):
            np.testing.assert_array_equal((new.mz, new.intensity), (old.mz, old.intensity))
            assert (new.is_centroid, new.polarity) == (old.is_centroid, old.polarity)
            assert {term[:4] for term in old.terms} < {term[:4] for term in new.terms}
        links = [(p.mz, p.spectrum_ref) for p in found[7].precursors]
        assert links == [(100.5, "scan=9"), (200.5, "scan=9")]


def test_what_cannot_be_exported_is_counted(convert, small):
    spectra = list(small.spectra())[:5]
    spectra[0].time_s, spectra[1].intensity[0] = None, np.nan
    spectra[2] = replace(spectra[2], ms_level=None, mz=np.empty(0), intensity=np.empty(0))
    run = convert(small, spectra)
    for words in ("1 scan without a time", "dropped 1 peak", "1 scan with no MS level"):
        assert any(words in warning for warning in run.warnings)
    assert [len(s.mz) for s in SpectraFile(exported(run))] == [18, 18, 17]


def test_the_instrument_is_passed_on(store, small, true_markers):
    terms = (
        Term("instrumentConfiguration", "MS:1000490", "Agilent instrument model", ""),
        Term("source", "MS:1000073", "electrospray ionization", ""),
        Term("analyzer", "MS:1000084", "time-of-flight", ""),
        Term("detector", "MS:1000114", "microchannel plate detector", ""),
    )
    path = write_mzml(Path("a.mzML"), small.spectra(), header=Header(terms=terms))
    run = store.run("mobility", path, markers=true_markers(small))
    assert SpectraFile(exported(run)).instrument == terms


def test_raw_files_are_never_overwritten(convert, small, store, true_markers):
    run, raw = convert(small), Path("a.mzML").read_bytes()
    with pytest.raises(InputError, match="is an input"):
        run.export(".")
    Path("a.mzML.gz").write_bytes(gzip.compress(raw))
    zipped = store.run("mobility", "a.mzML.gz", markers=true_markers(small))
    with pytest.raises(InputError, match="not an earlier export"):
        zipped.export(".")
    assert Path("a.mzML").read_bytes() == raw


def test_an_export_is_not_converted_again(convert, small, store, true_markers):
    path = exported(convert(small))
    rewritten = write_mzml(Path("b.mzML"), SpectraFile(path, keep_terms=True))
    for file in (path, rewritten):
        with pytest.raises(InputError, match=f"{file.name} was already converted"):
            store.run("mobility", file, markers=true_markers(small))


def test_only_a_run_without_peaks_needs_its_files(convert, small, store):
    whole, bare = convert(small), convert(small, peaks=False)
    assert bare.view("v_mobility_peaks").empty
    replace(small, seed=1).write(Path("a.mzML"))
    with pytest.raises(InputError, match="has changed since"):
        export_mzml(bare, "out")
    Path("a.mzML").unlink()
    with pytest.raises(InputError, match="is no longer there"):
        store.run("mobility-eie", bare, mz=METABOLITES[0].mz)
    assert len(list(SpectraFile(exported(whole)))) == small.n_cycles


def test_workers_store_the_same_rows(store, small, true_markers, monkeypatch):
    monkeypatch.setattr(scans, "_WORTH_WORKERS_BYTES", 0)
    files = [small.write(Path("a.mzML")), shutil.copy("a.mzML", "b.mzML")]
    markers = true_markers(small).iloc[[0, 1, 0, 1]].assign(run=list("aabb"))
    query = "SELECT file, mobility, mz FROM v_mobility_peaks WHERE run_id = $run ORDER BY ALL"
    alone, shared = (
        store.run("mobility", files, markers=markers, jobs=jobs, force=True).query(query)
        for jobs in (1, 2)
    )
    assert (len(alone), alone.equals(shared)) == (2 * 140 * 18, True)
