"""The commands of `msstore runs` that curate: move, note, set, retract and refresh."""

from collections.abc import Sequence
from typing import Annotated

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.hints import as_called
from msstore.cli.options import WAIT_S, Db, Reason, RunId, RunIds, Wait, open_store
from msstore.cli.printing import print_rows
from msstore.formats.tables.listing import Rows


def add_commands(group: typer.Typer) -> None:
    retraction = 'msstore runs retract 2 --reason "Two samples were swapped"'
    for name, command, *examples in (
        ("move", move, "msstore runs move 2 --project archive"),
        ("note", note, 'msstore runs note 1 "Figure 2B of the paper"'),
        ("set", set_organism, "msstore runs set 1 --organism human"),
        ("retract", retract, retraction, "msstore runs retract 2 --undo"),
        ("refresh", refresh, "msstore runs refresh"),
    ):
        group.command(name, epilog=example(*examples))(command)


def _named(run_ids: Sequence[int]) -> str:
    return f"run{'s' * (len(run_ids) > 1)} {', '.join(map(str, run_ids))}"


def move(
    runs: RunIds,
    project: Annotated[str, typer.Option(metavar="NAME", help="The project to file them under.")],
    reason: Reason = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """File runs under another project. A current run takes along those that it replaced."""
    from msstore.store import history

    store = open_store(db, wait)
    if not (moved := store.move(*runs, project=project, reason=reason)):
        print(f"Nothing was moved: the project is already '{project}'.")
        return
    print(f"Moved {_named(moved)} to project '{project}'.")
    with store.reading() as connection:
        rows, left = history.statuses(connection, moved), history.left_behind(connection, moved)
    print_rows(rows)
    if left:
        command = f'msstore runs move {" ".join(map(str, left))} --project "{project}"'
        print(as_called(f"Follow-ups stay where they are. To move them too: {command}"))


def note(
    run: RunId,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The note.")],
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Add a note to a run."""
    store = open_store(db, wait)
    found = store.get(run)
    store.note(found, text)
    print(as_called(f"Added the note. `msstore runs show {found.run_id}` lists the run's notes."))


def set_organism(
    runs: RunIds,
    organism: Annotated[
        str, typer.Option(metavar="NAME", help='Such as human or 9606; "" takes it away.')
    ],
    reason: Reason = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Give runs their organism."""
    store = open_store(db, wait)
    if changed := store.set_organism(*runs, organism=organism, reason=reason):
        now = store.get(changed[0]).record.organism or "not stated"
        print(f"The organism of {_named(changed)} is now {now}.")
    else:
        print("Nothing was changed: the organism is already so.")


def retract(
    runs: RunIds,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why. Required, except with --undo.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take a retraction back.")] = False,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Retract runs. They stay readable, but never count or become current."""
    from msstore.store import history

    store = open_store(db, wait)
    if not (changed := store.retract(*runs, reason=reason, undo=undo)):
        print("Nothing was changed: the retraction already stands, with this reason.")
        return
    print(f"{'Restored' if undo else 'Retracted'} {_named(changed)}.")
    with store.reading() as connection:
        rows = history.statuses(connection, changed)
    print_rows(rows)


def refresh(
    run: Annotated[
        str | None,
        typer.Argument(metavar="RUN", help="Only this run and its follow-ups. [default: all]"),
    ] = None,
    search: options.Search = None,
    format: options.ListingFormat = None,
    out: options.OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Repeat stale follow-ups on the current versions of their parents."""
    outcomes = open_store(db, wait).refresh(run, search=search)
    if len(outcomes) or format or out:
        print_rows(Rows.from_frame(outcomes), format, out)
    else:
        print("No run is stale." if run is None else f"Run {run} and its follow-ups are not stale.")
    if outcomes["new_run_id"].isna().any():
        raise typer.Exit(2)
