import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msstore.errors import InputError
from msstore.jobs.kinds import kind_for

FASTA = b">sp|P12345|A_HUMAN GN=A\nMKPEPTIDEK\n"
MGF = b"BEGIN IONS\nTITLE=a\nPEPMASS=500\n100 1\nEND IONS\n"
TREE = {
    "db.fasta": FASTA,
    "backup/copy.fasta.gz": gzip.compress(FASTA),
    "a/cut.mzML": b"<mzML><run><spectrumList>",
    "a/run.mgf": MGF,
    "b/run.mgf": MGF.replace(b"500", b"600"),
    "b/x.d/analysis.fasta": b">inside\nMK\n",
    "export/run.json": b'{"fingerprint": ""}',
    "export/proteins.fasta": b">exported\nMK\n",
    "notes.pdf": b"%PDF-1.4",
    ".git/hidden.fasta": b">hidden\nMK\n",
}


@pytest.fixture
def tree(tmp_path):
    for name, content in TREE.items():
        (tmp_path / "lab" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "lab" / name).write_bytes(content)
    return tmp_path / "lab"


def test_a_dry_run_lists_every_file_and_makes_no_store(tree, store):
    listed = store.ingest_folder(tree, dry_run=True).set_index("file")
    assert list(listed.index[listed.status == "to do"]) == [
        *("db.fasta", "a/cut.mzML", "a/run.mgf", "b/run.mgf")
    ]
    assert listed.detail[listed.status == "passed over"].to_dict() == {
        "notes.pdf": "a PDF document",
        "b/x.d": "an instrument's raw data",
        "backup/copy.fasta.gz": "a copy of db.fasta",
        "export": "an export of msstore",
    }
    assert not store.path.exists()
    only = store.ingest_folder(tree, kind="imaging-fasta", dry_run=True)
    assert list(only.file[only.status == "to do"]) == ["db.fasta"]
    with pytest.raises(InputError, match="No kind of file has the setting 'fdrr'"):
        store.ingest_folder(tree, fdrr=0.05)


def test_a_folder_goes_on_past_a_bad_file_and_stores_nothing_twice(tree, store, cli):
    first = cli("ingest", tree, "--project", "lab")
    assert first.code == 2
    assert "error: a/cut.mzML" in first.err
    assert "8 files: 3 done, 1 failed, 4 passed over." in first.err
    (tree / "a/cut.mzML").unlink()
    (tree / "db.fasta").rename(tree / "renamed.fasta")
    again = cli("ingest", tree, "--project", "lab", "--format", "json").json()
    assert [row["run_id"] for row in again if row["status"] == "reused"] == [1, 2, 3]
    assert list(store.runs(current=True).run_id.sort_values()) == [1, 2, 3]
    assert list(store.sql("from v_files").file) == ["run.mgf", "run.mgf"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.tsv", b"", "empty"),
        ("x.bin", b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0", "Thermo raw file. Convert it"),
        ("x.xml", b'<?xml version="1.0"?><!-- > --><protein_summary>', "protXML"),
        ("x.xml", b"<a:other xmlns:a='x'/>", "root element 'other'"),
        ("x.mzid.txt", b"<!doctype html>\n<html>", "a web page"),
        ("x.zip", b"PK\x03\x04....", "zip archive"),
        ("x.tsv", b"id\tPeptide\n1\tPEPK\ta\tb\n", "table of peptides with 2 columns"),
        ("x.csv", b"sample,group\na,b\n", "sample sheet"),
        ("x.csv", b"id,a,b\nx,1000,2000\ny,3000,4000\n", "--as diff-matrix"),
        ("x.txt", b"Dear all\n", "text that is not a table"),
        ("x.parquet", b"PAR1abcdefgh", "Parquet that is cut short"),
    ],
)
def test_an_unknown_file_is_told_what_it_appears_to_be(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        kind_for(tmp_path / name)


def test_an_unknown_parquet_table_is_described_by_its_columns(tmp_path):
    pq.write_table(pa.table({"a": [1], "b": [2]}), tmp_path / "x.parquet")
    with pytest.raises(InputError, match=r"a Parquet table with 2 columns \('a', 'b'\)"):
        kind_for(tmp_path / "x.parquet")
