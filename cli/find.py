"""`msstore find`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from msstore.cli.groups import example
from msstore.cli.options import WAIT_S, Db, ListingFormat, OutFile, Wait
from msstore.cli.printing import print_rows
from msstore.errors import counted, listing
from msstore.formats.tables.listing import Rows

_LIST_ENDINGS = (".txt", ".tsv", ".csv", ".xlsx")


def register(app: typer.Typer) -> None:
    app.command(
        epilog=example(
            "msstore find SIM1",
            "msstore find SIM1 SIM2 --project demo-liver",
            "msstore find lysine",
        )
    )(find)


def find(
    text: Annotated[
        list[str] | None, typer.Argument(metavar="NAME...", help="Names, in any letter case.")
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("-f", "--file", metavar="FILE", help="Read the names from a list or table."),
    ] = None,
    organism: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this organism, such as human, 9606 or unknown."),
    ] = None,
    project: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this project. Repeatable.")
    ] = None,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show all that is known of genes, accessions, peptides or compounds.

    Looks in the current runs of every project. Gene sets, motifs and words of a protein's
    description, such as albumin, are found too.
    """
    from msstore.store import find as search
    from msstore.store.connection import StoreFile, store_path

    names, is_on_screen = _names(text or [], file), not (format or out)
    with search.reading_to_find(StoreFile(store_path(db), wait)) as connection:
        found = search.find(connection, names, organism, project or ())
        hits = list(dict.fromkeys(hit for its_hits in found.hits.values() for hit in its_hits))
        missing = [name for name, its_hits in found.hits.items() if not its_hits]
        is_misspelt = len(missing) == 1 and not found.n_left_out
        similar = search.similar_names(connection, missing[0]) if is_misspelt else []
        # The summary counts every project, so it would contradict a list of only some.
        genes = search.gene_summaries(connection, hits if is_on_screen and not project else [])
    if missing:
        hint = f" Similar names: {listing(similar)}." if similar else ""
        print(f"No current run has a result for {listing(missing, 50)}.{hint}", file=sys.stderr)
    if found.n_left_out:
        print(f"The filters left out {counted(found.n_left_out, 'result')}.", file=sys.stderr)
    rows = found.rows()
    if not is_on_screen:
        print_rows(rows, format, out)
    elif hits:
        n_projects = len({hit.project for hit in hits})
        n_significant = sum(bool(hit.is_significant) and not hit.is_repeat for hit in hits)
        passed = f", {n_significant:,} significant" if n_significant else ""
        print(f"{counted(len(hits), 'result')} in {counted(n_projects, 'project')}{passed}.\n")
        if genes.rows:
            print_rows(genes)
            print()
        is_one_name = len(found.hits) == 1
        print_rows(Rows(rows.columns[:-1], [r[:-1] for r in rows.rows]) if is_one_name else rows)


def _names(texts: list[str], file: Path | None) -> list[str]:
    """An argument with the ending of a list is read as one."""
    names, files = [], [file] if file else []
    for text in texts:
        if text.lower().endswith(_LIST_ENDINGS):
            files.append(Path(text))
        else:
            names.append(text)
    for path in files:
        from msstore.formats.tables.name_list import read_names

        names += read_names(path, logging.getLogger("msstore").warning)
    return names
