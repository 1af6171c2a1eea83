import gzip
import tracemalloc
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore import InputError
from msstore.contract.sources import MemoryFile
from msstore.formats.tables.table import read_table
from support import no_warning

CLEAN = "id\tliver\tlung\n007\t1.5\t2000.25\n1e5\t\t3\nNA\t4\t5\nCafé\t6\t7\n"
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "comma": CLEAN.replace("\t", ",").encode(),
    "decimal comma": CLEAN.replace("\t", ";").replace(".", ",").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "quoted": ('"' + CLEAN.strip().replace("\t", '","').replace("\n", '"\n"') + '"').encode(),
    "blank rows": CLEAN.replace("\n", "\n\t\t\n\n").encode(),
    "title": f"Exported on Monday\n\n{CLEAN}".encode(),
    "header case": CLEAN.replace("id\tliver", " ID \tLiver ").encode(),
    "invisible": CLEAN.replace("007", "\u200b007\u00a0").replace("é", "e\u0301").encode(),
    "missing": CLEAN.replace("\t\t", "\t#N/A\t").encode(),
}


def read(path):
    table = read_table(path, lambda _: None)
    return table.ids(table.require("id")), table.matrix(
        table.columns_for(["liver", "lung"], "sheet")
    )


def assert_clean(path):
    ids, values = read(path)
    assert ids == ["007", "1e5", "NA", "Café"]
    np.testing.assert_array_equal(values, [[1.5, 2000.25], [np.nan, 3], [4, 5], [6, 7]])


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_reads_as_the_clean_file(form, tmp_path):
    (tmp_path / "t.txt").write_bytes(FORMS[form])
    assert_clean(tmp_path / "t.txt")


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    book = openpyxl.Workbook()
    for number, line in enumerate(CLEAN.splitlines()):
        name, *cells = line.split("\t")
        book.active.append([name, *(float(c) if number and c else c for c in cells)])
    book.save(tmp_path / "t.xlsx")
    assert_clean(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id\tliver\tlung\na\t1\tten\n", "row 2, column 'lung': 'ten' is not a number"),
        ("id\tliver\tlung\na\t1,234\t2\n", "decimal comma or a thousands separator"),
        ("id\tliver\tlung\na\t1\t2\na\t3\t4\n", "duplicate id"),
        ("id\tliver\tlungs\na\t1\t2\n", "did you mean 'lungs'"),
        ("id,liver,lung\na,1,2\nb,1,5,2\nc,1,2\n", "row 3 has 4 cells"),
        ("", "is empty"),
    ],
)
def test_what_is_unclear_is_named(content, message, tmp_path):
    (tmp_path / "t.txt").write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "t.txt")


PIECES = [*'\t\t,;\n\n\r"". -1e0é\0', "id", "liver", "lung", "NA", "2.5", "\ufeff"]


@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode))
def test_any_bytes_give_a_table_or_a_clear_error(content):
    with suppress(InputError):
        table = read_table(MemoryFile("t", content), lambda _: None)
        assert table.matrix(table.columns).shape == (len(table), len(table.columns))


@given(
    st.lists(st.tuples(*[st.floats(allow_infinity=False)] * 2), min_size=1, max_size=6),
    st.sampled_from([("\t", "."), (",", "."), (";", ","), (";", ".")]),
)
def test_numbers_come_back_exactly_as_written(rows, dialect):
    delimiter, mark = dialect
    lines = [["id", "liver", "lung"], *([f"p{n}", *map(repr, row)] for n, row in enumerate(rows))]
    text = "".join(delimiter.join(line).replace(".", mark) + "\n" for line in lines)
    np.testing.assert_array_equal(read(MemoryFile("t", text.encode()))[1], rows)


def test_rs_short_header_is_seen_under_trailing_separators():
    table = read_table(MemoryFile("t", b"a\tb\t\nx\t1\t2\t\ny\t3\t4\t\n"), print)
    assert (table.columns, table.text("b")) == (["column 1", "a", "b"], ["2", "4"])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("gene,s1,s2,\nA,1.5,2,9\nB,3,4,9\n", ["gene", "s1", "s2", "column 4"]),
        ("s1,s2,\nA,1.5,2\nB,3,4\n", ["column 1", "s1", "s2"]),
        ("run,group,\na,x,\nb,x,7\nc,y,\nd,y,\ne,y,\n", ["run", "group", "column 3"]),
        (",condition\nc1,control\nd1,disease\n", ["column 1", "condition"]),
        (",126,127\nP1,1.5,2\nP2,3,4\n", ["column 1", "126", "127"]),
        (",WT,KO\nid,s1,s2\nP1,1.5,2\n", ["id", "s1", "s2"]),
        ("id,group,\na,x,\nb,x,redo\nc,y,\n", ["id", "group", "column 3"]),
        ("mz\n100,5\n200,25\n", ["mz"]),
    ],
)
def test_headers_stay_over_their_columns(text, columns):
    assert read_table(MemoryFile("t", text.encode()), lambda _: None).columns == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("liver,lung,\nA,1,2\nB,3,4\n", "one column too far left"),
        ("gene\ts1\ts2\nA\t1.5\t2\t9\nB\t3\t4\t9\n", "has 4 cells"),
    ],
)
def test_a_last_column_without_a_header_never_shifts_the_others_silently(text, message):
    with pytest.raises(InputError, match=message):
        read_table(MemoryFile("t", text.encode()), lambda _: None)


def test_a_gzip_bomb_is_refused_while_it_streams(tmp_path):
    (tmp_path / "bomb.tsv.gz").write_bytes(gzip.compress(bytes(2**24)) * 257)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="4 GiB"):
            read_table(tmp_path / "bomb.tsv.gz", no_warning)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()


def test_a_formula_without_a_value_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "a"], ["P1", "=1+1"]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(InputError, match=r"formula.*B2"):
        read_table(tmp_path / "table.xlsx", no_warning)
