"""Site probabilities, accepted matches, and masses that only the precursor can settle."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from msstore.report.variants import annotated_spectra
from support import shared_data
from support.unstored import Unstored

PEPTIDE = "LVTDAGEFK"


def ladder(length):
    return {f"{series}{k}": 1000 for series in "by" for k in range(1, length)}


def checked(table, spectra, **options):
    if not isinstance(table, Path):
        table = pd.DataFrame(table, columns=["ScanNum", "Peptide", "sub_pos"])
    run = Unstored("variants", psms=table, spectra=spectra, **options)
    return pa.table(run.emitted["variant_psms"][0]).to_pandas()


def fasta(*sequences):
    entries = [f">sp|P0000{n}|P{n}_HUMAN GN=G{n}\nMK{s}R\n" for n, s in enumerate(sequences, 1)]
    Path("reference.fasta").write_text("".join(entries), "utf-8")
    return Path("reference.fasta")


@pytest.mark.parametrize(
    ("case", "true", "false"), [("tmt", 134, 0), ("labelfree", 483, 3), ("mgf", 192, 0)]
)
def test_real_spectra_give_809_true_and_3_false_confident_sites(case, true, false):
    data = shared_data("variants")
    table = data / f"cases/{case}.psms.tsv"
    kinds = pd.read_csv(table, sep="\t").kind
    confident = checked(table, data / "spectra").is_confident.groupby(kinds).sum()
    assert confident.to_dict() == {"sweep": true, "swap": false}


@pytest.mark.parametrize(
    ("file", "scan", "peptide", "site", "reference", "probability", "kind"),
    [
        ("mouse_labelfree.mgf", 2478, "IAHYNKR", 1, None, 0.887, "swap: AIHYNKR"),
        ("hela_labelfree.mzML", 27302, "AGGSASAMLQPLLDNQVGFK", 14, None, 0.975, "swap"),
        ("hela_labelfree.mzML", 27302, "AGGSASAMLQPLLDNQVGFK", 14, "AGGSASAMLQPLLNNQVGFK", 0.240, "modification: Deamidated on N14"),  # noqa: E501
        ("hela_labelfree.mzML", 27302, "AGGSASAMLQPLLDDQVGFK", 15, "AGGSASAMLQPLLDNQVGFK", 0, "isotope error"),  # noqa: E501
        ("hela_labelfree.mzML", 27302, "AGGSASAMLQPLLDNQGVFK", 17, None, 0.050, "swap"),
        ("tmt10_cll.mzML", 9838, "+229.163QEEEM+15.995MSK+229.163", 7, "QEEEMMAK", 0.001, "modification: Oxidation on M6"),  # noqa: E501
    ],
)  # fmt: skip
def test_worked_examples(file, scan, peptide, site, reference, probability, kind):
    options = {"fasta": fasta(reference)} if reference else {}
    spectra = shared_data("variants") / "spectra" / file
    (row,) = checked([(scan, peptide, site)], spectra, **options).itertuples()
    assert row.site_probability == pytest.approx(probability, abs=0.001)
    assert row.best_alternative.startswith(kind)


def test_real_variants():
    data = shared_data("variants")
    rows = checked(data / "cases/real_variants.psms.tsv", data / "spectra").set_index("scan")
    assert rows.site_probability[[8461, 19937]].tolist() == pytest.approx([0.248, 0.98], abs=0.001)
    assert rows.best_alternative[19937].startswith("open bond")


def test_each_kind_of_alternative_wins_where_it_is_the_truth(mgf):
    spectra = mgf((1, PEPTIDE, ladder(9)), (2, "LVTDGAEFK", ladder(9)))
    claims = [(1, PEPTIDE, 5), (2, PEPTIDE, 5), (1, PEPTIDE, 99)]
    rows = checked(claims, spectra)
    assert rows.is_confident.tolist() == [True, False, None]
    assert rows.best_alternative[1] == "swap: LVTDGAEFK"

    spectra = mgf(
        (1, "LVTDGGE[Methyl]FK", ladder(9)),
        (2, "LLTDGGEFK", ladder(9)),
        (3, "LVTDGGEF[+14.01565]K", ladder(9)),
        (4, PEPTIDE, {"y1": 1000}),
    )
    claims = [(scan, PEPTIDE, 5) for scan in (1, 2, 3, 4)]
    rows = checked(claims, spectra, fasta=fasta("LVTDGGEFK"), tolerance="10ppm")
    assert not rows.is_confident.any()
    assert rows.best_alternative.tolist() == [
        "modification: Methyl on E7",
        "other substitution: LLTDGGEFK",
        "unknown shift: LVTDGGEF[+14.01565]K",
        "poor match: ions show 12% of the bonds",
    ]


def test_the_reference_residue_that_gives_the_lowest_probability_counts(mgf):
    spectra = mgf((1, PEPTIDE, ladder(9)))
    alone = checked([(1, PEPTIDE, 4)], spectra, fasta=fasta("LVTWAGEFK"))
    both = checked([(1, PEPTIDE, 4)], spectra, fasta=fasta("LVTWAGEFK", "LVTNAGEFK"))
    assert alone.site_probability[0] > 0.99
    assert both.site_probability[0] == pytest.approx(0.25, abs=0.001)


@pytest.mark.parametrize(
    ("written", "truth"),
    [
        ("n[29]LVTDAGEFK[156]", "[+28.0313]-LVTDAGEFK[+28.0313]"),
        ("n[29]LVTDAGEFK[156]", "[+27.994915]-LVTDAGEFK[+27.994915]"),
        ("LVTDAGEFK[170]", "LVTDAGEFK[+42.04695]"),
        # Read as a shift, this one would pass for an isotope error.
        ("n[101.0078]LVTDAGEFK", "[+99.999975]-LVTDAGEFK"),
        ("n[101.0078]LVTDAGEFK", "[+101.0078]-LVTDAGEFK"),
        ("LVTdagEFK", PEPTIDE),
        ("n[29]LVTDAGEFK[156]", None),
        ("LVTdagEFK", None),
    ],
)
def test_the_precursor_settles_what_a_text_leaves_open(mgf, written, truth):
    spectra = mgf((1, truth or "[Dimethyl]-LVTDAGEFK[Formyl]", ladder(9)))
    (row,) = checked([(1, written, 5)], spectra).itertuples()
    if truth:
        assert (row.proforma, row.verdict, row.isotope_error) == (truth, "pass", 0)
    else:
        assert (row.verdict, row.reason) == ("skipped", "unreadable peptide")
        assert "Formyl or Dimethyl" in row.detail or "lower-case" in row.detail
        assert pd.isna(row.proforma)


def test_a_labile_modification_counts_for_the_precursor_alone(mgf):
    (row,) = checked([(1, "{+100}" + PEPTIDE, 5)], mgf((1, PEPTIDE, ladder(9)))).itertuples()
    assert (row.verdict, round(row.mass_difference_da)) == ("pass", -100)


def test_a_finding_needs_an_accepted_match_and_a_confident_site(store, mgf):
    claims = [PEPTIDE, "AAWDAGEYK", "FFTDAHHMK", "YYSEAGWFR"]
    truths = [*claims[:3], "YYSEGAWFR"]
    table = pd.DataFrame(
        {"ScanNum": [1, 2, 3, 4], "Peptide": claims, "q_value": [0.001, 0.93, 0.001, 0.001]}
    ).assign(rank=[1, 1, 2, 1])
    spectra = mgf(*((scan, truth, ladder(9)) for scan, truth in enumerate(truths, 1)))
    reference = fasta(*(claim[:4] + "W" + claim[5:] for claim in claims))
    run = store.run("variants", table, spectra=spectra, fasta=reference)
    psms = run.view("v_variant_psms").sort_values("input_row")
    assert psms.accepted.tolist() == [True, False, False, True]
    assert psms.is_confident.tolist() == [True, True, True, False]
    assert store.sql("SELECT gene FROM v_protein_evidence WHERE is_significant").gene.tolist() == [
        "G1"
    ]
    peptides = run.view("v_variant_peptides").set_index("sequence")
    assert peptides.n_confident[claims].tolist() == [1, 0, 0, 0]
    assert "2 matches are not accepted" in run.summary

    *_, swapped = annotated_spectra(run)
    legend = [text.get_text() for text in swapped.figure.axes[1].get_legend().get_texts()]
    assert legend == ["Only for the claim: none", "Only for the alternative: b5, y4"]


def test_engines_tables_are_read_as_they_are():
    cases, spectra = shared_data("../cases/identifications"), shared_data("variants") / "spectra"
    rows = checked(cases / "fragpipe.psm.tsv", spectra)
    assert rows.verdict.tolist() == ["pass", "pass", "fail", "pass"]
    assert checked(cases / "percolator.psms.txt", spectra).accepted.tolist() == [True, True, False]
    run = Unstored(
        "variants",
        psms=cases / "unfiltered.sage.tsv",
        spectra=spectra,
        fasta=cases / "reference.fasta",
    )
    findings = run.table("protein_findings")
    assert findings.accession[findings.is_significant].tolist() == ["Q00001"]
    assert "2 matches are not accepted" in run.summary


@pytest.mark.parametrize(
    "file",
    ["with_uv_spectra.mzML", "spectrum_ids.mzML", "openms_title.mgf", "zstd.mzML", "ead.mzML"],
)
def test_scans_are_found_in_every_converters_file(file):
    cases = shared_data("../cases/spectra")
    run = Unstored("variants", psms=cases / "psm.tsv", spectra=cases / file)
    assert run.metrics["n_passed"] == 1
    assert any("c and z ions" in warning for warning in run.warnings) == (file == "ead.mzML")
