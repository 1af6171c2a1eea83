"""`msstore runs`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from msstore.cli import options, run_labels
from msstore.cli.groups import add_group, example
from msstore.cli.hints import as_called
from msstore.cli.options import WAIT_S, Db, ListingFormat, OutFile, RunId, Wait, open_store
from msstore.cli.printing import print_rows, print_run, print_written, screen_width
from msstore.errors import InputError, counted
from msstore.formats.tables.listing import Rows

_RunIds = Annotated[list[str] | None, typer.Argument(metavar="RUN...", help="Run ids, or latest.")]
_OnlyProject = Annotated[str | None, typer.Option(help="Only the runs of this project.")]


def register(app: typer.Typer) -> None:
    group = add_group(app, "runs", "List, compare, repeat, curate and exchange runs.")
    export = "msstore runs export 1 2 --out bundles"
    for name, command, *examples in (
        ("list", list_runs, "msstore runs list --project demo-liver"),
        ("show", show, "msstore runs show latest"),
        ("compare", compare, "msstore runs compare 1 2"),
        ("lineage", lineage, "msstore runs lineage 1"),
        ("rerun", rerun, "msstore runs rerun 1 --set window=300"),
        ("delete", delete, "msstore runs delete latest"),
        ("export", export_runs, export),
        ("import", import_runs, export, "msstore runs import bundles --db other.duckdb"),
        ("recover", recover, "msstore runs recover"),
    ):
        group.command(name, epilog=example(*examples))(command)
    run_labels.add_commands(group)


def list_runs(
    project: _OnlyProject = None,
    kind: Annotated[str | None, typer.Option(help="Only runs of this kind.")] = None,
    current: Annotated[bool, typer.Option("--current", help="Only current runs.")] = False,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """List the runs."""
    from msstore.jobs.kinds import find_kind
    from msstore.store import history

    with open_store(db, wait).reading() as connection:
        rows = history.list_runs(connection, project, kind and find_kind(kind).name, current)
    if out or format not in (None, "table"):
        print_rows(rows, format, out)
    else:
        _print_with_footnotes(_without_blank_labels(rows))


def _without_blank_labels(runs: Rows) -> Rows:
    """The screen is narrow, so a label is shown only if some run has it."""
    labels = ("is_stale", "is_retracted", "organism", "created_by")
    kept = [
        index
        for index, name in enumerate(runs.columns)
        if name not in labels or any(row[index] for row in runs.rows)
    ]
    return Rows([runs.columns[i] for i in kept], [tuple(r[i] for i in kept) for r in runs.rows])


def _print_with_footnotes(runs: Rows) -> None:
    """A correction is too long for a cell, so it stands once, below the table."""
    notes = list(dict.fromkeys(row[-1] for row in runs.rows if row[-1]))
    if not notes:
        print_rows(Rows(runs.columns[:-1], [row[:-1] for row in runs.rows]))
        return
    marked = [(*row, note and f"[{notes.index(note) + 1}]") for *row, note in runs.rows]
    print_rows(Rows(runs.columns, marked))
    print("\nThe methods of the marked runs have been corrected since. Repeat those that matter.")
    for number, note in enumerate(notes, 1):
        print(textwrap.fill(f"[{number}] {note}", screen_width() or 100, subsequent_indent="    "))


def show(
    run: RunId,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show a run's parameters, inputs, metrics and warnings."""
    from msstore.store import history

    found = open_store(db, wait).get(run)
    with found.store.reading() as connection:
        rows = history.describe(connection, found.run_id)
    print_rows(rows, format, out)


def compare(
    first: RunId,
    second: RunId,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show what differs between two runs."""
    from msstore.store import history

    a, b = map(open_store(db, wait).get, (first, second))
    with a.store.reading() as connection:
        rows = history.differences(connection, a.run_id, b.run_id)
    if rows.rows or format or out:
        print_rows(rows, format, out)
    else:
        print("The runs have the same parameters, inputs and metrics.")


def lineage(
    run: RunId,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show the runs that a run builds on, and those built on it."""
    from msstore.store import history

    found = open_store(db, wait).get(run)
    with found.store.reading() as connection:
        rows = history.lineage(connection, found.run_id)
    print_rows(rows, format, out)


def rerun(
    run: RunId,
    assignments: options.Assignments = None,
    search: options.Search = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Compute a run again from its record. Warns if an input has changed."""
    overrides = options.parse_assignments(assignments, "--set")
    print_run(open_store(db, wait).rerun(run, search=search, **overrides), db)


def delete(
    runs: options.RunIds,
    cascade: Annotated[
        bool, typer.Option("--cascade", help="Also delete the runs that build on them.")
    ] = False,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Delete runs, unless others build on them."""
    deleted = open_store(db, wait).delete(*runs, cascade=cascade)
    print(f"Deleted {counted(len(deleted), 'run')}: {', '.join(map(str, deleted))}.")
    print(as_called("`msstore compact` gives the disk space back."))


def export_runs(
    out: options.OutFolder,
    runs: _RunIds = None,
    project: _OnlyProject = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Write runs and their ancestors as bundles, for another store."""
    store = open_store(db, wait)
    wanted = [*(runs or ()), *(store.runs(project).run_id if project else ())]
    if not wanted:
        raise InputError("Name the runs to export, or a --project that has runs.")
    print_written(store.export_runs(*wanted, out=out), out)


def import_runs(
    sources: Annotated[
        list[Path], typer.Argument(metavar="SOURCE...", help="Stores, bundles or their folders.")
    ],
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Take in the runs of another store or of exported bundles."""
    from msstore.store import transfer

    print_rows(transfer.import_runs(open_store(db, wait).file, sources), format, out)


def recover(db: Db = None, wait: Wait = WAIT_S) -> None:
    """Commit the finished runs that wait because the store was locked."""
    runs = open_store(db, wait).recover()
    for run in runs:
        print_run(run, db)
    if not runs:
        print("No run is waiting.")
