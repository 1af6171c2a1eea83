from pathlib import Path

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from msstore.analyses.variants.search import Hit, find_hits
from msstore.simulate.proteome import proteome
from msstore.simulate.variants import make_variants

FASTA = """>sp|P00001|ONE_HUMAN First OS=Homo sapiens GN=ONE
MKAGSVNEFHWKLLIDEMTR
>sp|P00002|TWO_HUMAN Second OS=Homo sapiens GN=TWO
MRAGTVDEFHWK
>DECOY_P00003
AGSVDEFHWK
"""


def plain_hits(peptide, proteins):
    hits = []
    for index, protein in enumerate(proteins):
        for start in range(len(protein) - len(peptide) + 1):
            window = protein[start : start + len(peptide)]
            pairs = zip(window.replace("I", "L"), peptide.replace("I", "L"), strict=True)
            differing = [place for place, (a, b) in enumerate(pairs, 1) if a != b]
            if len(differing) < 2 and not set(window) & set("X*"):
                hits.append(Hit(index, start, differing[0] if differing else None))
    return [hit for hit in hits if hit.sub_pos is None] or hits


@given(
    st.lists(st.text("AILK", min_size=2, max_size=12), max_size=6),
    st.lists(st.text("AAILLKX*", max_size=40), min_size=1, max_size=4),
)
def test_the_search_equals_a_comparison_at_every_place(peptides, proteins):
    assert find_hits(peptides, proteins) == {p: plain_hits(p, proteins) for p in peptides}


def test_simulated_substitutions_are_found():
    proteins = proteome(300)
    variants = make_variants(proteins, 1000)
    hits = find_hits((v.sequence for v in variants), [protein.sequence for protein in proteins])
    for variant in variants:
        found = [(proteins[hit.protein], hit.sub_pos) for hit in hits[variant.sequence]]
        assert (variant.protein, variant.sub_pos) in found


def test_a_run_finds_positions_and_marks_canonical_peptides_and_mimics(store, mgf):
    Path("reference.fasta").write_text(FASTA, encoding="utf-8")
    spectra = mgf((1, "AGSVDEFHWK", {"b4": 50, "b5": 50}))
    peptides = ["AGSVDEFHWK", "IILDEMTR", "AGWWDEFHWK", "AGSVDEFHWK"]
    rows = pd.DataFrame({"scan": 1, "peptide": peptides, "sub_pos": ["", "", "", "8"]})
    run = store.run("variants", rows, spectra=spectra, fasta="reference.fasta")
    found = run.query(
        "select input_row, coalesce(sub_pos, 0), reason, is_canonical, concat_ws(' ', gene, "
        "reference_peptide, substitution, mimicked_modification) from v_variant_psms order by all"
    )
    assert found.values.tolist() == [
        [1, 3, "missing both bonds", False, "TWO AGTVDEFHWK T5S"],
        [1, 5, "both bonds", False, "ONE AGSVNEFHWK N7D Deamidated"],
        [2, 0, "canonical", True, "ONE LLIDEMTR"],
        [3, 0, "no reference", False, ""],
        [4, 8, "missing both bonds", False, ""],
    ]
    assert any("differs from the peptide at sub_pos alone" in w for w in run.warnings)
    assert len(run.view("v_variant_references")) == 3
    assert len(run.view("variant_ions").query("input_row == 1")) == 2
    evidence = store.sql("select gene, context, is_significant from v_protein_evidence order by 1")
    # The first passes the rule, but deamidation explains its spectrum as well.
    assert evidence.values.tolist() == [
        ["ONE", "variant N7D", False],
        ["TWO", "variant T5S", False],
    ]
