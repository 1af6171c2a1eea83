import gzip
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.sequences import genome as genome_format
from msstore.formats.sequences.bed import read_bed
from msstore.formats.sequences.genome import encode, index_genome
from msstore.formats.sequences.jaspar import write_jaspar
from msstore.formats.sequences.motif_files import read_motifs
from msstore.simulate.motifs import random_motifs
from support import no_warning


def saved(content, name="file"):
    return MemoryFile(name, content if isinstance(content, bytes) else content.encode())


def soup(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=40).map("".join)


BED = "chr1\t0\t100000\t007\t5\t+\nchr2\t5\t9\tNA\t5\t-\n"


@pytest.mark.parametrize(
    "content",
    [
        BED,
        BED.replace("\t", "  "),
        BED.replace("\t", ","),
        BED.replace("\t", ";").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(BED.encode("utf-8-sig")),
        BED.replace("100000", "1e+05"),
        BED.replace("100000", "100,000"),
        BED.replace("100000", "100 000"),
        "chr start stop hgnc score strand\n" + BED.replace("\t", " ", 5),
        BED.replace("\t5\t9", "\t5.0\t9.0"),
        'browser position chr1:1-9\ntrack name="a, b" useScore=1\n# note\n\n' + BED,
        "#chrom\tchromStart\tchromEnd\tname\tscore\tstrand\n" + BED,
        "Strand,Gene,Chr,End,Start\n+,007,chr1,100000,0\n-,NA,chr2,9,5\n",
    ],
)
def test_bed_as_people_save_it(content):
    intervals = read_bed(saved(content), no_warning).intervals
    assert [row[1:] for row in intervals] == [
        ("chr1", 0, 100_000, "007", "+"),
        ("chr2", 5, 9, "NA", "-"),
    ]


def test_spaces_inside_cells_do_not_split_them():
    (interval,) = read_bed(saved("chr1\t1 200\t1 900\tmy peak\n"), no_warning).intervals
    assert (interval.start, interval.end, interval.name) == (1200, 1900, "my peak")


def test_bed_in_a_workbook():
    pd.DataFrame([[1, 10, 20]]).to_excel("regions.xlsx", header=False, index=False)
    assert read_bed(Path("regions.xlsx"), no_warning).intervals[0].place == "1:10-20"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "holds no regions"),
        ("chr1\t1\t5\nchr1\t7\n", "line 2: 'chr1 7' is not a BED line"),
        ("chr1\t-1\t5\n", "line 1: the start '-1'"),
        ("chr1\t1O\t50\nchr1\t1\t5\n", "line 1: the start '1O'"),
        ("chr1\t1\t1.23E+08\n", "written out in full"),
        ("chr1\t1\t100.000\n", "the end '100.000'"),
        ("chr1\t9\t9\n", "not after the start"),
        ("seqnames,start,end,width\nchr1,1,10,10\n", "count from 1"),
    ],
)
def test_bad_bed(content, message):
    with pytest.raises(InputError, match=message):
        read_bed(saved(content), no_warning)


@given(soup("chr1", "\t", "\t", " ", ",", "\n", "1", "25", "e+05", '"', "#", "start", "end", "chr"))
def test_any_text_is_bed_or_refused(text):
    with suppress(InputError):
        assert all(0 <= row.start < row.end for row in read_bed(saved(text), print).intervals)


JASPAR = ">M1 Tf one\nA [ 1 0 ]\nC [2 0.5]\nG [3 0]\nT [4 1e1]\n"


@pytest.mark.parametrize(
    "content",
    [
        JASPAR,
        JASPAR.replace(" ", "\t").replace("\n", "\r\n\r\n").encode("utf-16"),
        "# from a paper\n>M1 Tf one\n1 0\n2 0.5\n3 0\n4 10",
        ">M1 Tf one\nt: 4 10\ng: 3 0\na | 1 0\nc | 2 .5\n",
    ],
)
def test_jaspar_as_people_save_it(content):
    (motif,) = read_motifs(saved(content), no_warning)
    assert (motif.id, motif.name) == ("M1", "Tf one")
    assert motif.counts.tolist() == [[1, 0], [2, 0.5], [3, 0], [4, 10]]


def test_a_bare_matrix_is_named_after_its_file():
    assert read_motifs(saved("1\n2\n3\n4\n", "MA0001.1.pfm"), no_warning)[0].id == "MA0001.1"


