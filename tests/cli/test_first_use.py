"""The command line and the package, as a new user meets them."""

import ast
import os
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import msstore
from support import ROOT


def zmap_run(tmt):
    return ["zmap", "run", tmt["intensities"], "--samples", tmt["samples"]]


@pytest.mark.parametrize("command", [["runs", "list"], ["runs", "show", 1], ["schema"]])
def test_tables_fit_the_terminal_and_lose_no_character(command, cli, store, tmt, monkeypatch):
    store.run("zmap", **tmt, project="a-project-with-a-long-name")
    wide = cli(*command).out
    monkeypatch.setenv("COLUMNS", "60")
    narrow = cli(*command).out
    assert max(map(len, narrow.splitlines())) <= 60 < max(map(len, wide.splitlines()))
    assert sorted(filter(str.isalnum, narrow)) == sorted(filter(str.isalnum, wide))


def test_hints_name_the_command_as_it_was_called():
    script = Path(sys.executable).with_name("msstore")
    for called in ([str(script)], [sys.executable, "-m", "msstore"]):
        environment = os.environ | {"PATH": ""}
        done = subprocess.run([*called, "runs", "list"], capture_output=True, env=environment)
        assert f"`{' '.join(called)} demo`" in done.stderr.decode()


def test_a_new_store_is_announced_with_the_one_above(cli, store, tmt, tmp_path, monkeypatch):
    assert f"Created the store {store.path}." in cli(*zmap_run(tmt)).err
    assert "Created" not in cli(*zmap_run(tmt), "--force").err
    (tmp_path / "below").mkdir()
    monkeypatch.chdir("below")
    for command in (["runs", "list"], zmap_run(tmt)):
        assert f'--db "{store.path}"' in cli(*command).err


def test_runs_show_gives_parents_as_ids_and_list_suggests_a_project(cli, store, tmt):
    store.run("zmap qc", store.run("zmap", **tmt, project="liver"))
    rows = cli("runs", "show", 2, "--format", "json").json()
    facts = {(row["section"], row["name"]): row["value"] for row in rows}
    assert (facts["parent", "run"], facts["run", "is_current"]) == ("1", "true")
    assert "did you mean 'liver'" in cli("runs", "list", "--project", "livre").err


def test_the_package_exports_its_classes_without_loading_them():
    code = "import sys, msstore; assert 'duckdb' not in sys.modules; msstore.Store, msstore.Run"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_kinds_lists_the_kinds_and_their_arguments():
    assert {"zmap", "diff-tune"} <= set(msstore.kinds().kind)
    arguments = msstore.kinds("zmap run").set_index("argument")
    assert (arguments.default["window"], arguments.is_required["intensities"]) == (400, True)
    assert all(msstore.kinds(kind).help.all() for kind in msstore.kinds().kind)


def test_a_run_shows_itself_in_a_notebook(store, tmt):
    run = store.run("zmap", **tmt, name="<i>")
    assert "&lt;i&gt;" in run._repr_html_() and run.summary[:12] in run._repr_html_()
    figure = next(iter(run.figures().values()))
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")


def test_no_modules_import_each_other():
    imports = {}
    for folder in ("msstore", "cli", "schema", "migrations"):
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            name = ".".join(parts if folder == "msstore" else ("msstore", *parts))
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            imports[name] = {
                target
                for node in nodes
                if isinstance(node, ast.ImportFrom)
                for target in (node.module, *(f"{node.module}.{a.name}" for a in node.names))
            }
    TopologicalSorter(imports).prepare()
