import zlib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

from msstore import InputError
from msstore.analyses.imaging import decoys
from msstore.analyses.imaging.candidate_list import Digestion
from msstore.analyses.imaging.decoys import shuffles_of
from msstore.analyses.imaging.ions import IonBuilder
from msstore.analyses.imaging.spec import CandidateParameters
from msstore.chem.masses import PROTON, mass_of, parse_formula, peptide_mass
from msstore.formats.sequences.fasta import FastaEntry, read_fasta
from msstore.simulate.proteome import proteome, write_fasta


def ions(*sequences, with_decoys=False, **settings):
    parameters = CandidateParameters.from_values({"min_mz": 0, "missed_cleavages": 0, **settings})
    entries = [FastaEntry("p", sequence) for sequence in sequences]
    digestion = Digestion(IonBuilder.of(parameters), parameters, entries)
    listed = digestion.assemble([digestion.digest(digestion.kept)])
    rows = listed.described().to_pandas()
    return rows if with_decoys else rows[~rows.is_decoy]


@pytest.mark.parametrize(("name", "error"), [("peptides", 6e-4), ("crystallin", 1.0001e-4)])
def test_published_formulas_and_masses(data, name, error):
    rows = pd.read_csv(data / "reference" / f"published_{name}.tsv", sep="\t")
    ours = ions(*rows.Peptide, enzyme="granzyme-b")
    assert ours.formula.tolist() == rows.formula.tolist()
    np.testing.assert_allclose(ours.mz, rows.mz, atol=error, rtol=0)


def test_every_occurrence_is_a_row_and_the_range_is_inclusive():
    rows = ions("GGKAAKGGK", missed_cleavages="0,1", min_mz=261.1557, max_mz=289.187)
    assert rows[
        ["peptide", "start_position", "end_position", "protein_length"]
    ].values.tolist() == [
        ["GGK", 1, 3, 9],
        ["AAK", 4, 6, 9],
        ["GGK", 7, 9, 9],
    ]


def test_variable_modifications_share_sites_and_obey_the_limit():
    mods = ["Oxidation@M", "Dioxidation@MW"]
    assert sorted(ions("MWK", variable_mod=mods).modifications) == [
        "",
        "Dioxidation",
        "Dioxidation Dioxidation",
        "Oxidation",
        "Oxidation Dioxidation",
    ]
    rows = ions("PPPPK", variable_mod="Hydroxylation@P", max_variable_mods=2)
    assert np.diff(rows.mz) == pytest.approx([15.9949] * 2, abs=1e-4)


def test_compat_fills_all_variable_sites_or_none():
    rows = ions("PMPK", variable_mod=["Hydroxylation@P", "Dioxidation@M"], compat=True)
    assert rows.modifications.tolist() == ["", "Hydroxylation Dioxidation"]
    assert np.diff(rows.mz) == pytest.approx([4 * 15.9949], abs=2e-4)


def test_fixed_and_terminal_modifications():
    fixed = ["Carbamidomethyl@C", "Amide@protein-c-term"]
    rows = ions("QCCKQAKAQ", fixed_mod=fixed, variable_mod="Gln->pyro-Glu@n-term:Q")
    shifts = rows.neutral_mass_da - rows.peptide.map(peptide_mass)
    assert shifts.round(3).tolist() == [114.043, 97.016, 0, -17.027, -0.984]
    with pytest.raises(InputError, match="fixed modification"):
        ions("CK", fixed_mod="Carbamidomethyl@C", variable_mod="Oxidation@C")


def test_undefined_letters_are_dropped_unless_substituted():
    assert ions("XAKBKUKZKAK").peptide.tolist() == ["AK"]
    residue, whole = (ions("XAK", substitute=text) for text in ("X=C5H5NO2", "x=C5H7NO3:water"))
    assert residue.formula.tolist() == whole.formula.tolist() == ["C14H25N4O5"]
    assert (
        residue.mz[0]
        == whole.mz[0]
        == pytest.approx(peptide_mass("QAK") - 17.02655 + PROTON, abs=1e-4)
    )


def test_formula_and_mz_agree_for_dimers_and_higher_charges():
    rows = ions("PEPTIDEK", adduct="2M+K,M+3Na,M-2H,M+Br")
    masses = rows.formula.map(lambda text: mass_of(parse_formula(text)))
    assert ((masses - rows.charge * 0.00054858) / rows.charge.abs() - rows.mz).abs().max() < 6e-5


