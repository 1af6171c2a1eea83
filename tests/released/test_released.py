"""What a real release wrote must open, whole, in this one."""

import hashlib
import json
import shutil

import duckdb
import pytest

import msstore
from msstore.contract.kind import declared_kind
from msstore.contract.parameters import UNSTATED, settings_of
from support import ROOT
from support.old_stores import checksums, columns_of, unpack_release


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return unpack_release("0.1.0", tmp_path_factory.mktemp("lab")).parent


@pytest.fixture
def old(lab, store, tmp_path):
    shutil.copytree(lab, tmp_path, dirs_exist_ok=True)
    return store


def latest(store, kind):
    return store.get(int(store.runs(kind=kind).run_id.max()))


def test_no_released_revision_is_edited():
    for line in (ROOT / "tests/released/revisions.txt").read_text(encoding="utf-8").splitlines():
        digest, name = line.split()
        source = (ROOT / "migrations/versions" / name).read_text(encoding="utf-8")
        assert hashlib.sha256(source.encode()).hexdigest() == digest, name


def test_the_upgrade_keeps_every_value_and_every_column_of_a_view(old):
    def view_columns():
        with duckdb.connect(old.path, read_only=True) as connection:
            query = "SELECT table_name, column_name, data_type FROM duckdb_columns()"
            return set(connection.execute(f"{query} WHERE table_name GLOB 'v_*'").fetchall())

    columns, before, released = columns_of(old.path), checksums(old.path), view_columns()
    backup = old.migrate()
    assert checksums(old.path, columns) == checksums(backup) == before
    assert released <= view_columns()
    assert old.check() == []
    assert old.sql("from run_row_counts").run_id.nunique() == len(old.runs())


def test_reading_commands_work_and_change_nothing(old, cli, tmp_path):
    before = old.path.read_bytes()
    for command in (
        ["sql", "select method_revision from v_runs"],
        ["sql", "from my_view join v_protein_evidence using (project)"],
        ["find", "SIM1"],
        ["runs", "list"],
        ["runs", "show", 1],
        ["runs", "export", 1, "--out", "again"],
        ["report", 1, "--out", "run.html"],
        ["report", "--out", "overview.html"],
        ["export", 1, "--out", "files", "--no-figures"],
        ["check"],
    ):
        result = cli(*command)
        assert result.code == 0, (command, result.err)
    assert old.path.read_bytes() == before
    assert list(tmp_path.glob("msstore.duckdb.*")) == []


def test_every_kind_of_run_draws_its_report_after_the_upgrade(old, monkeypatch):
    # The figures are built from the old rows. Turning them into pixels is tested on the demo.
    monkeypatch.setattr("msstore.report.rendering.png_bytes", lambda _: b"")
    old.migrate()
    runs = old.runs().drop_duplicates("kind")
    assert len(runs) == 26
    for run_id in runs.run_id:
        page = old.report(run_id, out="run.html").read_text(encoding="utf-8")
        assert old.get(run_id).record.uid in page


@pytest.mark.parametrize("kind", ["zmap-qc", "zmap-associate", "mobility-eie", "motifs-enrich"])
def test_follow_ups_build_on_old_runs(kind, old, tmp_path):
    earlier = latest(old, kind)
    files = {file.role: tmp_path / "msstore-demo" / file.file for file in earlier.record.inputs}
    again = old.rerun(earlier, **files)
    assert again.record.parents == earlier.record.parents
    assert (again.record.msstore_version, old.check()) == (msstore.__version__, [])


def test_bundles_give_the_values_of_the_store(old):
    columns = columns_of(old.path)
    for name in ("my_notes", "my_view", "current_runs", "protein_links"):
        del columns[name]
    fresh = msstore.open("fresh.duckdb")
    fresh.import_runs("bundles")
    assert checksums(fresh.path, columns) == checksums(old.path, columns)
    assert fresh.runs().equals(old.runs())
    assert fresh.check() == []


def test_a_setting_added_to_a_released_kind_says_how_older_runs_behaved(lab):
    for path in lab.glob("bundles/*/manifest.json"):
        record = json.loads(path.read_text(encoding="utf-8"))["record"]
        for name, setting in settings_of(declared_kind(record["kind"]).parameters).items():
            assert name in record["parameters"] or setting.before is not UNSTATED, setting


def test_repair_mends_what_a_killed_commit_left(old, cli):
    columns, before = columns_of(old.path), checksums(old.path)
    with duckdb.connect(old.path) as connection:
        connection.execute(
            "INSERT INTO matrix_cells FROM matrix_cells WHERE run_id = (SELECT min(run_id) "
            "FROM matrix_cells); INSERT INTO features SELECT * REPLACE (999 AS run_id) "
            "FROM features LIMIT 50"
        )
    broken = checksums(old.path)
    found = cli("check")
    assert (found.code, "--repair" in found.err) == (1, True)
    assert "duplicate key" in found.out and "absent run" in found.out
    assert cli("check", "--repair").code == 0
    assert checksums(old.path, columns) == before
    assert checksums(next(old.path.parent.glob("*.backup"))) == broken
