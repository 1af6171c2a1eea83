"""`msstore find`."""

import sys
from typing import Annotated

import typer

from msstore.cli.groups import example
from msstore.cli.options import WAIT_S, Db, ListingFormat, OutFile, Wait
from msstore.cli.printing import print_rows
from msstore.errors import counted, listing


def register(app: typer.Typer) -> None:
    app.command(epilog=example("msstore find SIM1", "msstore find lysine"))(find)


def find(
    text: Annotated[str, typer.Argument(help="The name, in any letter case.")],
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show all that is known of a gene, accession, peptide or compound.

    Looks in the current runs of every project. Gene sets and motifs are found too.
    """
    from msstore.store import query
    from msstore.store.connection import StoreFile, store_path
    from msstore.store.reading import reading

    with reading(StoreFile(store_path(db), wait)) as connection:
        found = query.find(connection, text)
        rows = list(found.rows)
        similar = [] if rows else query.similar_names(connection, text)
    if not rows:
        hint = f" Similar names: {listing(similar)}." if similar else ""
        print(f"No current run has a result for '{text}'.{hint}", file=sys.stderr)
    elif not (format or out):
        n_projects, n_significant = len({row[2] for row in rows}), sum(bool(r[-1]) for r in rows)
        passed = f", {n_significant:,} significant" if n_significant else ""
        print(f"{counted(len(rows), 'result')} in {counted(n_projects, 'project')}{passed}.\n")
    if rows or format or out:
        print_rows(found, format, out)
