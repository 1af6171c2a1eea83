import hashlib
import shutil

import duckdb
import pandas as pd
import pytest

import msstore
from msstore import InputError, StoreError
from msstore.formats import checksums
from msstore.jobs import plan, submit
from msstore.simulate.zmap import same_design


def current(store):
    return list(store.runs(current=True).run_id)


def test_a_run_records_its_provenance(store, tmt):
    record = store.run("zmap", **tmt, window=300).record
    assert (record.project, record.name) == ("default", "tmt")
    assert (record.parameters["window"], record.parameters["step"]) == (300, 100)
    assert record.inputs[0].sha256 == hashlib.sha256(tmt["intensities"].read_bytes()).hexdigest()
    assert {"python", "numpy", "duckdb"} <= set(record.libraries)
    assert "window=300" in record.command


def test_an_identical_run_is_reused_unless_forced(store, tmt):
    first, again = store.run("zmap", **tmt), store.run("zmap", **tmt)
    forced = store.run("zmap", **tmt, force=True)
    assert (again.run_id, again.is_reused) == (first.run_id, True)
    assert (forced.run_id, forced.replaced) == (2, 1)
    assert forced.view("z_statistics").z.equals(first.view("z_statistics").z)


@pytest.fixture
def hashed_aside(monkeypatch):
    """Every file counts as large. Lists whether each job was planned before it had its hashes."""
    seen = []

    def noting(file, job, files):
        seen.append(not all(one.sha256 for one in files))
        return plan.plan(file, job, files)

    monkeypatch.setattr(plan, "_LARGE_BYTES", 0)
    monkeypatch.setattr(submit, "plan", noting)
    return seen


def test_large_new_files_are_hashed_while_the_run_computes(store, tmt, hashed_aside, tmp_path):
    first, again = store.run("zmap", **tmt), store.run("zmap", **tmt)
    assert (again.run_id, again.is_reused) == (first.run_id, True)
    expected = [hashlib.sha256(path.read_bytes()).hexdigest() for path in tmt.values()]
    assert [file.sha256 for file in first.record.inputs] == expected
    (tmp_path / "other").mkdir()
    store.run("zmap", **same_design(900, 1, 4, seed=5).write(tmp_path / "other", "tmt"))
    assert hashed_aside == [True, False, True]
    assert current(store) == [1, 2]


def test_a_file_that_changes_while_it_is_hashed_is_refused(store, hashed_aside, monkeypatch):
    path, checksum = store.path.with_name("p.fasta"), checksums._checksum
    path.write_text(">p\nPEPTIDEK\n", encoding="utf-8")

    def growing(*arguments):
        with path.open("a", encoding="utf-8") as file:
            file.write("ELVISK\n")
        return checksum(*arguments)

    monkeypatch.setattr(checksums, "_checksum", growing)
    with pytest.raises(InputError, match="changed while it was in use"):
        store.ingest(path)
    assert hashed_aside == [True]


def test_the_run_last_asked_for_is_current(store, tmt):
    store.run("zmap", **tmt)
    store.run("zmap", **tmt, window=300)
    assert current(store) == [2]
    assert store.run("zmap", **tmt).replaced == 2
    assert current(store) == [1]


def test_different_files_of_one_name_coexist_and_a_corrected_file_replaces(store, tmt, tmp_path):
    (tmp_path / "other").mkdir()
    other = same_design(1200, 1, 4, seed=5).write(tmp_path / "other", "tmt")
    assert [store.run("zmap", **files).name for files in (tmt, other)] == ["tmt", "tmt (2)"]
    same_design(1200, 1, 4, seed=6).write(tmp_path, "tmt")
    assert store.run("zmap", **tmt).replaced == 1


def test_dataframes_give_the_result_of_files(store, tmt):
    frames = {role: pd.read_csv(path, sep="\t") for role, path in tmt.items()}
    from_frames = store.run(
        "zmap", frames["intensities"].set_index("gene"), samples=frames["samples"]
    )
    from_files = store.run("zmap", **tmt)
    columns = ["feature", "sample", "z"]
    assert from_frames.view("z_statistics")[columns].equals(
        from_files.view("z_statistics")[columns]
    )


def test_flags_override_a_config_file_whose_paths_are_relative_to_it(cli, store, tmt, monkeypatch):
    config = tmt["samples"].with_name("run.toml")
    config.write_text(
        'intensities = "tmt.tsv"\nsamples = "tmt_samples.tsv"\nwindow = 300\nstep = 50'
    )
    monkeypatch.chdir(config.parent.parent)
    assert cli("--db", store.path, "zmap", "run", "--config", config, "--step", 70).code == 0
    assert [store.get().parameters[key] for key in ("window", "step")] == [300, 70]


