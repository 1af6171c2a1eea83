"""Each format's rules, on files that the tests write."""

import gzip
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msstore.chem.peptides import fixed_modification
from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.search_results.description import Options
from msstore.formats.search_results.psms import read_psms
from msstore.formats.search_results.reading import read_search
from msstore.formats.search_results.recognition import format_of
from msstore.formats.tables import blocks
from support.search_files import FILES, tabs

MATCHES = {
    "fragpipe": {
        "file": ["a.1", "a.1"],
        "spectrum_id": ["scan=12", "scan=13"],
        "peptidoform": ["[UNIMOD:1]-AC[UNIMOD:4]K", "DEK"],
        "accession": ["P00002", "P00761"],
        "is_contaminant": [False, True],
        "accepted": [True, True],
        "time_s": [70.5, 71],
    },
    "evidence": {
        "peptidoform": ["AC[UNIMOD:4]K", "DEK"],
        "accession": ["P00002", None],
        "accepted": [True, False],
        "time_s": [120, 180],
    },
    "percolator": {
        "file": ["my_run", None, None],
        "spectrum_id": ["scan=12", "scan=13", "odd"],
        "charge": [2, 3, None],
        "proteins": ["P00001;P00002", "P00001", "decoy_P1;P00003;P00004"],
        "accepted": [True, True, False],
    },
    "mokapot": {"proteins": ["P00001;P00002", "P00003"], "is_decoy": [False, True]},
    "msgf": {"proteins": ["XXX_P1;P00002"], "accession": ["P00002"], "accepted": [True]},
    "diann": {"accepted": [True, False, True], "time_s": [90, 90, None], "spectrum_id": [None] * 3},
    "spectronaut": {"charge": [2, 2], "q_value": [1.2e-5, 0.3], "accepted": [True, False]},
    "discoverer": {"peptidoform": ["[UNIMOD:737]-AC[UNIMOD:4]K", "DEK"], "accepted": [True, False]},
    "mztab": {
        "file": ["my run.mzML"],
        "spectrum_id": ["scan=5"],
        "proteins": ["P00001;P00002"],
        "score_name": ["Mascot:score"],
        "time_s": [60],
    },
    "pepxml": {
        "file": ["a"],
        "spectrum_id": ["scan=5"],
        "peptidoform": ["[UNIMOD:1]-AC[UNIMOD:4]K-[UNIMOD:2]"],
        "score": [0.1],
        "is_decoy": [False],
        "accepted": [None],
    },
    "mzid": {
        "file_stem": ["my run"],
        "peptidoform": ["GC[UNIMOD:4]K"],
        "accession": ["P00002"],
        "gene": ["TWO"],
        "score": [30],
        "accepted": [True],
        "time_s": [120],
    },
}
QUANTITIES = {
    "evidence": {"sample": ["E1", "E2"], "intensity": [100, 200], "accepted": [True, True]},
    "diann": {"file": ["a", "b"], "intensity": [10, 20], "accepted": [True, False]},
    "spectronaut": {"intensity": [1500.25]},
    "discoverer": {"sample": ["a:126", "a:127N"], "label": ["126", "127N"], "intensity": [10, 20]},
    "msstats": {"sample": ["a"] * 4, "label": list("LHLL"), "intensity": [3, 4, 8, 16]},
    "mztab": {"sample": ["study_variable[1]"], "proteins": ["P00001;P00002"], "intensity": [5]},
}


def read(content, warnings=None, **options):
    source = MemoryFile("x", content.encode() if isinstance(content, str) else content)
    return read_search(source, ([] if warnings is None else warnings).append, Options(**options))


def contents(search):
    return [table and table.to_pydict() for table in (search.psms, search.quantities)]


@pytest.mark.parametrize("name", FILES)
def test_the_rules_of_each_format(name):
    search = read(FILES[name])
    for table, expected in (
        (search.psms, MATCHES.get(name)),
        (search.quantities, QUANTITIES.get(name)),
    ):
        assert (table and table.select(list(expected)).to_pydict()) == expected
    assert contents(read(gzip.compress(FILES[name].encode()))) == contents(search)


@pytest.mark.parametrize("name", sorted(set(FILES) - {"mzid", "pepxml", "mztab"}))
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_read_in_blocks_gives_what_it_gives_whole(name, line_end, monkeypatch):
    header, _, body = FILES[name].partition("\n")
    content = f"\ufeffA title\n{header}\n{body * 8}\n{body * 8}".replace("\n", line_end)
    whole = read(content)
    monkeypatch.setattr(blocks, "HEAD_BYTES", 600)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 200)
    assert contents(read(content)) == contents(whole)


