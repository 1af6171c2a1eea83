import duckdb
import pytest

import msstore
from msstore import StoreError
from msstore.migrations.chain import head, revisions
from msstore.store import migrate
from support.old_stores import checksums, columns_of, make_old_store


@pytest.fixture
def old(store, tmt, tmp_path):
    store.run("zmap", **tmt)
    return msstore.open(make_old_store(tmp_path / "old.duckdb", "0003", store.path))


@pytest.mark.parametrize("revision", ["0001", *revisions()[8:]])  # 0009 was the first release.
def test_a_store_of_each_revision_upgrades_with_every_value(revision, demo_folder, store):
    before = checksums(make_old_store(store.path, revision, demo_folder / "msstore.duckdb"))
    columns = columns_of(store.path)
    backup = store.migrate()
    assert checksums(store.path, columns) == before
    assert store.check() == []
    assert backup is None if revision == head() else checksums(backup) == before


def test_a_writing_command_upgrades_and_a_reading_one_does_not(cli, old, tmt):
    before = old.path.read_bytes()
    assert cli("sql", "from my_view", "--db", old.path).code == 0
    assert "zmap" in cli("runs", "list", "--db", old.path).out
    assert old.path.read_bytes() == before
    assert old.run("zmap", **tmt, window=300).run_id == 2
    assert old.path.with_name("old.duckdb.format-0003.backup").exists()


def test_a_failed_upgrade_leaves_the_store_as_it_was(old, monkeypatch):
    before = checksums(old.path)
    monkeypatch.setattr(migrate, "refresh_views_and_comments", lambda _: 1 / 0)
    with pytest.raises(StoreError, match="as it was"):
        old.migrate()
    assert checksums(old.path) == before
    assert old.sql("from msstore_revision").version_num[0] == "0003"


def test_an_upgrade_never_replaces_a_view_of_the_users(old):
    with duckdb.connect(old.path) as connection:
        connection.execute("CREATE VIEW v_protein_summary AS SELECT 42 AS mine")
    with pytest.raises(StoreError, match="Rename yours"):
        old.migrate()
    assert old.sql("from v_protein_summary").mine[0] == 42


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE store_info SET value = '99.0.0' WHERE name = 'views_version'",
        "UPDATE store_info SET value = value || ' v_later' WHERE name = 'view_names'",
    ],
)
def test_the_views_of_a_later_release_are_left_alone(change, store, tmt):
    store.run("zmap", **tmt)
    with duckdb.connect(store.path) as connection:
        connection.execute(
            f"{change}; UPDATE store_info SET value = 'later' WHERE name = 'views';"
            "CREATE OR REPLACE VIEW v_run_warnings AS SELECT 42 AS added_later"
        )
    store.run("zmap", **tmt, window=300)
    with pytest.raises(StoreError, match="newer msstore"):
        store.migrate()
    assert store.sql("from v_run_warnings").added_later[0] == 42
