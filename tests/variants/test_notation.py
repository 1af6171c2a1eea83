from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyteomics import mass

from msstore.chem.fragments import PeakFinder, fragment_mz, residue_masses
from msstore.chem.notation import parse_comet_peptide, parse_peptide
from msstore.chem.peptides import fixed_modification
from msstore.chem.shifts import COMMON_SHIFTS
from msstore.chem.unimod import load_unimod
from msstore.errors import InputError
from msstore.formats.search_results.psms import read_psms
from support import no_warning, shared_data


def shifts(text, *fixed):
    peptide = parse_peptide(text, [fixed_modification(spec) for spec in fixed])
    return {place: round(shift, 3) for place, shift in peptide.shifts}


def test_every_spelling_gives_the_same_masses():
    table = pd.read_csv(shared_data("variants") / "cases/notations.tsv", sep="\t").fillna("")
    for row in table.itertuples():
        rules = map(str.split, filter(None, row.fixed_mods.split(";")))
        peptide = parse_peptide(row.peptide, [fixed_modification(f"{m}@{at}") for at, m in rules])
        b, y = fragment_mz(residue_masses([peptide]))[0, :, :, 0]
        assert peptide.sequence == row.sequence
        assert [b[0], b[2], y[0], y[-1]] == pytest.approx(
            [row.b1, row.b3, row.y1, row.MH], abs=2e-3
        )
        again = parse_peptide(peptide.proforma())
        assert again.residue_shifts() == pytest.approx(peptide.residue_shifts(), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "column"), [("maxquant_msms.txt", "Mass"), ("sage_tmt.tsv", "calcmass")]
)
def test_peptides_weigh_what_their_engine_says(name, column):
    psms = read_psms(shared_data("variants") / "engines" / name, no_warning)
    residues = residue_masses([parse_peptide(text) for text in psms.peptides()])
    assert np.nansum(residues, axis=1) + 18.010565 == pytest.approx(psms.numbers(column), abs=1e-3)
    assert all(key.scan for key in psms.keys())  # noqa: SIM118


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n[43]M[147]C[160]K[357]", {0: 42.011, 1: 15.995, 2: 57.021, 3: 229.163}),
        ("AM[147.0354]S[79.9663]K[229.1629]", {2: 15.995, 3: 79.966, 4: 229.163}),
        ("AK[123.4567]", {2: 123.457}),
        ("_AApSK_", {3: 79.966}),
        ("_(gl)EK(gl)_", {0: -18.011, 2: 114.043}),
        ("_AN(Deamidation (NQ))K_(Amidated (Protein C-term))", {2: 0.984, 4: -0.984}),
        ("AC(UniMod:4)K[Label:13C(6)15N(2)]", {2: 57.021, 3: 8.014}),
        ("A[Formula:[13C2]H2O|INFO:x]K[Obs:+1.5][INFO:y]", {1: 44.017, 2: 1.5}),
        ("<[TMTpro]@K,N-term>AK", {0: 304.207, 2: 304.207}),
        (
            "AT[MOD:00047]S[O-phospho-L-serine]M[M:l-methionine sulfoxide]",
            {2: 79.966, 3: 79.966, 4: 15.995},
        ),
        ("n[deamidated]at[Phospho]c[unimod:4]", {1: 0.984, 3: 79.966, 4: 57.021}),
        ("n[33]AK[160]c[-0.984]", {0: 32.056, 2: 32.056, 3: -0.984}),
        ("AK[Formula:[13C6][12C-6]]", {2: 6.02}),
        ("[Acetyl][Methyl]-AK[INFO:lot #4]-[Methyl]", {0: 56.026, 2: 0, 3: 14.016}),
        ("+229,163AK", {0: 229.163}),
        ("_.AK+8.014.E", {2: 8.014}),
    ],
)
def test_further_spellings(text, expected):
    assert shifts(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[Phospho]?ASTK", "unlocalised"),
        ("A(ST)[Phospho]K", "unlocalised"),
        ("A(GG)[+1]K", "unlocalised"),
        ("AS[Phospho#g1]T[#g1]K", "unlocalised"),
        ("AN{Hex}K", "labile"),
        ("n[29]AK[170]", r"n\[29\] may be Formyl or Dimethyl; K\[170\] may be Acetyl or Trimethyl"),
        ("AS[MOD:00000]K", "not a known modification"),
        ("AK[+138]//AK", "cross-link"),
        ("<13C>AK", "global"),
        ("AM[Oxidised]K", "not a known modification"),
        ("AM[+16K", "left open"),
        ("AM[999]K", "fits no common modification"),
        ("AM*K", r"'\*'"),
        ("AMcK", "may stand for modified"),
        ("K.AMK", "follows the end"),
        ("nAMK", "may stand for modified"),
        ("AXK", "residue X"),
        ("", "no residues"),
        ("A" * 301, "longer than 300"),
    ],
)
def test_what_is_not_understood_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_peptide(text)