def test_written_matrices_read_back():
    motifs = random_motifs(3)
    again = read_motifs(write_jaspar(Path("m.jaspar"), motifs), no_warning)
    assert [m.counts.tolist() for m in again] == [m.counts.tolist() for m in motifs]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "holds no matrix"),
        (JASPAR.replace("G [3 0]\n", ""), "line 1: matrix 'M1' needs 4 rows.* has 3"),
        (JASPAR + "T [1 1]\n", "has 5"),
        (JASPAR.replace("[3 0]", "[3]"), "line 4: matrix 'M1' has 1 counts in this row and 2"),
        (JASPAR.replace("G", "C"), "two rows for C"),
        (JASPAR.replace("0.5", "0,5"), "line 3: .*'0,5'"),
        (JASPAR.replace("0.5", "nan"), "'nan'"),
        (JASPAR.replace("0.5", "-0.5"), "not weights"),
        (JASPAR[:-4], "cut short"),
        (">M\n1 0\n1 0\n1 0\n1 0\n", "only zeros at position 2"),
        (">M\n" + ("1 " * 201 + "\n") * 4, "1 to 200"),
        (JASPAR * 2, "several matrices with the id 'M1'"),
        ("MEME version 4\n", "MEME"),
    ],
)
def test_malformed_matrices(content, message):
    with pytest.raises(InputError, match=message):
        read_motifs(saved(content), no_warning)


@given(soup(">M\n", "1 2\n", "1 2\n", "A", "C", "[", "]", "0", "1e99", " ", "\n", "-", "."))
def test_any_text_is_matrices_or_refused(text):
    with suppress(InputError):
        assert all(m.counts.sum(axis=0).all() for m in read_motifs(saved(text), print))


@given(
    st.lists(st.text("ACGTacgtNNr", max_size=120), min_size=1, max_size=4),
    st.integers(1, 130),
    st.sampled_from(["\n", "\r\n", "\r", " \n\n"]),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_the_genome_gives_what_slicing_gives(tmp_path_factory, chromosomes, wrap, eol, zipped, rng):
    chromosomes = [*chromosomes, "A"]
    lines = []
    for number, letters in enumerate(chromosomes):
        lines += [f">c{number} a>b", *(letters[i : i + wrap] for i in range(0, len(letters), wrap))]
    content = eol.join(lines).encode("utf-8-sig" if wrap % 2 else "utf-8")
    path = tmp_path_factory.getbasetemp() / "genome.fa"
    path.write_bytes(gzip.compress(content) if zipped else content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(genome_format, "BLOCK_BYTES", 37)
        genome = index_genome(path)

    whole = encode("".join(chromosomes))
    assert genome.names == [f"c{number}" for number in range(len(chromosomes))]
    assert np.diff(genome.bounds).tolist() == list(map(len, chromosomes))
    assert genome.base_counts.tolist() == np.bincount(whole, minlength=4)[:4].tolist()
    in_stretches = [
        at for start, end in zip(*genome.known, strict=True) for at in range(start, end)
    ]
    assert in_stretches == np.flatnonzero(whole < 4).tolist()
    assert (
        genome.chromosome_at(genome.known[0]) == genome.chromosome_at(genome.known[1] - 1)
    ).all()
    spans = [sorted(rng.sample(range(len(whole) + 1), 2)) for _ in range(9)]
    pieces = [whole[start:end] for start, end in spans]
    assert genome.fetch(*np.array(spans).T).tolist() == np.concatenate(pieces).tolist()
    assert genome.count_gc(*np.array(spans).T).tolist() == [
        np.isin(p, [1, 2]).sum() for p in pieces
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no DNA"),
        (b"ACGT\n", "does not start with a '>' line"),
        (">a\nACGT\n".encode("utf-16"), "ASCII or UTF-8"),
        (b">a\nAC\n>a\nGT\n", "two sequences named 'a'"),
        (b">a\nAC\n>b\nMK\nVE\n", "sequence 'b', base 4: 'E' is not a DNA letter"),
        (b">a\nAC\n>b", "header with no line after it"),
        (gzip.compress(b">a\n" + b"ACGT" * 99)[:-12], "cut short"),
    ],
)
def test_bad_genomes(content, message):
    Path("genome.fa").write_bytes(content)
    with pytest.raises(InputError, match=message):
        index_genome(Path("genome.fa"))


def test_the_genome_is_not_loaded_even_from_one_long_line():
    Path("genome.fa").write_bytes(b">chr1\n" + b"ACGTT" * 6_000_000)
    tracemalloc.start()
    codes = index_genome(Path("genome.fa")).fetch(np.array([29_999_995]), np.array([30_000_000]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert codes.tolist() == [0, 1, 2, 3, 3]
    assert peak < 3_000_000
