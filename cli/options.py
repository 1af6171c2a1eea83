"""The options that commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from msstore.formats.tables.listing import Format

if TYPE_CHECKING:
    from msstore.api.store import Store

WAIT_S = 60.0

Db = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The store. [default: $MSSTORE_DB, else ./msstore.duckdb]"),
]
Wait = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for a locked store.")
]
RunId = Annotated[str, typer.Argument(metavar="RUN", help="A run id, or latest.")]
RunIds = Annotated[list[str], typer.Argument(metavar="RUN...", help="Run ids, or latest.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the record.")]
Search = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Find moved inputs by their hash, under this folder."),
]
ListingFormat = Annotated[
    Format | None,
    typer.Option("--format", help="[default: table, or by the extension of --out]"),
]
OutFile = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Write to a file, not the screen.")
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write into.")]
Project = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Project to file the run under. [default: its parent's, else default]"
    ),
]
Name = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT", help="Replaces a run of the same name. [default: from the inputs]"
    ),
]
Organism = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Organism of the samples, such as human or 9606. [default: the project's]",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Compute even if the store has this run.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Cores to use. [default: all]")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE.toml", help="Settings in a file. Flags override it.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter or an input. Repeatable."),
]


def open_store(db: Path | None, wait: float) -> Store:
    from msstore.api.store import Store
    from msstore.cli.progress import TerminalProgress

    return Store(db, wait=wait, progress=TerminalProgress())


def parse_assignments(texts: list[str] | None, option: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    for name, equals, _ in pairs:
        if not (name and equals):
            raise typer.BadParameter(f"write NAME=VALUE, not '{name}'.", param_hint=option)
    return {name.strip().replace("-", "_"): value for name, _, value in pairs}
