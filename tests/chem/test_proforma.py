import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyteomics import mass as pyteomics_mass

from msstore.chem.masses import RESIDUE_MASSES
from msstore.chem.modification_lists import (
    from_comet,
    from_discoverer,
    from_fragpipe,
    from_mztab,
    shift_text,
    tagged,
)
from msstore.chem.peptides import fixed_modification
from msstore.chem.proforma import read_peptidoform
from msstore.errors import InputError

# Unimod number, name and mass, by site.
ACETYL, TMT = (1, "Acetyl", 42.010565), (737, "TMT6plex", 229.162932)
PHOSPHO, DEAMIDATED = (21, "Phospho", 79.966331), (7, "Deamidated", 0.984016)
MODIFICATIONS = {
    "n": [ACETYL, TMT, (2016, "TMTpro", 304.207146), (36, "Dimethyl", 28.0313)],
    "C": [(4, "Carbamidomethyl", 57.021464), (39, "Methylthio", 45.987721)],
    "M": [(35, "Oxidation", 15.994915)],
    "K": [ACETYL, TMT, (121, "GG", 114.042927), (259, "Label:13C(6)15N(2)", 8.014199)],
    "R": [(267, "Label:13C(6)15N(4)", 10.008269), (34, "Methyl", 14.01565)],
    **dict.fromkeys("STY", (PHOSPHO,)),
    **dict.fromkeys("NQ", (DEAMIDATED,)),
}


@st.composite
def peptides(draw):
    sequence = draw(st.text("ACDEFGHIKLMNPQRSTVWY", min_size=2, max_size=20))
    drawn = [draw(st.sampled_from([None, *MODIFICATIONS.get(s, ())])) for s in "n" + sequence]
    return sequence, {place: found for place, found in enumerate(drawn) if found}


def inline(sequence, modifications, on_residue, at_start):
    sites, text = "n" + sequence, ""
    for place, site in enumerate(sites):
        text += site if place else ""
        if place in modifications:
            number, name, mass = modifications[place]
            total = mass + RESIDUE_MASSES.get(site, 1.007825)
            form = on_residue if place else at_start
            text += form.format(number=number, name=name, mass=mass, total=total, site=site)
    return text


def notations(sequence, modifications):
    def text(on_residue, at_start):
        return inline(sequence, modifications, on_residue, at_start)

    def listed(separator, on_residue, at_start):
        return separator.join(
            (on_residue if at else at_start).format(*found, at=at, site=sequence[at - 1])
            for at, found in modifications.items()
        )

    totals = [
        (at, shift_text(f"{mass + RESIDUE_MASSES.get(site, 1.007825):.4f}", site))
        for at, (_, _, mass) in modifications.items()
        for site in ("n" + sequence)[at]
    ]
    comet = listed(",", "{at}_V_{2:.6f}", "1_S_{2:.6f}_n") or "-"
    discoverer = listed("; ", "{site}{at}({1})", "N-Term(Prot)({1})")
    return {
        "ProForma": text("[{name}]", "[U:{name}]-") + "/2",
        "Sage": text("[+{mass:.4f}]", "[+{mass:.5f}]-"),
        "MS-GF+": "K." + text("+{mass:.3f}", "+{mass:.3f}") + ".A",
        "Percolator": "-." + text("[{mass:.4f}]", "n[{mass:.4f}]") + ".-",
        "MaxQuant": "_" + text("({name} ({site}))", "({name} (Protein N-term))") + "_",
        "Spectronaut": "_" + text("[{name} ({site})]", "[{name} (Protein N-term)]") + "_",
        "DIA-NN": text("(UniMod:{number})", "(UniMod:{number})"),
        "OpenMS": text("({name})", ".({name})"),
        "pepXML": tagged(sequence, totals),
        "FragPipe": from_fragpipe(sequence, listed(", ", "{at}{site}({2:.4f})", "N-term({2:.4f})")),
        "Comet": from_comet(sequence, comet),
        "Discoverer": from_discoverer(f"[K].{sequence.lower()}.[-]", discoverer),
        "mzTab": from_mztab(sequence, listed(",", "{at}-CHEMMOD:+{2:.3f}", "0-UNIMOD:{0}")),
    }


