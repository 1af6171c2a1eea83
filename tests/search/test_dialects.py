"""Other versions and settings of the engines, whose files once gave a wrong answer in silence."""

import pytest

from msstore.chem.peptides import fixed_modification
from msstore.chem.proforma import read_peptidoform
from msstore.chem.shifts import named_shift
from msstore.contract.sources import MemoryFile
from msstore.formats.file_names import file_stem
from msstore.formats.search_results.description import Options
from msstore.formats.search_results.protein_tables import read_protein_table
from msstore.formats.search_results.reading import read_search
from msstore.formats.search_results.sample_names import run_name
from msstore.report.search.mztab import write_mztab
from support.search_files import FILES, tabs


def read(content, warnings=None, **options):
    warn = ([] if warnings is None else warnings).append
    return read_search(MemoryFile("x", content.encode()), warn, Options(**options))


def test_maxdia_quantities_above_the_limit_are_not_accepted():
    content = tabs("""
        Modified sequence | Proteins | Raw file | Charge | MS/MS scan number | Score | Q-value | Intensity
        _AAK_ | P00001 | a | 2 | ~ | 11 | 8E-05 | 100
        _AAK_ | P00001 | b | 2 | ~ | 4 | 0.17 | 200
        _AAK_ | P00001 | c | 2 | ~ | 4 | ~ | 300
    """)  # noqa: E501
    assert read(content).quantities["accepted"].to_pylist() == [True, False, True]


def test_spectronaut_keeps_light_and_heavy_apart():
    content = tabs("""
        R.FileName | PG.ProteinGroups | EG.PrecursorId | FG.LabeledSequence | FG.Quantity
        a | P00001 | _AAK_.2 | _AAK_ | 10
        a | P00001 | _AAK_.2 | _AAK_ | 10
        a | P00001 | _AAK_.2 | _AAK[Lys8]_ | 30
    """)
    warnings = []
    found = read(content, warnings).quantities.to_pydict()
    assert found["peptidoform"] == ["AAK", "AAK[UNIMOD:259]"]
    assert (found["intensity"], warnings) == ([10, 30], [])
    read(content.replace("FG.LabeledSequence", "Other"), warnings)
    assert "in 1 precursor, the rows of one file give different quantities" in warnings[0]


def test_a_target_does_not_take_the_gene_of_a_decoy_listed_first():
    content = FILES["pepxml"].replace('protein="rev_P1"', 'protein="rev_P1" protein_descr="GN=ONE"')
    (match,) = read(content).psms.to_pylist()
    assert (match["accession"], match["gene"], match["description"]) == ("P00002", None, None)
    assert read(content.replace("rev_P1", "P00001")).psms["gene"].to_pylist() == ["ONE"]


@pytest.mark.parametrize(
    ("protein", "mark"), [("sp|P00001_REVERSED|A", "*REVERSED"), ("sp|REV_P00001|A", "*|REV_")]
)
def test_decoys_that_are_marked_elsewhere_are_pointed_out(protein, mark):
    content, warnings = FILES["diann"].replace("P00001", protein), []
    assert not any(read(content, warnings).psms["is_decoy"].to_pylist())
    assert any(f'"decoy_prefix={mark}"' in warning for warning in warnings)
    psms = read(content, decoy_prefixes=(mark.lower(),)).psms
    assert psms["is_decoy"].to_pylist() == [True, True, False]


@pytest.mark.parametrize(
    ("protein", "is_decoy", "is_contaminant", "accession"),
    [
        ("XXX_P00001", True, False, None),
        ("#DECOY#P00001", True, False, None),
        ("REV_HV1H2", False, False, "REV_HV1H2"),
        ("cRAP-P00001", False, True, "P00001"),
        ("sp|Cont_P00001|A", False, True, "P00001"),
    ],
)
def test_matches_and_protein_tables_read_a_name_alike(protein, is_decoy, is_contaminant, accession):
    first = read(FILES["diann"].replace("P00001", protein)).psms.to_pylist()[0]
    assert (first["is_decoy"], first["is_contaminant"]) == (is_decoy, is_contaminant)
    assert first["accession"] == accession
    matrix = f"Protein.Group\tProtein.Names\ta.raw\n{protein}\tA\t100\nP00002\tB\t200\n"
    removed = read_protein_table(MemoryFile("x", matrix.encode()), lambda _: None).removed
    assert ("decoy" in removed, "contaminant" in removed) == (is_decoy, is_contaminant)


