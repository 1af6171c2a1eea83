import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import msstore
from msstore import InputError, StoreError
from msstore.schema.view_files import all_views
from support.old_stores import unpack_release
from support.processes import held


def test_a_snapshot_answers_every_view_as_the_store_does_under_any_name(demo_store):
    shutil.move(demo_store.publish("snapshot.duckdb"), "renamed.db")
    with duckdb.connect() as connection:
        connection.execute("ATTACH 'renamed.db' AS a (READ_ONLY)")
        connection.execute("ATTACH 'msstore.duckdb' AS b (READ_ONLY)")
        for view in all_views():
            a, b = (
                connection.sql(f"SELECT count(*) FROM {c}.{view.name}").fetchall() for c in "ab"
            )
            assert a == b, view.name
    assert int.from_bytes(Path("renamed.db").read_bytes()[12:20], "little") == 64
    snapshot = msstore.open("renamed.db")
    assert snapshot.schema().set_index("name").type["v_protein_summary"] == "table"
    assert snapshot.schema("v_protein_summary").equals(demo_store.schema("v_protein_summary"))


def test_a_snapshot_of_one_project_holds_nothing_of_the_others(demo_store):
    snapshot = msstore.open(demo_store.publish("liver.duckdb", projects=["demo-liver"]))
    assert snapshot.sql("from v_protein_summary").n_projects.max() == 1
    assert snapshot.check() == []
    with duckdb.connect() as connection:
        connection.execute("ATTACH 'liver.duckdb' AS a (READ_ONLY)")
        connection.execute("ATTACH 'msstore.duckdb' AS b (READ_ONLY)")
        for view in all_views():
            columns = connection.sql(f"FROM a.{view.name}").columns
            # A link to a run of another project stays behind with that run.
            if "project" in columns and view.name != "v_run_parents":
                a, b = (
                    connection.sql(f"SELECT count(*), sum(hash(t)) FROM ({rows}) t").fetchall()
                    for rows in (
                        f"FROM a.{view.name}",
                        f"FROM b.{view.name} WHERE project = 'demo-liver'",
                    )
                )
                assert a == b, view.name
    with pytest.raises(InputError, match="did you mean 'demo-liver'"):
        demo_store.publish("liver.duckdb", projects=["demo-lvier"])


def test_of_other_projects_only_the_names_of_its_own_proteins_are_published(store):
    Path("other.fasta").write_text(
        ">sp|P02768|ALBU_HUMAN Our secret construct OS=Homo sapiens GN=ALB\nPEPTIDEK\n"
        ">sp|P02769|ALBU_BOVIN Albumin OS=Bos taurus GN=ALB\nPEPTIDER\n",
        encoding="utf-8",
    )
    Path("psms.tsv").write_text(
        "PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n"
        "a_1_2_1\t3.0\t0.001\t0.001\tK.PEPTIDEK.A\tP02768\n",
        encoding="utf-8",
    )
    store.ingest("other.fasta", project="other")
    store.ingest("psms.tsv", project="shared")
    snapshot = msstore.open(store.publish("shared.duckdb", projects="shared"))
    found = snapshot.sql("select gene, organism from v_protein_identifications")
    assert found.values.tolist() == [["ALB", "Homo sapiens"]]
    assert snapshot.sql("from protein_links").accession.tolist() == ["P02768"]
    assert snapshot.sql("from protein_descriptions").empty


def test_a_store_of_an_older_release_is_published_without_being_changed(store, tmp_path):
    before = unpack_release("0.1.0", tmp_path).read_bytes()
    snapshot = msstore.open(store.publish("snapshot.duckdb"))
    query = "from v_gene_summary order by all"
    assert len(snapshot.sql(query)) and snapshot.sql(query).equals(store.sql(query))
    assert store.path.read_bytes() == before


def test_a_program_sees_a_new_snapshot_once_all_its_connections_have_closed(store, tmt):
    def n_runs():
        with duckdb.connect("snapshot.duckdb", read_only=True) as connection:
            return len(connection.table("v_runs"))

    store.run("zmap", **tmt)
    with duckdb.connect(store.publish("snapshot.duckdb"), read_only=True):
        store.run("zmap", **tmt, project="later")
        store.publish("snapshot.duckdb")
        assert n_runs() == 1
    assert n_runs() == 2


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_snapshot_blocks_neither_an_analysis_nor_the_next_one(read_only, store, tmt):
    store.run("zmap", **tmt)
    with held(store.publish("snapshot.duckdb"), read_only=read_only):
        store.run("zmap", **tmt, project="later")
        newest = store.publish("snapshot.duckdb")
    assert len(msstore.open(newest).runs()) == 2


def test_a_snapshot_that_cannot_be_replaced_gets_a_neighbour(cli, store, tmt, monkeypatch):
    store.run("zmap", **tmt)
    monkeypatch.setattr("msstore.store.publish.replace_unless_open", lambda *_: False)
    assert "open in another program" in cli("publish", "snapshot.duckdb").err
    (beside,) = Path().glob("snapshot-*.duckdb")
    assert len(msstore.open(beside).runs()) == 1


def test_stores_and_snapshots_are_not_mistaken_for_each_other(store, tmt):
    store.run("zmap", **tmt)
    for precious in (store.path, shutil.copy(store.path, "other.duckdb"), tmt["samples"]):
        with pytest.raises(InputError, match="not a snapshot"):
            store.publish(precious)
    with pytest.raises(StoreError, match="published snapshot"):
        msstore.open(store.publish("snapshot.duckdb")).run("zmap", **tmt, window=300)


def test_parquet_gives_a_file_per_view_and_their_meanings(cli, store, tmt):
    run = store.run("zmap", **tmt)
    Path("views").mkdir()
    Path("views/v_psms.parquet").touch()
    assert cli("publish", "views/", "--without", "v_psms").code == 0
    assert not Path("views/v_psms.parquet").exists()
    assert len(pd.read_parquet("views/v_z_statistics.parquet")) == len(run.view("z_statistics"))
    columns = pd.read_parquet("views/columns.parquet")
    assert set(columns.view_name) == {view.name for view in all_views()} - {"v_psms"}
    assert columns.comment.notna().all()
