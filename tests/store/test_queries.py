"""A query reads, and never writes a file."""

import duckdb
import pytest

from msstore import InputError, StoreLockedError
from msstore.store.ddl import create_store

COPY = "copy (select 1) to 'written.csv'"


@pytest.fixture(autouse=True)
def empty(store):
    create_store(store.path)


@pytest.mark.parametrize(
    "query",
    [
        COPY,
        "explain analyze copy (select 1) to 'msstore.duckdb' (format csv)",
        f"explain (analyze, format json) /* a */ {COPY}",
        f"select 1; {COPY}",
        f"prepare p as {COPY}; execute p",
        f"with a as ({COPY}) select 1",
        "export database 'written'",
        "attach 'written.duckdb' as other (read_write)",
        "pragma enable_profiling; pragma profiling_output = 'written.json'; select 1",
        "set log_query_path = 'written.log'; select 1",
        "call enable_logging(storage = 'file', storage_path = 'written')",
        "from query('from enable_logging(storage_path = ''written'')')",
        "create persistent secret written (type http)",
        "install httpfs",
    ],
)
def test_no_query_writes_a_file(query, store, tmp_path):
    before = store.path.read_bytes()
    with pytest.raises(InputError):
        store.sql(query)
    assert (list(tmp_path.iterdir()), store.path.read_bytes()) == ([store.path], before)


@pytest.mark.parametrize(
    "query",
    [
        "from 'genes.csv'",
        "explain analyze from read_csv('genes.csv')",
        "create temp table t as from 'genes.csv'; from t",
        "select 'copy (select 1) to x' as \"copy\" -- copy runs to 'x'",
        "pivot (from 'genes.csv') on gene using count(*)",
    ],
)
def test_a_query_reads_files_and_makes_temporary_tables(query, store, tmp_path):
    (tmp_path / "genes.csv").write_text("gene,n\nALB,1\n")
    assert len(store.sql(query)) == 1


def test_a_parameter_needs_no_dollar_which_a_shell_would_expand(cli):
    query = "select :gene as a, ':gene' as b, 1::varchar as c"
    rows = cli("sql", query, "--param", "gene=ALB", "--format", "json").json()
    assert rows == [{"a": "ALB", "b": ":gene", "c": "1"}]


def test_a_notebooks_own_connection_is_shared_or_named(store):
    with duckdb.connect(store.path, read_only=True) as own:
        assert len(store.sql("from v_runs")) == 0
        assert own.execute("select 1").fetchone() == (1,)
    with duckdb.connect(store.path), pytest.raises(StoreLockedError, match="of your own"):
        store.sql("from v_runs")


def test_a_csv_file_has_the_mark_that_excel_needs(cli, tmp_path):
    assert cli("sql", "select 'Müller' as who", "--out", "who.csv").code == 0
    assert (tmp_path / "who.csv").read_bytes().split() == [b"\xef\xbb\xbfwho", "Müller".encode()]
    assert cli("sql", "select 1 as n", "--format", "csv").out.startswith("n")
