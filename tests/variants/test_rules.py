"""Verdicts on spectra that are built by hand, and on tables with every kind of bad row."""

from pathlib import Path

import pandas as pd
import pytest

from msstore.analyses.variants import run as variants_run
from msstore.errors import InputError
from msstore.formats.mzml_writing.writer import write_mzml
from msstore.formats.spectra import SpectraFile
from msstore.simulate.proteome import proteome
from msstore.simulate.variants import make_variants, write_search

PEPTIDE = "AGSVDEFHWK"
GOOD = {"b3": 50, "y6": 50}
COLUMNS = ["SpectraFile", "ScanNum", "Peptide", "sub_pos"]


def table(*rows):
    return pd.DataFrame(rows, columns=COLUMNS)


def psms(run):
    return run.query("select * from v_variant_psms where run_id = $run order by input_row, sub_pos")


def test_each_basis_of_a_verdict(store, mgf):
    cases = [
        (PEPTIDE, 4, GOOD, "pass", "both bonds"),
        (PEPTIDE, 4, {"b3": 50, "y7": 50}, "fail", "missing right bond"),
        (PEPTIDE, 4, {"b4": 50, "y6": 50}, "fail", "missing left bond"),
        (PEPTIDE, 4, {"y2": 50}, "fail", "missing both bonds"),
        (PEPTIDE, 4, {"y7": 4, "b4": 6}, "pass", "both bonds"),
        (PEPTIDE, 4, {"y7": 4, "b4": 5.5}, "fail", "below median"),
        (PEPTIDE, 1, {"y9": 50}, "pass", "terminal"),
        (PEPTIDE, 1, {"y10": 50}, "fail", "missing right bond"),
        (PEPTIDE, 10, {"b9": 50}, "pass", "terminal"),
        (PEPTIDE, 10, {"b10": 50}, "fail", "missing left bond"),
        ("AGPVDEFHWK", 4, {"y9": 10}, "pass", "proline"),
        ("AGPVDEFHWK", 3, {"y9": 9}, "fail", "proline without support"),
        ("AGPVDEFHWK", 2, {"y9": 50}, "fail", "missing right bond"),
        (PEPTIDE, 4, {}, "skipped", "no ion matched"),
    ]
    spectra = mgf(*((scan, case[0], case[2]) for scan, case in enumerate(cases)))
    rows = table(*(("run.mgf", scan, *case[:2]) for scan, case in enumerate(cases)))
    found = psms(store.run("variants", rows, spectra=spectra))
    assert list(zip(found.verdict, found.reason, strict=True)) == [case[3:] for case in cases]


def test_bad_rows_are_skipped_and_the_rest_go_on(store, mgf, tmp_path):
    mgf((1, PEPTIDE, GOOD), (2, PEPTIDE, GOOD), (2, PEPTIDE, GOOD))
    mgf((1, PEPTIDE, {}), name="empty.mgf", noise=())
    rows = table(
        (r"C:\data\RUN.raw", "1.0", PEPTIDE, "4.0"),
        ("run.mgf", "F1:1", PEPTIDE, "7; 4"),
        ("run.mgf", 9, PEPTIDE, 4),
        ("run.mgf", "", PEPTIDE, 4),
        ("run.mgf", 2, PEPTIDE, 4),
        ("other.mgf", 1, PEPTIDE, 4),
        ("run.mgf", 1, "AGS[what]K", 2),
        ("run.mgf", 1, PEPTIDE, -1),
        ("run.mgf", 1, PEPTIDE, "2.5"),
        ("run.mgf", 1, PEPTIDE, "NA"),
        ("empty.mgf", 1, PEPTIDE, 4),
    ).assign(**{"my note": "007"})
    run = store.run("variants", rows, spectra=tmp_path)
    found = psms(run)
    assert list(zip(found.input_row, found.reason, strict=True)) == [
        (1, "both bonds"),
        (2, "both bonds"),
        (2, "missing both bonds"),
        (3, "spectrum not found"),
        (4, "spectrum not found"),
        (5, "ambiguous spectrum"),
        (6, "file not found"),
        (7, "unreadable peptide"),
        (8, "position out of range"),
        (9, "unreadable position"),
        (10, "no position"),
        (11, "no ion matched"),
    ]
    assert (found.scan[3], found.file[0], found.file[6]) == (9, "run.mgf", "other.mgf")
    for words in (
        "'what' is not a known",
        "'other.mgf'",
        "scan numbers from 1 to 2",
        "without peaks",
    ):
        assert any(words in warning for warning in run.warnings), words
    (rolled,) = run.view("v_variant_peptides").itertuples()
    assert (rolled.verdict, rolled.n_psms, rolled.n_checked, rolled.passed_positions) == (
        "pass",
        10,
        2,
        "4",
    )

    run.export("out", figures=False)
    written = pd.read_csv("out/spectrumai.tsv", sep="\t", dtype=str, keep_default_na=False)
    assert list(written.sub_pos) == ["4", "4", "7", *"4444", "2", "-1", "2.5", "NA", "4"]
    assert set(written["my note"]) == {"007"}
    again = psms(store.ingest("out/spectrumai.tsv"))
    assert list(again.verdict) == list(found.verdict)
    assert store.check() == []


