from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msstore import InputError
from msstore.analyses.mobility.compound_table import read_compounds
from msstore.analyses.mobility.marker_table import read_marker_table
from msstore.analyses.mobility.spec import PeakSearch, TraceParameters
from msstore.contract.sources import MemoryFile
from msstore.simulate.mobility import PARACETAMOL, PROCAINE, CeRun, write_marker_windows
from support import no_warning

FILES = ["a.mzML.gz", "b.1.mzML"]
WINDOWED = "run,marker,time_s,mobility,mz,time_min_s,time_max_s\n"
CAPILLARY = ("--ramp-s", 3, "--voltage-kv", 30, "--length-mm", 800)


def assigned(text, files=FILES, warn=no_warning):
    table = read_marker_table(MemoryFile("m.csv", text.encode()), PeakSearch(), warn)
    return [[row.time_s for row in rows] for rows in table.assign(files, warn).values()]


@pytest.mark.parametrize(
    "text",
    [
        "run,time_s,mobility\nb.1,810,0\na,800,0\n",
        "File;Time (s);Mobility\nA.MZML;800,0;0\nC:\\raw\\b.1.d;810,0;0\n",
        "run,time_s,mobility\ndata/a.mzML.gz,800,0\nb.1.mzML.gz,810,0\n",
        '"","rtime","fileIdx","mobility","into"\n"1",810,2,0,5\n"2",800,1,0,7\n',
    ],
)
def test_rows_find_their_files(text):
    assert assigned(text) == [[800], [810]]


def test_a_typed_time_replaces_the_search_in_one_file():
    assert assigned(f"{WINDOWED}*,EOF,,0,152,600,900\nb.1,eof,810,0,,,\n") == [[None], [810]]


def test_rows_of_other_files_are_counted_out():
    warnings = []
    assert assigned("run,rtime,mobility\na,800,0\nc,9,0\n", FILES[:1], warnings.append) == [[800]]
    assert "'c'" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run,time_s,mobility\na,800,0\nb1,810,0\n", "'b.1.mzML'.*other rows are for 'b1'"),
        ("rtime,mobility\n800,0\n", "does not say which of"),
        ("rtime,mobility,fileIdx\n800,0,1\n810,0,3\n", "fileIdx 3, which is beyond the 2 files"),
        ("rtime,mobility,fileIdx\n800,0,0\n", "row 2, column 'fileIdx'"),
        ("run,time_s\na,800\n", "no column 'mobility'"),
        (
            "run,time_min,time_max,mobility\na,14,15,0\n",
            "row 2: a marker needs its time in seconds",
        ),
        (f"{WINDOWED},EOF,,0,152,600,\n", "row 2: a marker needs"),
        (f"{WINDOWED},EOF,,0,152,900,600\n", "row 2, column 'time_max_s'.*smaller number first"),
        (f"{WINDOWED},EOF,,0,152,600,900\n,EOF,,5,237,1,9\n", "two markers called 'EOF'"),
    ],
)
def test_an_unclear_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        assigned(text)


def test_files_of_one_name_are_refused():
    with pytest.raises(InputError, match="same name"):
        assigned("run,time_s,mobility\na,800,0\n", ["a.mzML", "A.mzML.gz"])


def test_the_written_table_and_the_windows_give_the_same_run(cli, store, tmp_path):
    runs = [CeRun(), replace(CeRun(), bulk_flow=1400, viscosity=1.05)]
    first, second = (run.write(tmp_path / f"é 'run' {n}.mzML") for n, run in enumerate(runs))
    search = ("--markers", write_marker_windows(tmp_path / "w.tsv"), "--reference", first)
    assert cli("mobility", "markers", second, *search, *CAPILLARY, "--out", "m.tsv").code == 0
    assert cli("mobility", "run", second, "--markers", "m.tsv", "--ramp-s", 3).code == 0
    assert cli("mobility", "run", second, *search, *CAPILLARY).code == 0

    typed, found = (store.get(n).view("v_mobility_markers").sort_values("marker") for n in (1, 2))
    columns = ["file", "marker", "time_s", "mobility"]
    assert typed[columns].values.tolist() == found[columns].values.tolist()
    arrivals = [runs[1].arrival_s(marker) for marker in (PARACETAMOL, PROCAINE)]
    assert list(found.time_s) == pytest.approx(arrivals, abs=0.6)
    # The second run's own value would be 5% lower.
    assert list(found.mobility) == pytest.approx([0, PROCAINE.mobility], rel=0.005)
    assert list(found.mobility_source) == ["table", "reference"]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("EOF,800,0", "", "a.mzML: converting with one marker needs the voltage"),
        ("EOF,800,0\nB,400,", "", "a.mzML: marker 'B' has no mobility"),
        ("EOF,800,0\nB,400,", "--reference a.mzML", "the reference for 'B'.*--voltage-kv"),
        ("B,400,", "--reference a.mzML --voltage-kv 30 --length-mm 800", "one of known mobility"),
        ("EOF,800,0\nB,400,9\nC,300,99", "", "a.mzML has 3 markers"),
    ],
)
def test_a_run_that_cannot_be_converted_stores_nothing(
    store, small, tmp_path, rows, options, message
):
    words = options.replace("--", "").replace("-", "_").split()
    table = MemoryFile("m.csv", f"marker,time_s,mobility\n{rows}\n".encode())
    named = dict(zip(words[::2], words[1::2], strict=True))
    with pytest.raises(InputError, match=message):
        store.run("mobility", small.write(tmp_path / "a.mzML"), markers=table, **named)
    assert not store.path.exists()


def test_a_file_with_fewer_markers_than_the_others_gets_a_warning(cli, small, tmp_path):
    files = [small.write(tmp_path / name) for name in ("a.mzML", "b.mzML")]
    table = "run,time_s,mobility\na,838,0\na,449,1327\nb,838,0\nbb,449,1327\n"
    (tmp_path / "m.csv").write_text(table, "utf-8")
    result = cli("mobility", "run", *files, "--markers", "m.csv", *CAPILLARY)
    assert (result.code, "Only one marker in 'b.mzML'" in result.err) == (0, True)


@pytest.mark.parametrize(("end", "is_cut"), [(838, True), (900, False)])
def test_a_marker_that_its_window_cuts_off_gets_a_warning(cli, tmp_path, end, is_cut):
    window = ("--mz", PARACETAMOL.mz, "--time-min-s", 400, "--time-max-s", end)
    result = cli("mobility", "markers", CeRun().write(tmp_path / "a.mzML"), *window)
    assert (result.code, "at the edge" in result.err) == (0, is_cut)


HEADERS = "run fileIdx marker time_s mobility compound mz mz_min mz_max ppm time_min_s time_max_s"
CELLS = st.sampled_from(["", "a", "b.1", "*", "0", "1", "2", "-1", "2.5", "900", "1e308", "NA"])


@settings(max_examples=120)
@given(st.lists(st.sampled_from(HEADERS.split()), min_size=6, unique=True), st.data())
def test_any_table_gives_a_value_or_an_input_error(header, data):
    row = st.lists(CELLS, min_size=len(header), max_size=len(header))
    text = "".join(
        ",".join(line) + "\n" for line in [header, *data.draw(st.lists(row, max_size=3))]
    )
    for read in (
        lambda: all(assigned(text, warn=lambda _: None)),
        lambda: read_compounds(MemoryFile("c", text.encode()), TraceParameters(), lambda _: None),
    ):
        try:
            assert read()
        except InputError as error:
            assert str(error).endswith(".")
