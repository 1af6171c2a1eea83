import csv

import pytest

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.file_names import file_stem
from msstore.formats.sheets import fit_sheet, read_sample_sheet
from support import shared_data
from support.unstored import Unstored

HEADER = (
    "Source Name|characteristics[organism]|characteristics[organism part]|"
    "Characteristics [organism part].1|characteristics[sex]|comment[label]|comment[data file]|"
    "factor value[treatment]|Factor Value[time]"
)
ROWS = (
    "ctl|homo sapiens|AC=UBERON:0002107; NT=liver|left lobe|female|label-free|a1.raw|none|1 h",
    "ctl|Homo Sapiens|liver|liver|female|unlabeled sample|D:\\data\\a2.raw|none|1 h",
    "drug|Homo sapiens|Not Available||male|label free|b1.raw|CT=mixture;QY=2|not applicable",
)


def sdrf(*rows, header=HEADER, end="\n"):
    return MemoryFile("x.sdrf.tsv", ("\n".join([header, *rows]) + end).replace("|", "\t").encode())


def assays(run):
    return run.emitted["sdrf_assays"][0].to_pylist()


@pytest.mark.parametrize(
    "name", ["PXD036609", "PXD007683-TMT", "PXD001819", "PXD009203"], ids=lambda name: name
)
def test_real_files_give_the_expected_facts(name):
    with (shared_data("identifications") / "expected_samples.tsv").open(encoding="utf-8") as file:
        lines = {line.pop("input"): line for line in csv.DictReader(file, delimiter="\t")}
    line = lines[f"{name}.sdrf.tsv"]
    rows = assays(Unstored("sdrf", sdrf=shared_data("identifications") / f"{name}.sdrf.tsv"))
    assert len(rows) == int(line.pop("rows"))
    for column in ("sample", "file", "label", "condition"):
        assert len({row[column] for row in rows} - {None}) == int(line.pop(f"{column}s"))
    assert line in [{column: row[column] or "" for column in line} for row in rows]


def test_cells_are_read_by_their_names_and_spelled_alike():
    run = Unstored("sdrf", sdrf=sdrf(*ROWS, header="#version=1.1\n" + HEADER))
    columns = ("sample", "file", "label", "organism", "tissue", "disease", "condition")
    assert [tuple(row[c] for c in columns) for row in assays(run)] == [
        ("ctl", "a1.raw", "label free", "Homo sapiens", "liver; left lobe", None, "none; 1 h"),
        ("ctl", "a2.raw", "label free", "Homo sapiens", "liver", None, "none; 1 h"),
        ("drug", "b1.raw", "label free", "Homo sapiens", None, None, "CT=mixture;QY=2"),
    ]
    assert run.emitted["sdrf_cells"][0].to_pylist()[2]["term"] == "UBERON:0002107"
    assert run.warnings == []


@pytest.mark.parametrize(
    ("written", "label", "channel"),
    [
        ("tmt127n", "TMT127N", "127N"),
        ("NT=TMT126;AC=PRIDE:0000516", "TMT126", "126"),
        ("TMT10plex-131", "TMT131", "131"),
        ("ITRAQ114", "iTRAQ114", "114"),
        ("iTRAQ reagent 117", "iTRAQ117", "117"),
        ("SILAC Heavy R:13C(6)15N(4)", "SILAC heavy", "heavy"),
        ("DIMETHYL0", "DIMETHYL0", "DIMETHYL0"),
    ],
)
def test_labels(written, label, channel):
    (row,) = assays(Unstored("sdrf", sdrf=sdrf(f"s|x|x|x|x|{written}|a.raw|x|x")))
    assert (row["label"], row["channel"]) == (label, channel)


def test_repeated_rows_are_merged_and_shared_files_are_warned_of():
    run = Unstored("sdrf", sdrf=sdrf(*ROWS, ROWS[0], ROWS[2].replace("drug", "other")))
    assert len(assays(run)) == 4
    assert "merged 1 row" in run.warnings[0]
    assert "'drug', 'other' to 'b1'" in run.warnings[1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (sdrf(*ROWS, header=HEADER.replace("data file", "uri")), r"SDRF.*comment\[data file\]"),
        (sdrf(ROWS[0], ROWS[1][:30], end=""), "SDRF, but ends in the middle of row 3"),
        (sdrf(ROWS[0].removeprefix("ctl")), "row 2: 'source name' is empty"),
        (sdrf(), "no rows"),
    ],
)
def test_faults_are_named(source, message):
    with pytest.raises(InputError, match=message):
        Unstored("sdrf", sdrf=source)


def test_as_a_sheet_its_columns_have_short_and_full_names():
    sheet = read_sample_sheet(sdrf(*ROWS), print)
    assert sheet.text(sheet.require("sex")) == ["female", "female", "male"]
    assert sheet.require("Factor Value[treatment]") == "treatment"
    assert sheet.require("organism part") == "tissue"
    by_file = fit_sheet(sheet, ["/x/a1.mzML", "/x/a2.mzML", "/x/b1.mzML"])
    assert by_file.text(by_file.columns[0]) == ["a1", "a2", "b1"]
    by_sample = fit_sheet(sheet, ["ctl", "drug"])
    assert by_sample.text(by_sample.columns[0]) == ["ctl", "drug"]
    assert by_sample.text("file") == ["", "b1.raw"]


def test_a_stem_is_cut_only_at_the_endings_of_spectra_files():
    names = ["x.1.RAW", "C:\\a\\x.1.mzML.gz", "x.1", "/a/x.1.d/", "x.1.wiff.scan"]
    assert set(map(file_stem, names)) == {"x.1"}
