"""Containers, read-only installs, clusters, shells and users' own tables."""

import os
import re

import duckdb
import numba
import pytest

import msstore
from msstore.cli.main import without_single_quotes
from msstore.compiled import compiled
from msstore.jobs import submit, workers
from msstore.store import pending
from support import ROOT
from support.processes import finish, start


def test_a_staging_folder_stays_while_its_lock_is_held(store, tmt):
    store.run("zmap", **tmt)
    with pending.staging(store.path) as live:
        abandoned = live.with_name("0123.staging")
        abandoned.mkdir()
        assert str(os.getpid()) not in re.split(r"\W", live.name)
        assert finish(start("migrate"))[0] == 0
        assert (live.exists(), abandoned.exists()) == (True, False)


def test_users_tables_with_foreign_keys_are_published_and_compacted(store, tmt):
    store.run("zmap", **tmt)
    with duckdb.connect(store.path) as connection:
        connection.execute(
            "CREATE TABLE z_mice (id INT PRIMARY KEY, mother INT REFERENCES z_mice(id));"
            "CREATE TABLE a_organs (mouse INT REFERENCES z_mice(id));"
            "INSERT INTO z_mice VALUES (1, NULL); INSERT INTO z_mice VALUES (2, 1);"
            "INSERT INTO a_organs VALUES (2)"
        )
    store.compact()
    for copy in (store, msstore.open(store.publish("snapshot.duckdb"))):
        assert list(copy.sql("from a_organs join z_mice on id = mouse").mother) == [1]
    with duckdb.connect(store.path) as connection, pytest.raises(duckdb.ConstraintException):
        connection.execute("INSERT INTO a_organs VALUES (3)")


def test_a_commit_clears_rows_that_belong_to_no_run(store, tmt):
    store.run("zmap", **tmt)
    with duckdb.connect(store.path) as connection:
        connection.execute("INSERT INTO features SELECT * REPLACE (2 AS run_id) FROM features")
    second = store.run("zmap", **tmt, window=300)
    assert (second.run_id, len(second.view("features")), store.check()) == (2, 1200, [])


def test_check_notices_lost_rows_which_repair_cannot_bring_back(store, tmt):
    store.run("zmap", **tmt)
    with duckdb.connect(store.path) as connection:
        connection.execute("DELETE FROM matrix_cells WHERE rowid < 10")
    (problem,) = store.check()
    assert "run 1" in problem and "stored with" in problem
    assert store.check(repair=True) == [problem]


def test_jobs_limits_the_threads_of_duckdb(store, tmt, monkeypatch):
    def read_record(connection, run_id):
        seen.extend(connection.execute("SELECT current_setting('threads')").fetchone())
        return original(connection, run_id)

    seen, original = [], submit.read_record
    monkeypatch.setattr(submit, "read_record", read_record)
    store.run("zmap", **tmt, jobs=1)
    assert seen == [1]


def test_code_compiles_where_no_folder_can_hold_the_cache(monkeypatch):
    def refuse(*_):
        raise OSError("Read-only file system")

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    assert compiled(lambda x: x + 1)(1) == 2


def test_a_dask_worker_of_another_version_is_refused(store, tmt, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(workers, "__version__", "0.0.1")
    with (
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.raises(msstore.InputError, match=f"worker has msstore {msstore.__version__}"),
    ):
        store.run("zmap", **tmt, scheduler=cluster.scheduler_address)
    assert not store.path.exists()


def test_examples_work_in_cmd_exe():
    assert without_single_quotes(["'~a'", "a = 'b'"]) == ["~a", "a = 'b'"]
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("cli/*.py")]:
        quoted = re.findall(r"msstore [^\"`\n]* '.*", page.read_text(encoding="utf-8"))
        assert quoted == [], page
