import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore import InputError
from msstore.chem.digest import digest
from msstore.chem.enzymes import ENZYMES, Cleavage, joined
from msstore.formats.sequences.fasta import read_fasta
from support import no_warning, shared_data


def peptides(sequences, enzymes, missed=(0,)):
    residues = joined([sequence.encode() for sequence in sequences])
    return digest(residues, Cleavage.of(enzymes), missed).sequences().to_pylist()


def test_the_sites_of_all_36_enzymes():
    data = shared_data("imaging")
    entries = read_fasta(data / "contaminants_plus_ecoli.fasta", no_warning)
    residues = joined([entry.sequence.encode() for entry in entries])
    expected = pd.read_csv(data / "reference" / "enzyme_site_counts.tsv", sep="\t")
    counts = {name: Cleavage.of([name]).cuts_after(residues).sum() for name in ENZYMES}
    assert counts == dict(expected.to_numpy().tolist())
    assert len(counts) == 36


@given(st.lists(st.text("KRPWMA", max_size=12), min_size=1, max_size=4))
def test_trypsin_agrees_with_a_plain_digest_and_with_its_own_expression(sequences):
    expected = []
    for sequence in sequences:
        pieces = [p for p in re.split(r"(?<=[KR])(?!P)|(?<=WK|MR)", sequence) if p]
        expected += [
            "".join(pieces[at : at + n + 1])
            for at in range(len(pieces))
            for n in (0, 2)
            if at + n < len(pieces)
        ]
    assert peptides(sequences, ["Trypsin"], (2, 0)) == expected
    assert peptides(sequences, ["[KR](?!P)", "(?<=W)K|(?<=M)R"], (0, 2)) == expected


def test_several_enzymes_give_the_union_of_their_sites():
    assert peptides(["AKADAE"], ["Lys-C", "asp-n endopeptidase"]) == ["AK", "A", "DAE"]
    assert not np.any(Cleavage.of(["lysn"]).cuts_after(joined([b"AA", b"KA"])))


@pytest.mark.parametrize("name", ["trypsn", "TRYPSN", "trypsin/p", "", "[KR"])
def test_a_misspelt_enzyme_is_not_taken_for_a_pattern(name):
    with pytest.raises(InputError, match="enzyme"):
        Cleavage.of([name])
