import shlex
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from typer.main import get_command

from msstore.cli.main import build_app


def leaves(command, path=()):
    if not hasattr(command, "commands"):
        yield " ".join(path), command
    for name, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, (*path, name))


COMMANDS = dict(leaves(get_command(build_app())))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_each_help_runs(name, cli, demo_store, monkeypatch):
    monkeypatch.setattr("msstore.serve.server.Server.wait", lambda _: None)
    lines = [line.strip() for line in COMMANDS[name].epilog.splitlines()]
    examples = [line for line in lines if line.startswith("msstore ")]
    assert any(line.startswith(f"msstore {name}") for line in examples)
    for line in examples:
        result = cli(*shlex.split(line)[1:])
        assert result.code == 0, result.err


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "select 1"], ["runs", "list"]])
def test_quick_commands_load_no_heavy_library(arguments, demo_store):
    code = f"import sys; from msstore.cli.main import main; main({arguments}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "sqlalchemy", "alembic", "scipy", "numba", "matplotlib"} & set(loaded)


def test_the_demo_can_be_repeated_but_not_on_real_runs(cli, demo_store, tmt):
    before = demo_store.runs(current=True)
    result = cli("demo")
    assert (result.code, "SIMULATED" in result.out) == (0, True)
    assert len(demo_store.runs(current=True)) == len(before)
    demo_store.run("zmap", **tmt)
    assert "of your own" in cli("demo").err


def test_a_mistake_in_sql_gets_duckdbs_message(cli, demo_store):
    result = cli("sql", "select nothing_like_it from v_runs")
    assert (result.code, "Binder Error" in result.err, result.out) == (2, True, "")


def test_sql_takes_a_file_and_parameters(cli, demo_store, tmp_path):
    (tmp_path / "q.sql").write_text("select $id as id, 1 / 3 as x where 0.01 < $limit", "utf-16")
    options = ("--param", "id=007", "--param", "limit=0.05", "--format", "json")
    assert cli("sql", "-f", "q.sql", *options).json() == [{"id": "007", "x": 1 / 3}]


def test_only_spreadsheet_formats_disarm_formulas(cli, demo_store):
    for name in ("a.tsv", "a.csv", "a.xlsx", "a.parquet"):
        assert cli("sql", "select '=1+1' as t, -2 as n", "--out", name).code == 0
    assert pd.read_csv("a.tsv", sep="\t").values.tolist() == [["=1+1", -2]]
    assert pd.read_parquet("a.parquet").values.tolist() == [["=1+1", -2]]
    assert pd.read_csv("a.csv").values.tolist() == [["'=1+1", -2]]
    assert openpyxl.load_workbook("a.xlsx").active["A2"].data_type == "s"


def test_every_demo_run_exports(demo_store, tmp_path):
    for kind, run_id in demo_store.runs().groupby("kind").run_id.min().items():
        written = demo_store.get(run_id).export(tmp_path / kind, figures=False)
        assert len(written) > 1, kind
        assert all(path.stat().st_size for path in written)
