import os
import subprocess
import sys
import time
import traceback
import uuid
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import duckdb
import pytest
from adbc_driver_postgresql import dbapi

import msstore
from msstore import InputError, StoreError
from msstore.formats.postgres_address import postgres_address
from msstore.report.superset.charts import CHARTS
from msstore.schema.view_files import all_views
from msstore.simulate.zmap import same_design
from msstore.store import postgres
from msstore.store.publish import BULKY_VIEWS
from support.postgres import PASSWORD, programs, running_server

FEW = ("v_runs", "v_z_statistics", "v_gene_summary")
REST = [view.name for view in all_views() if view.name not in FEW]
COUNTS = "select (select count(*) from msstore.v_runs), count(*) from msstore.v_z_statistics"


@dataclass
class Database:
    place: str

    @property
    def url(self):
        return f"postgresql://lab:{quote(PASSWORD, safe='')}@{self.place}"

    def connect(self):
        return dbapi.connect(self.url, autocommit=True)

    def run(self, *statements):
        with self.connect() as connection, connection.cursor() as cursor:
            for statement in statements:
                cursor.executescript(statement)

    def rows(self, query):
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetchall()

    def wait_for_blocked(self, n_sessions):
        while self.rows("select count(*) from pg_locks where not granted")[0][0] < n_sessions:
            time.sleep(0.1)
            yield


@pytest.fixture(scope="module")
def port():
    if not programs():
        stop = pytest.fail if os.environ.get("MSSTORE_REQUIRE_DATA") else pytest.skip
        stop("PostgreSQL is not installed.")
    with running_server() as port:
        yield port