@pytest.mark.parametrize(
    "name", ["fragpipe", "percolator", "discoverer", "mzid", "pepxml", "mztab"]
)
def test_variant_checks_get_the_same_matches(name):
    stored = read(FILES[name]).psms.to_pydict()
    psms = read_psms(MemoryFile("x", FILES[name].encode()), lambda _: None)
    keys = psms.keys()
    assert psms.accepted() == stored["accepted"]
    assert psms.q_values() == stored["q_value"]
    assert psms.are_decoys() == stored["is_decoy"]
    assert [
        f"scan={k.scan}" if k.scan and not k.native_id else k.native_id for k in keys
    ] == stored["spectrum_id"]


def comet(rows):
    lines = [
        "CometVersion 2024\tdata/a\ttoday",
        "scan\tnum\tcharge\te-value\txcorr\tplain_peptide\tprotein",
    ]
    return "\n".join(lines + ["{}\t{}\t2\t{}\t1\tACK\t{}\t".format(*row) for row in rows]) + "\n"


def test_q_values_from_decoys():
    rows = [(scan, 1, scan, "P00001") for scan in range(1, 5)]
    rows += [
        (5, 1, 5, "P00001"),
        (5, 1, 5, "DECOY_A"),
        (6, 1, 6, "DECOY_A,P00001"),
        (6, 2, 0.1, "A"),
    ]
    warnings = []
    search = read(comet(rows), warnings, fdr=0.25)
    assert search.psms["q_value"].to_pylist() == [1 / 4] * 4 + [None, 2 / 5, 2 / 5, None]
    assert search.psms["accepted"].to_pylist() == [True] * 4 + [False] * 4
    assert set(search.psms["file"].to_pylist()) == {"a"}
    assert "msstore computed them" in warnings[0]
    assert read(comet(rows), decoy_prefixes=("other_",)).q_value_source is None


def test_settings_for_what_the_file_does_not_say():
    warnings, label = [], (fixed_modification("TMT6plex@K,n-term"),)
    psms = read(FILES["evidence"], warnings, fixed=label, time_unit="s").psms.to_pylist()
    assert psms[0]["peptidoform"] == "[UNIMOD:737]-AC[UNIMOD:4]K[UNIMOD:737]"
    assert psms[0]["time_s"] == 2
    assert not any("stated mass" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("evidence", "390.17506", "391", "in 1 row the stated mass is over 0.02 Da"),
        ("diann", "\tDEK", "\tDEK(heavy)", "1 row with a modification that is not known"),
        ("diann", "\tDEK", "\tDE%K", "1 row with a peptide that cannot be read"),
        ("mzid", ' unitAccession="UO:0000031"', "", "1 retention time with no unit"),
        ("mzid", "", "", "left out 1 match with a reference"),
    ],
)
def test_doubts_are_counted(name, old, new, warning):
    warnings = []
    read(FILES[name].replace(old, new), warnings)
    assert any(warning in found for found in warnings), warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILES["diann"][:-20], "ends in the middle of row 4.*read as DIA-NN report"),
        (FILES["diann"][:-20] + "\n", "ends in the middle of row 4"),
        (FILES["mzid"][:-30], "cut short.*read as mzIdentML"),
        (FILES["pepxml"][:-30], "cut short.*read as pepXML"),
        (FILES["mztab"][:-50], "cut short.*read as mzTab"),
        (gzip.compress(FILES["diann"].encode())[:-9], "cut short"),
        (FILES["diann"].partition("\n")[0], "DIA-NN report, but holds no peptides"),
        (
            FILES["diann"].replace("\tQ.Value", "\tQ"),
            "for DIA-NN report, but has no column 'Q.Value'",
        ),
        (FILES["evidence"].replace("Charge", "z"), "evidence.txt, but has no column 'Charge'"),
        (FILES["mztab"].replace("\tspectra_ref", "\tx"), "PSM section has no column 'spectra_ref'"),
        (FILES["mztab"].replace("1.0.0", "2.0.0-M"), "2.0-M holds small molecules"),
        (FILES["diann"].replace("0.02", "low"), "row 3, column 'Global.Q.Value': 'low'"),
        (FILES["mokapot"].replace("False", "maybe"), "row 3, column 'Label': 'maybe'"),
        ('<!DOCTYPE a [<!ENTITY x "y">]>' + FILES["mzid"], "DOCTYPE"),
    ],
    ids=lambda value: None if len(value) < 60 else "file",
)
def test_a_damaged_file_is_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(FILES)),
    st.floats(0, 1),
    st.integers(0, 30),
    st.text('\t\n",;<>9-.[K', max_size=3),
)
def test_any_damage_gives_a_result_or_a_clear_error(name, where, n_lost, inserted):
    text = FILES[name]
    start = int(where * len(text))
    try:
        search = read(text[:start] + inserted + text[start + n_lost :])
    except InputError as error:
        assert str(error).startswith("x")
    else:
        assert search.psms is not None or search.quantities is not None