def test_a_labile_modification_sits_on_no_residue():
    peptide = parse_peptide("{Hex}{+1}[Acetyl]-ANK")
    assert peptide.labile == pytest.approx(163.052824)
    assert peptide.proforma() == "{+163.052824}[+42.010565]-ANK"


def test_a_fixed_modification_is_never_counted_twice():
    assert shifts("C+57.021CK", "Carbamidomethyl@C") == {1: 57.021, 2: 57.021}
    assert shifts("_(ac)AK_", "TMT6plex@K,n-term") == {0: 42.011, 2: 229.163}
    assert shifts("K.AK[8.0142].E", "TMT6plex@K") == {2: 237.177}
    listed = parse_comet_peptide("K.CK.E", "1_S_57.021464", [fixed_modification("4@C")])
    assert listed.shifts == ((1, 57.021464),)


@pytest.mark.parametrize(
    ("spec", "message"),
    [("Oxidation", "needs a site"), ("Oxydation@M", "Oxidation"), ("1@protein-n-term", "n-term")],
)
def test_bad_fixed_modifications(spec, message):
    with pytest.raises(InputError, match=message):
        fixed_modification(spec)


def test_common_shifts_are_unimods():
    for name, shift in COMMON_SHIFTS.items():
        entry = load_unimod().get(name)
        assert shift == pytest.approx(304.207146 if name == "TMTpro" else entry.mass, abs=2e-6)


def test_ions_of_peptides_of_unequal_length_agree_with_pyteomics():
    sequences = ["K", "ACDEFGHIKLMNPQRSTVWYU", "PEPTIDE"]
    ions = fragment_mz(residue_masses([parse_peptide(s) for s in sequences]), 2)
    for sequence, (b, y) in zip(sequences, ions, strict=True):
        assert np.isnan(y[len(sequence) :]).all()
        for k, z in np.ndindex(len(sequence), 2):
            assert b[k, z] == pytest.approx(mass.fast_mass(sequence[: k + 1], "b", z + 1), abs=1e-5)
            assert y[k, z] == pytest.approx(
                mass.fast_mass(sequence[-k - 1 :], "y", z + 1), abs=1e-5
            )


@given(st.lists(st.integers(0, 12), min_size=1, max_size=8))
def test_the_nearest_peak_is_the_earliest_of_equals(peaks):
    mz, targets = np.array(peaks, float), np.arange(-1, 14, 0.5)
    assert list(PeakFinder(mz).nearest(targets)) == [np.abs(mz - t).argmin() for t in targets]


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"AKnc[]()<>@_.-+/|é", "15.99", "147", "ox", "Formula:"])))
def test_any_text_gives_a_peptide_or_an_input_error(parts):
    with suppress(InputError):
        peptide = parse_peptide("".join(parts))
        assert parse_peptide(peptide.proforma()).sequence == peptide.sequence