@pytest.fixture
def database(port):
    name = f"test_{uuid.uuid4().hex}"
    Database(f"127.0.0.1:{port}/postgres").run(f"create database {name}")
    return Database(f"127.0.0.1:{port}/{name}")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A store of two projects, with a run each. It must not be changed."""
    folder = tmp_path_factory.mktemp("lab")
    store, tmt = msstore.open(folder / "lab.duckdb"), same_design(1200, 1, 4).write(folder, "tmt")
    for project in ("liver", "kidney"):
        store.run("zmap", **tmt, project=project)
    return store


@pytest.fixture
def published(lab, database):
    """A database that holds a few views of one project."""
    lab.publish(database.url, projects="liver", without=REST)
    return database


def test_every_view_arrives_whole_with_comments_and_indexes(cli, demo_store, database):
    result = cli("publish", database.url, "--schema", "My lab's", "--superset", "board.zip")
    assert result.code == 0, result.err
    schema = '"My lab\'s"'
    with (
        database.connect() as connection,
        connection.cursor() as cursor,
        duckdb.connect(demo_store.path, read_only=True) as store,
    ):
        for view in all_views():
            cursor.execute(f"select * from {schema}.{view.name}")
            store.register("arrived", cursor.fetch_arrow_table())
            ours, theirs = store.sql(f"from {view.name}"), store.sql("from arrived")
            assert (theirs.columns, theirs.types) == (ours.columns, ours.types), view.name
            # Sums of doubles depend on the order in which threads add them up.
            digest = ", ".join(
                f'"{name}"::FLOAT' if kind == "DOUBLE" else f'"{name}"'
                for name, kind in zip(ours.columns, ours.types, strict=True)
            )
            query = f"select count(*), sum(hash({digest})) from "
            a, b = (store.sql(query + name).fetchall() for name in ("arrived", view.name))
            assert a == b, view.name
        for chart in CHARTS:
            cursor.execute(f"select count(*) from ({chart.dataset.sql_in(schema)}) q")
            assert cursor.fetchall() == [(len(store.sql(chart.dataset.sql)),)], chart.title
    comments = database.rows(
        "select attname::text, col_description(attrelid, attnum) from pg_attribute "
        "where attnum > 0 and attrelid = '\"My lab''s\".v_gene_summary'::regclass order by attnum"
    )
    meanings = demo_store.schema("v_gene_summary")
    assert comments == list(zip(meanings.column, meanings.meaning, strict=True))
    indexes = database.rows("select indexdef from pg_indexes where tablename = 'v_diff_results'")
    assert sorted(row[0].split()[-1] for row in indexes) == ["(gene)", "(project)", "(run_id)"]
    with zipfile.ZipFile("board.zip") as bundle:
        text = "".join(bundle.read(name).decode() for name in bundle.namelist())
    assert f"postgresql://lab:XXXXXXXXXX@{database.place}" in text
    assert "s3cr" not in text + result.out + result.err


def test_publishing_again_keeps_grants_views_and_the_users_tables(lab, published):
    published.run(
        "create role analyst",
        "grant select on msstore.v_runs to analyst",
        "create view msstore.mine as select project from msstore.v_runs",
        "create table msstore.v_psms (like msstore.v_runs including all)",
        "insert into msstore.v_psms select * from msstore.v_runs",
        # As an earlier release would have left it.
        "alter table msstore.v_runs drop column kind",
        "alter table msstore.v_runs alter n_findings type integer",
    )
    lab.publish(published.url, without=[*REST, "bulky"])
    assert sorted(published.rows("select * from msstore.mine")) == [("kidney",), ("liver",)]
    assert published.rows("select distinct kind from msstore.v_runs") == [("zmap",)]
    assert published.rows("select has_table_privilege('analyst', 'msstore.v_runs', 'select')")[0][0]
    assert published.rows("select project from msstore.v_psms") == [("liver",)]
    assert published.rows(COUNTS) == [(2, 0)]  # What was left out holds no old rows.
    assert published.rows("select count(*) from pg_indexes where tablename = 'v_runs'") == [(2,)]
    with pytest.raises(StoreError, match="'v_psms', which msstore did not make"):
        lab.publish(published.url)


def test_readers_see_the_old_rows_until_a_publication_is_whole(lab, published):
    ((_, n_values),) = old = published.rows(COUNTS)
    command = [sys.executable, "-m", "msstore", "publish", published.url, "--db", lab.path]
    with published.connect() as connection, connection.cursor() as reader:
        reader.executescript("begin isolation level repeatable read")
        reader.execute("select 1")
        reader.fetchall()
        with ThreadPoolExecutor(2) as pool, published.connect() as other, other.cursor() as gate:
            # This table is written last, so the publications stop with all else loaded.
            gate.executescript("begin")
            gate.executescript(f"lock msstore.{postgres.PUBLICATION} in share mode")
            environment = os.environ | {"TMPDIR": str(Path.cwd())}
            with subprocess.Popen([*command, "--without", ",".join(REST)], env=environment) as one:
                for _ in published.wait_for_blocked(1):
                    assert one.poll() is None
                one.kill()
            assert published.rows(COUNTS) == old
            rivals = []
            for n_blocked in (2, 3):  # The server has yet to notice that the first has gone.
                rivals.append(pool.submit(lab.publish, published.url, without=REST))
                for _ in published.wait_for_blocked(n_blocked):
                    assert not rivals[-1].done(), rivals[-1].result()
            assert published.rows(COUNTS) == old
            gate.executescript("commit")
            for rival in rivals:
                rival.result()
        reader.execute(COUNTS)
        assert reader.fetchall() == old
    assert published.rows(COUNTS) == [(2, 2 * n_values)]


def test_a_role_that_owns_only_a_schema_can_publish(lab, database, monkeypatch):
    database.run("create role bi login password 'x'", "create schema given authorization bi")
    monkeypatch.setenv("PGPASSWORD", "x")
    url = f"postgresql://bi@{database.place}"
    assert lab.publish(url, schema="given", without=REST) == url
    assert database.rows("select count(*) from given.v_runs") == [(2,)]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://lab:hu@nt/er2@{}", "password authentication failed"),
        ("postgres://lab@{}?password=hu%nter2", "password authentication failed"),
        ("postgresql://lab:hunter2@{}?colour=red", "colour"),
        ("postgresql://lab@{}?password=hu&nter2", "not of the form"),
        ("postgresql://lab:hu?nt=er2@{}", "not of the form"),
        ("mysql://lab:hunter2@{}", "not to mysql"),
        ("dbname=lab password=hunter2", "Write the database's address"),
    ],
)
def test_an_error_names_its_cause_and_never_the_password(url, cause, lab, port):
    with pytest.raises(msstore.MsstoreError, match=cause) as caught:
        lab.publish(url.format(f"127.0.0.1:{port}/postgres"))
    assert "er2" not in "".join(traceback.format_exception(caught.value))
    assert not list(Path().iterdir())


def test_addresses_are_told_from_paths():
    for path in ("C:/lab/snapshot.duckdb", "postgresql", "views/", "a=b/password.duckdb"):
        assert postgres_address(path) is None
    address = postgres_address(Path("postgresql+psycopg2://me@lab:p w@[::1]:5/db?sslmode=require"))
    assert str(address) == "postgresql://me%40lab@[::1]:5/db?sslmode=require"
    assert address.secret_options == ("password=p%20w",)


def test_options_that_do_not_fit_are_refused(lab):
    assert set(BULKY_VIEWS) < {view.name for view in all_views()}
    for options, message in (
        ({"schema": "lab"}, "needs an address"),
        ({"without": "bulky"}, "Only Parquet and PostgreSQL"),
        ({"without": "v_psm", "format": "parquet"}, "did you mean 'v_psms'"),
    ):
        with pytest.raises(InputError, match=message):
            lab.publish("out", **options)
