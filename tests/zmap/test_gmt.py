from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.sequences.gmt import read_gmt
from support import no_warning

CLEAN = "Glycine, serine; threonine\t\tA\t007\tNA\nSecond\thttp://x\tA\t40969\n"
SETS = {"Glycine, serine; threonine": ["A", "007", "NA"], "Second": ["A", "40969"]}


def read(content, warn=no_warning):
    return read_gmt(MemoryFile("sets.gmt", content), warn)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\t\t\r\n\r\n").encode("utf-16"),
        CLEAN.replace("\tA\t", "\t A \tA\t").encode("utf-8-sig"),
        CLEAN.replace("\tA\t", "\tA,1.0\t").encode(),
        b'"Glycine, serine; threonine",,A,007,NA\nSecond,http://x,A,40969,\n',
    ],
)
def test_saved_forms_give_the_same_sets(content):
    assert read(content) == SETS


def test_empty_and_repeated_sets_are_counted():
    warnings = []
    sets = read(b"S\t\tA\tB\nS\t\tB\tA\nS\t\tC\nEmpty\tnone\n", warnings.append)
    assert sets == {"S": ["A", "B"], "S (row 3)": ["C"]}
    assert len(warnings) == 3


def test_a_missing_description_column_is_noticed():
    warnings = []
    read(b"S\tA\tB\nT\tB\tA\n", warnings.append)
    assert "looks like genes" in warnings[0]


@pytest.mark.parametrize("content", [b"", b"A\nB\n", b"S x A B\n", b"\tx\tA\n"])
def test_what_is_not_gmt_is_refused(content):
    with pytest.raises(InputError, match=r"sets\.gmt"):
        read(content)


@given(st.binary(max_size=60) | st.text('AB1.\t\n\r",; #', max_size=60).map(str.encode))
def test_any_content_gives_sets_or_a_clear_error(content):
    with suppress(InputError):
        for name, members in read(content, lambda _: None).items():
            assert name and all(members) and len(set(members)) == len(members) > 0
