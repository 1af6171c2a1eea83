"""Labels change and results do not; every change is kept, and travels with its run."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import msstore
from msstore.jobs.fingerprint import hash_inputs
from msstore.jobs.job import make_job
from msstore.jobs.kinds import find_kind
from msstore.jobs.moved_inputs import InputSearch
from msstore.store.projects import close_name

SAMPLES = [f"p{n}" for n in range(12)]


def z_table(path, seed):
    values = np.random.default_rng(seed).normal(size=(40, 12)).round(2)
    genes = pd.Index([f"G{n}" for n in range(40)], name="gene")
    pd.DataFrame(values, genes, SAMPLES).to_csv(path, sep="\t")
    return path


def add_z(store, seed, **arguments):
    return store.run("zmap import", z_table(f"z{seed}.tsv", seed), **{"name": "z", **arguments})


def copy_of(store, name):
    return msstore.open(shutil.copy(store.path, name))


def ids(store, where):
    return store.sql(f"select run_id from v_runs where {where} order by 1").run_id.tolist()


@pytest.fixture(scope="module")
def two_versions_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("versions")
    store = msstore.open(folder / "msstore.duckdb")
    for seed in (1, 2):
        store.run("zmap import", z_table(folder / f"z{seed}.tsv", seed), name="z", project="liver")
    return store.path


@pytest.fixture
def lab(two_versions_file, store):
    """Run 2 has replaced run 1, in the project `liver`."""
    shutil.copy(two_versions_file, store.path)
    return store


def test_every_change_is_kept_with_who_when_what_and_why(lab, cli, monkeypatch):
    monkeypatch.setenv("MSSTORE_USER", "lab-account")
    before = lab.get(2).view("z_statistics")
    for command in (
        ("runs", "note", 2, "It's figure 2"),
        ("runs", "set", 2, "--organism", "Mus musculus"),
        ("runs", "retract", 2, "--reason", "swapped"),
        ("runs", "retract", 2, "--undo"),
        ("runs", "move", 2, "--project", "kidney", "--reason", "misfiled"),
    ):
        assert cli(*command).code == 0
    events = lab.sql("from v_run_events where run_id = 2 order by changed_at").fillna("")
    assert events[["event", "old_value", "new_value", "reason"]].values.tolist() == [
        ["note", "", "It's figure 2", ""],
        ["set", "", "Mus musculus", ""],
        ["retract", "current", "retracted", "swapped"],
        ["restore", "retracted", "restored", ""],
        ["move", "liver", "kidney", "misfiled"],
    ]
    assert set(events.changed_by) == {"lab-account"}
    assert "It's figure 2" in cli("runs", "show", 2).out
    assert "It&#39;s figure 2" in lab.report(2, out="run.html").read_text(encoding="utf-8")
    assert lab.get(2).view("z_statistics").equals(before)
    assert ids(lab, "is_current") == [2]
    assert ids(lab, "project = 'kidney'") == [1, 2]  # Else run 1 would count again.
    assert add_z(lab, 3).record.created_by == "lab-account"
    assert lab.check() == []


def test_a_retracted_run_never_becomes_current(lab, cli, caplog):
    assert "--reason" in cli("runs", "retract", 1).err
    assert "not retracted" in cli("runs", "retract", 1, "--undo").err
    lab.retract(1, reason="faulty")
    lab.delete(2)
    again = add_z(lab, 1, project="liver")
    assert (again.run_id, ids(lab, "is_current")) == (1, [])
    assert "retracted and does not count: faulty" in caplog.text
    assert lab.sql("from v_protein_evidence").empty
    assert len(again.view("v_z_statistics")) == 480
    assert lab.check() == []


def test_an_undone_retraction_does_not_displace_a_later_run(lab):
    lab.retract(2, reason="doubtful")
    assert ids(lab, "is_current") == [1]
    add_z(lab, 3, project="liver")
    lab.retract(2, undo=True)
    assert ids(lab, "is_current") == [3]


def test_changes_travel_and_an_older_copy_undoes_none(lab):
    older, colleague = copy_of(lab, "older.duckdb"), copy_of(lab, "colleague.duckdb")
    lab.export_runs(1, 2, out="bundles")
    older.set_project("liver", tissue="lung")
    lab.retract(2, reason="swapped")
    lab.set_organism(1, organism="Mus musculus")
    lab.set_project("liver", tissue="liver", grant="G7")
    lab.rename_project("liver", "hepatic")
    colleague.note(1, "checked")
    colleague.set_project("liver", owner="core")
    lab.export_runs(1, 2, out="bundles")
    older.export_runs(1, 2, out="bundles")
    fresh = msstore.open("fresh.duckdb")
    for store, source in ((fresh, "bundles"), (colleague, "bundles"), (lab, older.path)):
        store.import_runs(source)
        labels = "select project, is_current, is_retracted, organism from v_runs order by run_id"
        assert store.sql(labels).fillna("").values.tolist() == [
            ["hepatic", True, False, "Mus musculus"],
            ["hepatic", False, True, ""],
        ]
        assert store.projects()[["project", "tissue"]].values.tolist() == [["hepatic", "liver"]]
    lab.import_runs(colleague.path)
    colleague.import_runs(lab.path)
    history = "select * exclude (run_id) from v_run_events order by all"
    assert lab.sql(history).equals(colleague.sql(history))
    assert lab.projects().owner.tolist() == ["core"]


def test_a_run_from_before_a_rename_joins_the_renamed_project(lab):
    older = copy_of(lab, "older.duckdb")
    add_z(older, 3, name="other", project="liver")
    lab.rename_project("liver", "hepatic")
    lab.import_runs(older.path)
    assert ids(lab, "project = 'hepatic'") == [1, 2, 3]


def test_a_change_outranks_one_from_a_clock_that_runs_ahead(lab):
    lab.retract(2, reason="doubtful")
    manifest = lab.export_runs(2, out="bundles")[0] / "manifest.json"
    content = json.loads(manifest.read_text())
    content["events"][0]["changed_at"] = "2999-01-01 00:00:00.000000"
    manifest.write_text(json.dumps(content))
    other = msstore.open("other.duckdb")
    other.import_runs("bundles")
    other.retract(1, undo=True)
    other.import_runs("bundles")
    assert ids(other, "is_current") == [1]


def test_a_move_replaces_no_run_on_other_data(lab):
    add_z(lab, 3, project="kidney")
    lab.move(2, project="kidney")
    assert lab.runs().run_name.tolist() == ["z (2)", "z (2)", "z"]
    assert ids(lab, "is_current") == [2, 3]


def test_projects_have_facts(lab, cli):
    assert cli("projects", "set", "liver", "Tissue=liver", "grant-id=a=b", "reason=x").code == 0
    assert lab.set_project("liver", tissue="") == {"grant_id": "a=b", "reason": "x"}
    assert ["fact", "grant_id", "a=b"] in lab.project("liver").values.tolist()
    assert cli("projects", "list", "--format", "json").json()[0]["n_runs"] == 2
    assert "did you mean 'liver'" in cli("projects", "show", "livre").err
    assert "close to the existing 'liver'" in cli("projects", "set", "livre", "grant_id=c").err
    assert "Merged" in cli("projects", "rename", "livre", "liver").out
    assert lab.sql("select value from v_project_facts where key = 'grant_id'").value[0] == "a=b"
    snapshot = msstore.open(lab.publish("snapshot.duckdb", projects=["liver"]))
    assert len(snapshot.sql("from v_project_facts")) == 2


@pytest.mark.parametrize(
    ("name", "close"),
    [("Liver", "liver"), ("tmt_1", "tmt1"), ("tmt2", None), ("study-b", None), ("lung", None)],
)
def test_close_project_names(name, close):
    assert close_name(name, ["liver", "tmt1", "study-a"]) == close


def test_an_organism_is_given_by_flag_config_or_batch_without_computing_again(store, cli):
    z_table("z.tsv", 1)
    assert "--organism" in cli("zmap", "import", "z.tsv").err
    Path("run.toml").write_text('organism = "mouse"', "utf-8")
    Path("jobs.toml").write_text(
        '[defaults]\norganism = 10116\n[[job]]\nkind = "ingest"\nfiles = "z.tsv"\n'
        'as = "zmap-import"',
        "utf-8",
    )
    for command, organism in (
        (("zmap", "import", "z.tsv", "--organism", "HUMAN"), "Homo sapiens"),
        (("zmap", "import", "z.tsv", "--config", "run.toml"), "Mus musculus"),
        (("batch", "jobs.toml"), "Rattus norvegicus"),
    ):
        result = cli(*command)
        assert (result.code, "--organism" in result.err) == (0, False)
        assert store.runs().organism.tolist() == [organism]
    assert store.rerun(1).record.organism == "Rattus norvegicus"


def test_a_chain_of_follow_ups_is_refreshed_in_order_after_a_rename(lab, cli, caplog):
    groups = lab.run("zmap subgroups", 2, k=2)
    lab.run("zmap associate", 2, subgroups=groups)
    lab.rename_project("liver", "hepatic")
    add_z(lab, 3, project="hepatic")
    assert "run 3 (zmap-subgroups" in caplog.text
    assert "run 4 (zmap-associate" in caplog.text
    assert lab.refresh(4).new_run_id.tolist() == [6, 7]
    assert ids(lab, "is_current") == ids(lab, "is_current and not is_stale") == [5, 6, 7]
    assert lab.get(7).parent("subgroups").run_id == 6
    lab.retract(1, 2, 5, reason="wrong instrument")
    result = cli("runs", "refresh")
    assert (result.code, result.out.count("run 5, is retracted")) == (2, 2)


def test_a_later_list_of_candidates_makes_no_search_stale_but_a_retracted_one_does(demo_store):
    links = "from v_run_parents where role = 'candidates' and is_current order by run_id"
    search, candidates = demo_store.sql(links).loc[0, ["run_id", "parent_run_id"]]
    assert demo_store.rerun(candidates).replaced == candidates
    assert ids(demo_store, "is_stale") == []
    demo_store.retract(candidates, reason="wrong FASTA")
    assert search in ids(demo_store, "is_stale")


def test_a_rerun_finds_moved_inputs_by_their_content(store, cli):
    store.run("zmap import", z_table("z.tsv", 1))
    Path("archive/2024").mkdir(parents=True)
    z_table("archive/z.tsv", 2)
    Path("z.tsv").rename("renamed.tsv")
    assert "--search" in cli("runs", "rerun", 1).err
    assert "Nothing under" in cli("runs", "rerun", 1, "--search", "archive").err
    Path("renamed.tsv").rename("archive/2024/renamed.tsv")
    assert cli("runs", "rerun", 1, "--search", "archive").code == 0
    assert store.get(2).record.fingerprint == store.get(1).record.fingerprint
    assert ids(store, "is_current") == [2]


def test_a_moved_folder_is_found_only_where_it_is_whole(tmp_path):
    for folder, names in (("tuning", "01"), ("archive/a", "0"), ("archive/b", "01")):
        Path(folder).mkdir(parents=True)
        for name in names:
            Path(folder, f"{name}.tune.tsv").write_text(name, "utf-8")
    files = hash_inputs(make_job(find_kind("diff tune-check"), {"folder": "tuning"}, ""))
    shutil.rmtree("tuning")
    assert InputSearch("archive").locate(tmp_path / "tuning", files) == tmp_path / "archive/b"


def test_disjoint_samples_of_one_file_coexist_and_each_has_its_own_versions(store):
    values = 2 ** np.random.default_rng(0).normal(20, 1, size=(60, 12))
    pd.DataFrame(values, columns=SAMPLES).rename("G{}".format).to_csv("m.csv", index_label="gene")

    def analyse(samples, **settings):
        sheet = pd.DataFrame({"sample": samples, "group": list("ababab")[: len(samples)]})
        return store.run("diff", "m.csv", samples=sheet, formula="~group", **settings)

    first, second = analyse(SAMPLES[:6]), analyse(SAMPLES[6:])
    assert (second.replaced, second.name) == (None, f"{first.name} (2)")
    assert analyse(SAMPLES[:6]).is_reused
    assert analyse(SAMPLES[6:11]).replaced == second.run_id
    assert analyse(SAMPLES[:6], fdr=0.01).replaced == first.run_id