def test_ids_come_before_scan_numbers_and_positions_only_on_request(store, mgf):
    spectra = mgf((2, PEPTIDE, GOOD), (1, PEPTIDE, GOOD))
    rows = table(*[("run", scan, PEPTIDE, 4) for scan in (1, 1, -1)])
    rows["SpecID"] = ["t0", "elsewhere", "index=1"]
    for lookup, expected in {"id": [1, 2, 2], "scan": [2, 2, 0], "position": [1, 1, 0]}.items():
        run = store.run("variants", rows, spectra=spectra, lookup=lookup)
        assert list(psms(run).position.fillna(0)) == expected


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (
            table(("run.mgf", 5, PEPTIDE, 4)),
            {},
            r"No row found.*from 70 to 70 and ids such as 't0'",
        ),
        (table(("rum.mgf", 70, PEPTIDE, 4)), {}, "did you mean 'run.mgf'"),
        (table(("run.mgf", 70, PEPTIDE, 4)).iloc[:, :3], {}, "no column 'sub_pos'.*--fasta"),
        (table(("run.mgf", 70, PEPTIDE, 4)).iloc[:, [0, 2, 3]], {}, "no column 'ScanNum'"),
        (table(("run.mgf", 70, PEPTIDE, 4)).iloc[:, [0, 1, 3]], {}, "no column 'Peptide'"),
        (table(), {"tolerance": "10"}, "with its unit"),
        (table(), {"tolerance": "10Da"}, "at most 2Da"),
        (table(("cut.mgf", 70, PEPTIDE, 4)), {}, "cut short"),
    ],
)
def test_errors_name_their_cause_and_store_nothing(store, mgf, tmp_path, rows, options, message):
    text = mgf((70, PEPTIDE, GOOD)).read_text(encoding="utf-8")
    Path("cut.mgf").write_text(f"{text}\n{text[:-20]}", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        store.run("variants", rows, spectra=tmp_path, **options)
    assert not store.path.exists() or store.runs().empty


def test_an_empty_table_exports_the_full_header(store, mgf):
    run = store.run("variants", table(), spectra=mgf((1, PEPTIDE, GOOD)))
    run.export("out")
    written = pd.read_csv("out/spectrumai.tsv", sep="\t")
    assert (written.shape, list(written.columns[:5])) == ((0, 19), [*COLUMNS, "Sequence"])


def test_a_forgotten_fixed_modification_is_named(store, mgf):
    spectra = mgf((1, "AGC+57.021VDEFHWK", GOOD))
    rows = pd.DataFrame([("run", 1, "_AGCVDEFHWK_", 4, "+")])
    rows.columns = ["Raw file", "Scan number", "Modified sequence", "sub_pos", "Reverse"]
    without = store.run("variants", rows, spectra=spectra)
    assert ["Carbamidomethyl" in warning for warning in without.warnings] == [True, True]
    run = store.run("variants", rows, spectra=spectra, fixed_mod="Carbamidomethyl@C")
    assert (run.warnings, run.metrics["n_passed"], run.record.n_findings) == ((), 1, 0)
    assert store.sql("select * from v_variant_summary").empty


def test_unsuitable_spectra_are_warned_of(store, mgf):
    survey, profile, etd = SpectraFile(mgf(*((scan, PEPTIDE, GOOD) for scan in (1, 2, 3))))
    survey.ms_level, profile.is_centroid, etd.precursors[0].activation = 1, False, ("MS:1000598",)
    etd.intensity[-1] = float("nan")
    for spectrum in (survey, profile, etd):
        spectrum.native_id = f"scan={spectrum.scan}"
    path = write_mzml(Path("run.mzML"), [survey, profile, etd])
    run = store.run("variants", table(*(("run", n, PEPTIDE, 4) for n in (1, 2, 3))), spectra=path)
    for words in ("MS level 1", "profile mode", "ETD", "not finite"):
        assert any(words in warning for warning in run.warnings), words
    assert list(psms(run).total_intensity) == [190, 190, 180]


def test_workers_recover_the_simulated_truth_as_one_process_does(store, tmp_path, monkeypatch):
    variants, truth = make_variants(proteome(30), 60), [n % 3 > 0 for n in range(60)]
    rows = pd.concat(
        write_search(tmp_path, name, variants[half], truth[half])
        for name, half in (("b", slice(30)), ("a", slice(30, 60)))
    ).assign(sub_pos=[variant.sub_pos for variant in variants])
    alone = store.run("variants", rows, spectra=tmp_path, jobs=1)
    monkeypatch.setattr(variants_run, "_WORTH_SHARING_BYTES", 0)
    shared = store.run("variants", rows, spectra=tmp_path, jobs=2, force=True)
    assert list(psms(shared).verdict == "pass") == truth
    for view in ("v_variant_psms", "v_variant_ions", "v_variant_peaks", "v_spectra"):
        query = (
            f"select * exclude (run_id, is_current) from {view} where run_id = $run order by all"
        )
        pd.testing.assert_frame_equal(alone.query(query), shared.query(query))


def test_only_the_named_files_decide_reuse_and_a_repeat_counts_once(store, mgf, tmp_path):
    mgf((1, PEPTIDE, GOOD), (2, PEPTIDE, {"y1": 50}))
    table(*(("run.mgf", scan, PEPTIDE, 4) for scan in (1, 2))).to_csv("t.csv", index=False)
    first = store.run("variants", "t.csv", spectra=tmp_path)
    mgf((1, PEPTIDE, GOOD), name="unrelated.mgf")
    assert store.run("variants", "t.csv", spectra=tmp_path, tolerance="0.020 da").is_reused
    assert store.rerun(first).replaced == first.run_id
    store.run("variants", "t.csv", spectra=tmp_path, project="other")
    summary = store.sql(
        "select sequence, sub_pos, n_projects, n_psms, n_passed from v_variant_summary"
    )
    assert summary.values.tolist() == [[PEPTIDE, 4, 1, 2, 1]]


def test_a_later_import_does_not_hide_a_spectrum_s_confidence(store, mgf):
    spectra = mgf((1, PEPTIDE, GOOD))
    run = store.run("variants", table(("run.mgf", 1, PEPTIDE, 4)), spectra=spectra)
    query = "select n_psms, site_probability from v_variant_summary"
    before = store.sql(query)
    run.export("out", figures=False)
    store.ingest("out/spectrumai.tsv")
    assert before.notna().all(axis=None)
    assert store.sql(query).equals(before)