@pytest.mark.parametrize("path", ["D:\\x\\a.1.mzMLb", "x/a.1.d/", "a.1.wiff.scan", "a.1.d.zip"])
def test_a_file_has_one_stem(path):
    assert file_stem(path) == run_name(path) == "a.1"


def test_a_count_in_a_name_is_no_site():
    assert read_peptidoform("AN[Hex(7)]K").text == "AN[INFO:Hex(7)]K"
    assert read_peptidoform("AM[Oxidation(M)]K").text == "AM[UNIMOD:35]K"


@pytest.mark.parametrize("name", ["Lys8", "TMTpro16plex", "Phosphorylation (STY)", "gl"])
def test_ingest_and_variants_know_the_same_names(name):
    ((_, tag),) = read_peptidoform(f"AK[{name}]R").tags
    assert tag.shift == pytest.approx(named_shift(name, "K"), abs=1e-4)


def test_a_file_cut_in_a_column_that_is_not_read_is_warned_of():
    warnings = []
    read(FILES["spectronaut"][:-2], warnings)
    assert warnings == ["x has no line end after row 4. It may be cut short."]


def test_an_exported_mztab_reads_back_the_same(store, tmp_path):
    content = FILES["mztab"].replace("MS:1001171, Mascot:score", "MS:1002338, Andromeda:score")
    content = content.replace("scan=5", "file=a:5").replace("P00001", "CON__P00001")
    (tmp_path / "a.mzTab").write_bytes(content.encode())
    exported = write_mztab(store.ingest(tmp_path / "a.mzTab"), tmp_path / "b.mzTab")
    again = read(exported.read_text(encoding="utf-8"))
    (match,) = again.psms.to_pylist()
    assert (match["time_s"], match["spectrum_id"]) == (3600, "file=a:5")
    assert match["is_contaminant"]
    assert again.quantities["is_contaminant"].to_pylist() == [True]


def test_a_fixed_label_in_maxquants_masses_is_not_put_on_cysteine():
    content = FILES["evidence"].replace("377.17329", "835.49915").replace("390.17506", "848.50092")
    warnings, label = [], (fixed_modification("TMT6plex@K,n-term"),)
    assert read(content, warnings).psms["peptidoform"][0].as_py() == "ACK"
    assert "If a fixed modification is unwritten, add it" in warnings[0]
    found = read(content, fixed=label).psms["peptidoform"][0].as_py()
    assert found == "[UNIMOD:737]-AC[UNIMOD:4]K[UNIMOD:737]"


FRAGPIPE_PROTEINS = tabs("""
    Protein | Protein ID | Protein Probability | Razor Intensity | Razor Observed Modifications | Indistinguishable Proteins
    sp|P00001|A | P00001 | 1 | 1000 | ~ | ~
""")  # noqa: E501


def test_an_empty_column_of_modifications_is_no_channel():
    header, row = FRAGPIPE_PROTEINS.splitlines()
    content = f"{header}\ta1\ta2\n{row}\t100\t200\n".encode()
    assert list(read_protein_table(MemoryFile("x", content), print).samples) == ["a1", "a2"]


def test_a_folder_passes_over_protein_tables_without_samples(cli, tmp_path):
    (folder := tmp_path / "results").mkdir()
    (folder / "protein.tsv").write_bytes(FRAGPIPE_PROTEINS.encode())
    pivot = "PG.ProteinGroups\tEG.PrecursorId\t[1] a.raw.EG.TotalQuantity\nP00001\t_AK_.2\t100\n"
    (folder / "pivot.tsv").write_bytes(pivot.encode())
    listed = cli("ingest", str(folder), "--dry-run").out
    assert "FragPipe's proteins of one experiment" in listed
    assert "Spectronaut's precursors with a column per run" in listed


def test_a_protein_table_with_escaped_marks_and_a_cut_last_value():
    content = tabs("""
        Majority protein IDs | Only identified by site | LFQ intensity A
        P00001 | '+ | 1000
        P00002 | ~ | 2000
    """)
    warnings = []
    found = read_protein_table(MemoryFile("x", content[:-2].encode()), warnings.append)
    assert found.removed == {"site-only identification": 1}
    assert "x has no line end after row 3. It may be cut short." in warnings


def test_an_mztab_cut_in_its_last_cell_is_warned_of():
    warnings = []
    read(FILES["mztab"][:-2], warnings)
    assert "x has no line end after row 10. It may be cut short." in warnings
