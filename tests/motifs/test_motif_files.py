"""One motif in each format that `--motifs` takes."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.sequences.motif_files import read_motifs
from support import no_warning

# Four positions, so that a matrix read the wrong way round would pass unnoticed.
ROWS = "0.7 0.1 0.1 0.1\n0.7 0 0.3 0\n0 0 0 1\n0.25 0.5 0.25 0\n"
MEME = f"MEME version 4\n\nALPHABET= ACGT\n\nMOTIF M1 Tf\nletter-probability matrix: w= 4\n{ROWS}"
FULL_MEME = (
    "****\nMEME version 5.5.4 (Release date: ...)\n****\nMOTIF M1 Tf\twidth = 4  sites = 20\n"
    "BL   MOTIF M1 width=4 seqs=20\nlog-odds matrix: alength= 4 w= 4\n  -12 34 -5 6\n----\n"
    f"letter-probability matrix: alength= 4 w= 4 nsites= 20 E= 1e-9\n{ROWS}----\nTime 1.2 secs.\n"
)
TRANSFAC = (
    "VV  TRANSFAC MATRIX TABLE\nXX\n//\nAC  M1\nXX\nID  V$TF_01\nNA  Tf\nP0  A  C  T  G\n"
    "01 14 2 2 2 A\n02 14 0 0 6 R\n03 0 0 20 0 T\n04 5 10 0 5 V\nXX\nCC  a note\n//\n"
)
HOMER = f">AATC\tTf/ChIP-Seq/Homer\t6.04\t-1.8e+03\t0\tT:9.0(46%)\n{ROWS}"


def read(text, warn=no_warning):
    return read_motifs(MemoryFile("m.txt", text.encode()), warn)


@pytest.mark.parametrize("text", [MEME, FULL_MEME, TRANSFAC, HOMER, f">M1 Tf\n{ROWS}"])
def test_every_format_gives_the_same_motif(text):
    for saved in (text, text.replace(" ", "\t").replace("MEME\tv", "MEME v").replace("\n", "\r\n")):
        (motif,) = read(saved)
        assert (motif.id in ("M1", "Tf/ChIP-Seq/Homer"), motif.name) == (True, "Tf")
        frequencies = (motif.counts / motif.counts.sum(axis=0)).T
        assert frequencies == pytest.approx(np.loadtxt(ROWS.splitlines()))


def test_several_motifs():
    for text in (MEME, TRANSFAC, TRANSFAC.replace("//\n", "")):
        assert [motif.id for motif in read(text + text.replace("M1", "M2"))] == ["M1", "M2"]
    assert read(HOMER * 2, print)[1].id == "Tf/ChIP-Seq/Homer_2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MEME.replace("w= 4", "w= 5"), "4 rows, but states 5"),
        (MEME.replace("ACGT", "ACDEFGHIKLMNPQRSTVWY"), "motifs of DNA"),
        (MEME.replace("letter-probability", "log-odds"), "no letter-probability matrix"),
        (MEME.replace("0 0 0 1", "0 0 1"), "line 9: .* 3 numbers"),
        (HOMER.replace("0 0 0 1", "0 0 0 2"), "line 4: .* add up to 2"),
        (TRANSFAC.replace("02 14 0 0 6 R\n", ""), "position 03 follows 01"),
    ],
)
def test_malformed_matrices(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.lists(st.sampled_from((MEME + TRANSFAC + HOMER).splitlines(True))).map("".join))
def test_any_mix_of_lines_is_matrices_or_refused(text):
    with suppress(InputError):
        assert all(motif.counts.sum(axis=0).all() for motif in read(text, print))
