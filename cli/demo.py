"""`msstore demo`."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from msstore.cli.groups import example
from msstore.cli.hints import as_called, shell_word
from msstore.cli.options import WAIT_S, Db, Wait, open_store
from msstore.cli.printing import print_rows
from msstore.errors import counted
from msstore.formats.tables.listing import Rows

if TYPE_CHECKING:
    from msstore.api.run import Run

_QUERY = (
    "select gene, n_projects, n_studies, n_significant_studies, n_up, n_down from v_gene_summary "
    "order by n_significant_projects desc, n_significant desc, gene limit 8"
)


def register(app: typer.Typer) -> None:
    app.command(epilog=example("msstore demo", "msstore demo --remove"))(demo)


def demo(
    remove: Annotated[
        bool, typer.Option("--remove", help="Delete the simulated runs, and keep your own.")
    ] = False,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Try every analysis on simulated data."""
    from msstore.api.demo import FOLDER_NAME

    store = open_store(db, wait)
    folder = store.path.with_name(FOLDER_NAME)
    if remove:
        print(f"Deleted {counted(len(store.remove_demo()), 'simulated run')}.")
        if folder.exists():
            print(f"The demo's files are still in {folder}, which you may delete.")
        return
    print(f"All data here are SIMULATED. The files are in {folder}.\n")
    store.demo(_announce)
    print(as_called(f'\nWhich proteins turn up across projects?\n  msstore sql "{_QUERY}"\n'))
    print_rows(Rows.from_frame(store.sql(_QUERY)))
    print("\nNext:")
    for step in ("serve", "find SIM1", "report --out overview.html", "runs list", "schema"):
        print(as_called(f"  msstore {step}") + (f" --db {shell_word(str(db))}" if db else ""))


def _announce(run: Run) -> None:
    headline = textwrap.shorten(next(iter(run.summary.splitlines()), ""), 80, placeholder=" ...")
    print(f"{run.run_id:>3}  {run.project:<12} {run.kind:<18} {headline}", flush=True)
