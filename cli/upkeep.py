"""Commands about the store itself: `schema`, `check`, `migrate` and `compact`."""

import sys
from typing import Annotated

import typer

from msstore.cli.groups import example
from msstore.cli.hints import as_called
from msstore.cli.options import WAIT_S, Db, ListingFormat, OutFile, Wait, open_store
from msstore.cli.printing import print_rows
from msstore.errors import counted
from msstore.formats.tables.listing import Rows


def register(app: typer.Typer) -> None:
    app.command(epilog=example("msstore schema", "msstore schema v_hypervariable"))(schema)
    app.command(epilog=example("msstore check", "msstore check --repair"))(check)
    app.command(epilog=example("msstore migrate"))(migrate)
    app.command(epilog=example("msstore compact"))(compact)


def schema(
    name: Annotated[str | None, typer.Argument(help="A view or table, to see its columns.")] = None,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """List the views and tables, with their meanings."""
    from msstore.store.catalog import describe

    with open_store(db, wait).reading() as connection:
        rows = Rows(*describe(connection, name))
    print_rows(rows, format, out)


def check(
    repair: Annotated[
        bool, typer.Option("--repair", help="After a backup, remove doubled and orphaned rows.")
    ] = False,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Check the store's tables, views, keys, references and row counts. Exits 1 on a fault."""
    from msstore.store import pending

    store = open_store(db, wait)
    problems = store.check(repair=repair)
    if waiting := pending.waiting(store.path):
        count = counted(len(waiting), "finished run")
        print(
            as_called(f"warning: {count} waiting; `msstore runs recover` commits."), file=sys.stderr
        )
    for problem in problems:
        print(as_called(f"problem: {problem}"))
    if problems:
        remedy = (
            "What is left cannot be mended from the store. Repeat those runs with `msstore runs "
            "rerun`, then delete them."
            if repair
            else "`msstore check --repair` removes doubled and orphaned rows, after a backup."
        )
        print(as_called(remedy), file=sys.stderr)
        raise typer.Exit(1)
    print(f"{store.path} is sound.")


def migrate(db: Db = None, wait: Wait = WAIT_S) -> None:
    """Upgrade the store's format after a backup, and restore its views."""
    from msstore.migrations.chain import head

    store = open_store(db, wait)
    store.migrate()
    print(f"{store.path} has format {head()}, the newest.")


def compact(db: Db = None, wait: Wait = WAIT_S) -> None:
    """Give back the disk space of deleted runs."""
    store = open_store(db, wait)
    freed = store.compact()
    print(
        f"Freed {freed / 1e6:,.1f} MB. {store.path} has {store.path.stat().st_size / 1e6:,.1f} MB."
    )