def test_nested_parquet_and_a_cut_one():
    values = [{"label": "TMT126", "intensity": 1.0}, {"label": "TMT127N", "intensity": 2.0}]
    proteins = [{"accession": "P00001", "start": 1}, {"accession": "P00002", "start": 5}]
    row = {"peptidoform": "AC[Carbamidomethyl]K", "charge": 2, "run_file_name": "a"}
    path = Path("feature.parquet")
    pq.write_table(
        pa.Table.from_pylist([row | {"intensities": values, "pg_accessions": proteins}]), path
    )
    found = read(path.read_bytes()).quantities.to_pydict()
    assert found["sample"] == ["a:TMT126", "a:TMT127N"]
    assert found["proteins"] == ["P00001;P00002"] * 2
    with pytest.raises(InputError, match="Parquet file that is cut short"):
        read(path.read_bytes()[:-40])


@pytest.mark.parametrize(
    "header",
    [
        "Protein.Group | Protein.Ids | Protein.Names | Genes | a.raw",
        "Protein IDs | Majority protein IDs | Gene names | Score | Intensity A | Reverse",
        "R.FileName | PG.ProteinGroups | PG.Qvalue | PG.Quantity",
        "SpecId | Label | ScanNr | lnExpect | Peptide | Proteins",
        "Raw file | Scan number | Identified | Modified sequence | Charge | Proteins | Score",
    ],
)
def test_other_tables_of_the_same_tools_are_not_taken(header):
    assert format_of(MemoryFile("x", tabs(header).encode())) is None


def test_ingest_stores_the_views_and_their_summaries(cli, store):
    Path("report.tsv").write_bytes(FILES["diann"].encode())
    result = cli("ingest", "report.tsv")
    assert "3 matches in 2 spectra files, with 0 decoys; 2 accepted" in result.out, result.err

    def rows(query):
        return store.sql(query + " ORDER BY ALL").values.tolist()

    assert rows("SELECT sequence, gene FROM v_psms WHERE accepted") == [
        ["ACK", "ONE"],
        ["DEK", "TWO"],
    ]
    assert rows("SELECT sample, intensity FROM v_peptide_quantities") == [["a", 10], ["b", 20]]
    assert rows("SELECT file, n_matches, n_psms, n_proteins FROM search_files") == [
        ["a", 1, 1, 1],
        ["b", 2, 1, 1],
    ]
    assert rows(
        "SELECT sequence, n_psms, n_quantities, n_files FROM search_peptides "
        "WHERE sequence_key = ('0x' || md5(replace(sequence, 'I', 'L'))[:7])::INTEGER"
    ) == [["ACK", 1, 1, 1], ["DEK", 1, 0, 1]]
    assert rows("SELECT accession, file_stem FROM search_protein_files") == [
        ["P00001", "a"],
        ["P00002", "b"],
    ]
    assert rows("SELECT accession, gene FROM v_features") == [["P00001", "ONE"], ["P00002", "TWO"]]
    assert cli("check").code == 0


@pytest.mark.parametrize(
    ("name", "old", "new", "column", "first"),
    [
        ("percolator", "]K.A", "]K2.A", "peptidoform", "AM[UNIMOD:35]K"),
        (
            "mzid",
            'Modification location="2"',
            'Modification location="9"',
            "peptidoform",
            "[+57.0215]?GCK",
        ),
        ("mzid", 'value="2" unit', 'value="2.0-2.1" unit', "time_s", 120),
        ("mzid", "<MzIdentML", '<?xml version="1.0" encoding="Cp1252"?><MzIdentML', "charge", 2),
        ("spectronaut", "1,2E-05", "Profiled", "accepted", False),
        ("evidence", "377.17329", "n.def", "sequence", "ACK"),
    ],
)
def test_oddities_of_real_files(name, old, new, column, first):
    assert old in FILES[name]
    assert read(FILES[name].replace(old, new)).psms[column][0].as_py() == first


def test_a_matrix_with_its_columns_moved():
    content = tabs("""
        a.mzML | peptide | spectral_angle | score | q_value | proteins | b
        1 | ACK | 0.9 | 0.5 | 0.2 | P00001 | 2
    """)
    found = read(content).quantities.select(["sample", "intensity", "accepted"]).to_pydict()
    assert found == {"sample": ["a", "b"], "intensity": [1, 2], "accepted": [False, False]}
