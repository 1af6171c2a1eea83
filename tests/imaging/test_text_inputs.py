import gzip
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore import InputError
from msstore.contract.sources import MemoryFile
from msstore.formats.sequences.fasta import has_keyword, read_fasta
from msstore.formats.tables.peak_list import read_peak_list
from support import no_warning

CLEAN = ">sp|P1|A one é\nMKV\nLR\n>b\nAAK\n"


def file(text):
    return MemoryFile("f", text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode("utf-8-sig")),
        ";note\n\n > sp|P1|A one é \n  1 mkv lr*\n\n;note\n>b\nAAK",
    ],
)
def test_fasta_as_it_is_saved(text):
    assert read_fasta(file(text), no_warning) == [("sp|P1|A one é", "MKVLR"), ("b", "AAK")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("MKV", "not FASTA"),
        ("x>a\nM\n>b\nK", "text before"),
        (">a\n>b\n", "no sequence"),
        (">a\nM\nK>b\nA", "line 3"),
    ],
)
def test_bad_fasta(text, message):
    with pytest.raises(InputError, match=message):
        read_fasta(file(text), no_warning)


def test_an_ingested_fasta_links_accessions_to_genes(store, real_fasta):
    proteins = store.ingest(real_fasta).view("v_sequences").set_index("protein")
    assert len(proteins) == 795
    assert proteins.loc[228, ["accession", "gene", "organism"]].tolist() == [
        "P02453",
        "COL1A1",
        "Bos taurus",
    ]


def test_keywords_start_words():
    headers = ["x Beta-actin", "x Dynactin", "x ACTIN, aortic"]
    assert [has_keyword(header, ["actin"]) for header in headers] == [True, False, True]


@pytest.mark.parametrize(
    "text",
    [
        "m.z,intensities\n900.5,7\n800.25,3\n",
        "800.25\t3\n900.5\t7\n",
        "# a note, with a comma\n800.25  3\n900.5 7\n",
        "800,25;3\n900,5;7\n",
        "No;Intensity;M/Z\n1;3;800,25\n2;7;900,5\n",
    ],
)
def test_peak_lists_as_they_are_saved(text):
    assert [list(c) for c in read_peak_list(file(text), no_warning)] == [[800.25, 900.5], [3, 7]]


@pytest.mark.parametrize("header", ["", "m/z,intensity\n"])
@pytest.mark.parametrize("cell", ["", "#N/A", "about 700"])
def test_a_bad_first_row_is_not_taken_for_a_title(header, cell):
    with pytest.raises(InputError, match="column 'm/z'"):
        read_peak_list(file(f"{header}{cell},1\n800.25,3\n900.5,7\n"), print)


def test_the_real_profile(data):
    mz, values = read_peak_list(data / "fingerprint" / "parchment_I11_profile.txt.gz", no_warning)
    facts = (len(mz), mz[0], mz[-1], values.sum(), values.max(), mz[values.argmax()])
    assert facts == pytest.approx((126186, 500.0557, 4000.2915, 2984451, 7552, 1427.7367), abs=1e-4)


@given(st.text(">;#\n\t ,.*1Ak-", max_size=30))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert any(entry.sequence for entry in read_fasta(file(text), print))
    with suppress(InputError):
        assert (read_peak_list(file(text), print)[0] > 0).all()
