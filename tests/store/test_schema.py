import duckdb
import pytest

from msstore.migrations.chain import head, upgrade_sql
from msstore.schema.view_files import all_views
from msstore.store.catalog import describe_columns, describe_relations
from msstore.store.ddl import create_store

SHAPE = (
    "SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns() "
    "WHERE table_name IN (SELECT table_name FROM duckdb_tables()) ORDER BY table_name, column_index"
)


@pytest.fixture
def empty(store):
    create_store(store.path)
    with store.reading() as connection:
        yield connection


def test_the_revisions_build_exactly_the_schema(empty):
    with duckdb.connect() as migrated:
        migrated.execute(upgrade_sql(None, head()))
        assert migrated.execute(SHAPE).fetchall() == empty.execute(SHAPE).fetchall()


def test_every_table_view_and_column_has_a_comment(empty):
    assert [row for row in describe_relations(empty) + describe_columns(empty) if not row[-1]] == []


def test_views_have_only_types_that_bi_drivers_handle(empty):
    plain = {"VARCHAR", "INTEGER", "BIGINT", "DOUBLE", "BOOLEAN", "TIMESTAMP"}
    views = {view.name for view in all_views()}
    assert [c[:3] for c in describe_columns(empty) if c[0] in views and c[2] not in plain] == []


def test_per_run_views_start_with_the_same_columns(empty):
    for view in all_views():
        if view.domain != "across":
            start = empty.view(view.name).columns[:4]
            assert start == ["run_id", "project", "run_name", "is_current"], view.name


def test_the_file_has_the_storage_format_of_duckdb_1_0(store):
    create_store(store.path)
    assert int.from_bytes(store.path.read_bytes()[12:20], "little") == 64