@given(peptides())
def test_every_engine_gives_the_same_text(peptide):
    sequence, modifications = peptide
    expected = inline(sequence, modifications, "[UNIMOD:{number}]", "[UNIMOD:{number}]-")
    written = notations(sequence, modifications)
    found = {engine: read_peptidoform(text).text for engine, text in written.items()}
    assert found == dict.fromkeys(written, expected)
    mass = pyteomics_mass.fast_mass(sequence) + sum(m for _, _, m in modifications.values())
    assert read_peptidoform(expected).mass == pytest.approx(mass, abs=1e-4)


PIECES = [*"ACKMQXnc[]()_.-+?|,;:/<>@{}0 \t", "15.99", "57", "UNIMOD:4", "ox", "INFO:", "1e99"]
PIECES += ["N-term", "3-CHEMMOD:", "1_V_", "2C", "Formula:", "+C2", "[+1]", "SUBST:", "null"]
ANY_TEXT = st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


@settings(max_examples=500)
@given(
    ANY_TEXT, ANY_TEXT, st.sampled_from([from_comet, from_discoverer, from_fragpipe, from_mztab])
)
def test_any_text_gives_a_stable_value_or_a_clear_error(text, listed, join):
    for write in (lambda: text, lambda: f"AC[{text}]K", lambda: join("ACK", listed)):
        try:
            canonical = read_peptidoform(write()).text
        except InputError as error:
            assert str(error)
        else:
            assert read_peptidoform(canonical).text == canonical


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("AS[79.97]C[+57]K", "AS[UNIMOD:21]C[UNIMOD:4]K"),
        ("n[43]M[147]C[160]K", "[UNIMOD:1]-M[UNIMOD:35]C[UNIMOD:4]K"),
        ("A[+42.0106]K", "[UNIMOD:1]-AK"),
        ("K[+42.0106]K[+42.0470]", "K[UNIMOD:1]K[UNIMOD:37]"),
        ("-17.027QK", "Q[UNIMOD:28]K"),
        ("_(gl)EK_", "E[UNIMOD:27]K"),
        ("(UniMod:28)QK", "Q[UNIMOD:28]K"),
        ("AQ[-17.0265]K", "AQ[-17.0265]K"),
        ("C-17.027+57.021K", "C[UNIMOD:4][UNIMOD:385]K"),
        ("ADK-0.984", "ADK-[UNIMOD:2]"),
        ("_AC[+C2+H3+N+O]K_", "AC[UNIMOD:4]K"),
        ("AA[+15.9949]K", "AA[+15.9949]K"),
        ("AM[+15.9900]K", "AM[+15.9900]K"),
        ("AK[Label][+12.34561][UNIMOD:737]", "AK[UNIMOD:737][+12.3456][INFO:Label]"),
        ("AXM(ox)K", "AXM[UNIMOD:35]K"),
        (from_mztab("ASTK", "2|3-UNIMOD:21"), "[UNIMOD:21]?ASTK"),
        (from_mztab("ASK", "2[MS,MS:1, p, 0.8]-UNIMOD:21, [MS,MS:2,loss,63]"), "AS[UNIMOD:21]K"),
    ],
)
def test_canonical_text(written, canonical):
    assert read_peptidoform(written).text == canonical


def test_a_fixed_modification_leaves_a_modified_site_alone():
    label = [fixed_modification("TMT6plex@K,n-term")]
    found = read_peptidoform("_AK(ac)K_").with_fixed(label)
    assert found.text == "[UNIMOD:737]-AK[UNIMOD:1]K[UNIMOD:737]"


def test_a_listed_modification_must_be_on_its_residue():
    with pytest.raises(InputError, match="no C at 1"):
        from_fragpipe("ACK", "1C(57.0215)")
