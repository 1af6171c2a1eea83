"""What is built on an imported search: joins to the SDRF, views across runs, find and exports."""

import logging
import shutil

import numpy as np
import pandas as pd
import pytest
from pyteomics import mztab

import msstore
from msstore.report.search.mztab import write_mztab
from msstore.simulate import LIVER
from msstore.simulate import search as simulated
from msstore.simulate.proteome import proteome, write_fasta
from support import shared_data


@pytest.fixture(scope="module")
def simulated_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searches")
    store = msstore.open(folder / "msstore.duckdb")
    simulated.demo(folder, store.run)
    return store


@pytest.fixture
def lab(simulated_store, store):
    """Six spectra files, an SDRF as run 7, matches as run 8 and quantities as run 9."""
    shutil.copy(simulated_store.path, store.path)
    return store


@pytest.fixture(scope="module")
def accepted():
    table = simulated.search_results().query("label > 0 and spectrum_q <= 0.01")
    return table.assign(sequence=table.peptide.str.replace(r"\[.*?\]", "", regex=True))


def test_v_files_shows_the_drift(lab, accepted):
    files = lab.sql("from v_files order by acquired_at").set_index("file")
    assert list(files.file_stem) == list(simulated.FILES)
    assert files.n_psms.to_dict() == accepted.groupby("filename").size().to_dict()
    assert files.n_peptides.to_dict() == accepted.groupby("filename").sequence.nunique().to_dict()
    assert np.allclose(files.median_mass_error_ppm, simulated.DRIFT_PPM * np.arange(6), atol=0.3)
    assert "date of acquisition" in lab.report(out="overview.html").read_text(encoding="utf-8")


def test_a_spectrum_that_two_searches_hold_counts_once(lab, accepted):
    elsewhere = accepted.head(50).assign(filename="other.mzML", scannr=range(50))
    again = pd.concat([accepted.head(200), elsewhere]).drop(columns="sequence")
    lab.run("search", again, project="second")
    summary = lab.sql("from v_peptide_summary").set_index("sequence")
    expected = pd.concat([accepted, elsewhere]).groupby("sequence").size()
    assert summary.n_psms.to_dict() == expected.to_dict()
    assert summary.identified_in[accepted.sequence.iloc[0]] == f"{LIVER}; second"


def test_find_says_where_a_protein_and_a_peptide_were_identified(lab, accepted, tmp_path):
    own = accepted[accepted.proteins.str.contains("|SIM1_", regex=False)]
    lab.ingest(write_fasta(tmp_path / "proteins.fasta", proteome(40)))
    found = lab.find("sim1").set_index("run_id")
    assert found.context[8] == "results.sage in liver (normal)"
    assert found.finding[8] == f"{own.sequence.nunique()} peptides, {len(own)} PSMs, 3 files"
    assert not found.is_significant.any()
    assert "in kidney; liver" in lab.find("SIM20").context[0]
    sequence = next(s for s in own.sequence if "L" in s)
    for spelling in (sequence.lower(), "[UNIMOD:1]-" + sequence.replace("L", "I")):
        assert list(lab.find(spelling).run_id) == [8, 9]
    assert lab.sql("from v_protein_evidence").empty


def test_channels_are_joined_and_strays_are_reported(store, tmp_path, caplog):
    sdrf = {
        "source name": ["a", "b", "c", "d"],
        "characteristics[organism part]": ["liver", "lung", "skin", "bone"],
        "comment[label]": ["TMT127C", "TMT126", "TMT127N", "TMT126"],
        "comment[data file]": ["plex.raw", "plex.raw", "plex.raw", "unsearched.raw"],
    }
    store.run("sdrf", pd.DataFrame(sdrf))
    evidence = {
        "Raw file": ["plex", "stray"],
        "MS/MS scan number": [1, 2],
        "Sequence": "PEPTIDEK",
        "Modified sequence": "_PEPTIDEK_",
        "Proteins": "P12345",
        "Leading razor protein": "P12345",
        "Charge": 2,
        "Score": 100,
        "Retention time": 10,
        "Reverse": "",
        **{f"Reporter intensity corrected {n}": [n, 10 * (n == 1)] for n in (1, 2, 3)},
    }
    pd.DataFrame(evidence).to_csv(tmp_path / "evidence.txt", sep="\t", index=False)
    with caplog.at_level(logging.WARNING):
        joined = store.ingest(tmp_path / "evidence.txt").view("v_search_samples")
    assert dict(zip(joined["sample"], joined.tissue.fillna(""), strict=True)) == {
        "plex:1": "lung",
        "plex:2": "skin",
        "plex:3": "liver",
        "stray:1": "",
    }
    assert "'stray:1'" in caplog.text
    assert "'unsearched.raw'" in caplog.text


def test_a_real_matrix_joins_its_sdrf(store):
    data = shared_data("identifications")
    store.ingest(data / "PXD036609.sdrf.tsv")
    run = store.ingest(data / "diann.pr_matrix.tsv.gz")
    assert run.view("v_search_samples").sdrf_sample.nunique(dropna=False) == 27
    proteins = run.view("v_protein_identifications")
    assert (set(proteins.tissue), set(proteins.organism)) == ({"serum"}, {"Homo sapiens"})


def test_the_report_has_every_figure(lab):
    shared = ["charges", "missed_cleavages", "modifications"]
    assert list(lab.get(8).figures()) == ["identifications", "scores", "mass_error", *shared]
    assert list(lab.get(9).figures()) == [*shared, "intensities"]


def test_pyteomics_and_openms_read_the_mztab(lab, tmp_path):
    pyopenms = pytest.importorskip("pyopenms")
    tables = []
    for run_id in (8, 9):
        lab.get(run_id).export(tmp_path, figures=False)
        loaded = pyopenms.MzTabFile().load(str(tmp_path / "search.mzTab"))
        pyopenms.MzTabFile().store(str(tmp_path / "again.mzTab"), loaded)
        tables.append(mztab.MzTab(str(tmp_path / "search.mzTab")))
    psms, stored = tables[0].spectrum_match_table, lab.get(8).view("v_psms")
    assert sorted(psms.sequence) == sorted(stored.sequence)
    assert psms.opt_global_accepted.sum() == stored.accepted.sum()
    good = psms[psms.opt_global_accepted == 1]
    assert np.allclose(good.calc_mass_to_charge, good.exp_mass_to_charge, rtol=2e-5)
    row = good[good.sequence.str.count("C").eq(1) & ~good.sequence.str.contains("M")].iloc[0]
    assert row.modifications == f"{row.sequence.index('C') + 1}-UNIMOD:4"
    total = tables[1].peptide_table.filter(like="abundance_study_variable").sum().sum()
    assert total == pytest.approx(lab.get(9).view("v_peptide_quantities").intensity.sum())


def test_openms_reads_losses_and_unknown_modifications(lab, accepted, tmp_path):
    pyopenms = pytest.importorskip("pyopenms")
    peptides = ["M[-131.0405]PEPK", "PE[-3.3]PK", "PE[+3.3]PK", "PE[Odd]PK"]
    run = lab.run("search", accepted.head(4).drop(columns="sequence").assign(peptide=peptides))
    path = str(write_mztab(run, tmp_path / "x.mzTab"))
    pyopenms.MzTabFile().load(path)
    assert list(mztab.MzTab(path).spectrum_match_table.modifications) == [
        *("1-UNIMOD:765", "2-MS:1001460", "2-CHEMMOD:+3.3000", "2-MS:1001460")
    ]