def test_compare_shows_only_differences(store, tmt):
    rows = store.compare(store.run("zmap", **tmt), store.run("zmap", **tmt, window=300))
    assert rows[rows.section == "parameter"].values.tolist() == [
        ["parameter", "window", "400", "300"]
    ]


def test_rerun_says_when_an_input_has_changed(cli, store, tmt, tmp_path):
    store.run("zmap", **tmt, window=300)
    assert "has changed" not in cli("runs", "rerun", 1).err
    same_design(1200, 1, 4, seed=6).write(tmp_path, "tmt")
    assert "tmt.tsv has changed" in cli("runs", "rerun", 1).err
    assert (current(store), store.get(3).parameters["window"]) == ([3], 300)


def test_deleting_frees_no_id_and_makes_the_earlier_run_current(store, tmt):
    store.run("zmap", **tmt)
    assert store.delete(store.run("zmap", **tmt, window=300)) == [2]
    assert (current(store), store.check()) == ([1], [])
    assert store.run("zmap", **tmt, window=300).run_id == 3


def test_a_run_moves_between_stores_whole(store, tmt, tmp_path):
    run = store.run("zmap", **tmt)
    store.export_runs(run, out="bundles [a]")
    other = msstore.open(tmp_path / "other.duckdb")
    assert list(other.import_runs("bundles [a]").outcome) == ["imported"]
    assert list(other.import_runs(store.path).outcome) == ["already here"]
    assert other.get(1).record == run.record
    assert other.get(1).view("matrix_cells").equals(run.view("matrix_cells"))


def test_reading_creates_and_changes_nothing(store, tmt, tmp_path):
    with pytest.raises(StoreError, match="no store"):
        store.sql("select 1")
    assert not store.path.exists()
    store.run("zmap", **tmt)
    before = store.path.read_bytes()
    for query in ("delete from runs", "copy runs to 'x.csv'"):
        with pytest.raises(InputError):
            store.sql(query)
    assert (store.path.read_bytes(), (tmp_path / "x.csv").exists()) == (before, False)


def test_files_that_are_not_this_msstores_are_refused_by_name(cli, store, tmt):
    store.run("zmap", **tmt)
    shutil.copy(store.path, "newer.duckdb")
    with duckdb.connect("newer.duckdb") as newer, duckdb.connect("foreign.duckdb") as foreign:
        newer.execute("UPDATE msstore_revision SET version_num = '9999'")
        foreign.execute("CREATE TABLE t (x INTEGER)")
    causes = {
        "newer.duckdb": "newer msstore",
        "foreign.duckdb": "not an msstore",
        "tmt.tsv": "not an",
    }
    for name, cause in causes.items():
        before = store.path.with_name(name).read_bytes()
        result = cli("zmap", "run", tmt["intensities"], "--samples", tmt["samples"], "--db", name)
        assert (result.code, name in result.err, cause in result.err) == (2, True, True)
        assert store.path.with_name(name).read_bytes() == before


def test_latest_is_the_run_last_asked_for(store, tmt):
    for project in "aba":
        store.run("zmap", **tmt, project=project)
    assert store.run("zmap qc", "latest").project == "a"


def test_a_run_of_another_store_is_not_taken_for_the_one_with_its_number(store, tmt):
    store.run("zmap", **tmt)
    foreign = msstore.open("other.duckdb").run("zmap", **tmt, window=300)
    with pytest.raises(InputError, match="no run"):
        store.run("zmap qc", foreign)


def test_importing_a_replaced_run_replaces_nothing(store, tmt):
    store.run("zmap", **tmt)
    other = msstore.open("other.duckdb")
    other.import_runs(*store.export_runs(store.run("zmap", **tmt, window=300), out="newer"))
    other.import_runs(store.path)
    assert [other.get(run_id).parameters["window"] for run_id in current(other)] == [300]


def test_a_rerun_with_changes_is_the_run_that_those_arguments_make(demo_store):
    earlier = demo_store.get(demo_store.runs(kind="diff run").run_id.min())
    varied = demo_store.rerun(earlier, compat=True, min_features=10)
    assert (varied.parameters["norm"], varied.parameters["formula"]) == (
        "quantile",
        earlier.parameters["formula"],
    )
    assert earlier.record.parents
    assert not demo_store.rerun(earlier, matrix="msstore-demo/proteinGroups.txt").record.parents


def test_naming_the_code_page_is_not_answered_by_the_misread_run(store, tmt, monkeypatch):
    tmt["samples"].write_bytes(
        tmt["samples"].read_text().replace("\tday0", "\tléčba").encode("cp1250")
    )
    store.run("zmap", **tmt)
    monkeypatch.setenv("MSSTORE_ENCODING", "cp1250")
    assert "léčba" in set(store.run("zmap", **tmt).view("zmap_samples").condition)