@pytest.mark.parametrize("shortage", [1, 10])
def test_shuffles_are_those_of_release_0_1_0(monkeypatch, shortage):
    def short_of_words(copies, size, words, shuffle=decoys._shuffle):
        return shuffle(copies, size, words[: len(words) // shortage])

    monkeypatch.setattr(decoys, "_shuffle", short_of_words)
    ours = shuffles_of(b"ACDEFGHIKLMNPQRSTVWY", 2, seed=7)
    assert ours == [b"TYMDEPSQLKNCHIVWFGAR", b"PHWEKYQAGCTDVSLIFNMR"]
    assert shuffles_of(b"", 2, 0) + shuffles_of(b"K", 1, 0) == [b"", b"", b"K"]


def test_every_order_of_residues_is_as_likely():
    orders = Counter(shuffles_of(b"ACDEF", 120_000, seed=0))
    assert len(orders) == 120
    assert chisquare(list(orders.values())).pvalue > 0.01


def test_shuffled_decoys_have_their_protein_s_residues(store, small):
    settings = {"min_mz": 0, "max_mz": 1e5, "missed_cleavages": 0, "shuffles": 3}
    run = store.run("imaging-candidates", small[2], exclude="SIM2", **settings)
    rows = run.view("v_candidates").sort_values("start_position")
    joined = rows.groupby(["gene", "is_decoy"]).peptide.sum().unstack()
    assert len(joined) == 60 - 11  # SIM2, and SIM20 to SIM29.
    assert (joined[True] != joined[False]).all()
    assert (joined[True].map(sorted) == joined[False].map(sorted)).all()


@pytest.mark.parametrize("decoy_mode", ["shuffled", "elements"])
def test_the_view_spells_out_the_ions_that_a_search_matches(store, small, decoy_mode):
    settings = {"adduct": "M+H,2M+K", "variable_mod": "Phospho@S", "missed_cleavages": 0}
    settings |= {"min_mz": 700, "max_mz": 1500, "decoy_mode": decoy_mode}
    sequences = [entry.sequence for entry in read_fasta(small[2], print)]
    searched = ions(*sequences, with_decoys=True, **settings)
    stored = store.run("imaging-candidates", small[2], **settings).view("v_candidates")
    columns = list(searched.columns)
    ours, theirs = (sorted(rows[columns].values.tolist()) for rows in (stored, searched))
    assert ours == theirs
    plain = stored[~stored.is_decoy]
    expected = plain.peptide.map(peptide_mass) + 79.96633 * plain.modifications.str.count("Pho")
    np.testing.assert_allclose(plain.neutral_mass_da, expected, atol=5e-5, rtol=0)


def test_adduct_and_element_decoys(store, small):
    run = store.run("imaging-candidates", small[2], decoy_mode="adducts", adduct="M+H,M+ACN+H")
    rows = run.view("v_candidates")
    assert set(rows.adduct[rows.is_decoy]) == {"M+IsoProp+H", "M+DMSO+H"}

    rows = store.run("imaging-candidates", small[2], decoy_mode="elements").view("v_candidates")
    targets, decoys = rows[~rows.is_decoy], rows[rows.is_decoy]
    both = targets.merge(decoys, on=["protein", "start_position", "end_position"])
    assert len(both) == len(decoys) > 0.99 * len(targets)
    assert (both.mz_y / both.mz_x - 1).abs().max() <= 5e-6
    assert not set(decoys.formula) & set(targets.formula)
    own = decoys.formula.map(lambda text: mass_of(parse_formula(text)) - 0.00054858)
    assert (own - decoys.mz).abs().max() < 6e-5


def test_a_seed_draws_the_element_decoys_of_release_0_1_0(store, tmp_path):
    fasta = write_fasta(tmp_path / "p.fasta", proteome(1000))  # More than one batch.
    settings = {"decoy_mode": "elements", "missed_cleavages": 0, "max_mz": 1500, "compat": True}
    rows = store.run("imaging-candidates", fasta, **settings).view("v_candidates").query("is_decoy")
    text = " ".join(sorted(rows.peptide + rows.formula))
    assert (len(rows), zlib.crc32(text.encode())) == (16185, 3708825336)


def test_a_list_is_stored_once_and_found_by_content(store, small, tmp_path):
    _, image, fasta = small
    listed = store.run("imaging-candidates", fasta, project="lists")
    (tmp_path / "copy.fa").write_bytes(fasta.read_bytes())
    first = store.run("imaging", image, fasta=tmp_path / "copy.fa", segmentation="none")
    second = store.run("imaging", image, fasta=listed.run_id, segmentation="none", ppm=4)
    assert first.parent("candidates").run_id == second.parent("candidates").run_id == listed.run_id
    with pytest.raises(InputError, match="was made with --enzyme"):
        store.run("imaging", image, fasta=listed.run_id, enzyme="lysc")
