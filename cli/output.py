"""Commands that write files from the store: `report`, `export` and `publish`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from msstore.cli.groups import example
from msstore.cli.options import WAIT_S, Db, OutFolder, RunId, Wait, open_store
from msstore.cli.printing import print_written
from msstore.errors import InputError
from msstore.formats.postgres_address import DEFAULT_SCHEMA, postgres_address


def register(app: typer.Typer) -> None:
    for command, *examples in (
        (report, "msstore report 1 --out run1.html", "msstore report --out overview.html"),
        (export, "msstore export 1 --out results"),
        (publish, "msstore publish snapshot.duckdb --superset dashboard.zip"),
    ):
        app.command(epilog=example(*examples))(command)


def report(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")],
    run: Annotated[str | None, typer.Argument(metavar="RUN", help="A run id, or latest.")] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="An overview of this project.")
    ] = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Write an HTML page about a run, a project or the whole store."""
    if run and project:
        raise InputError("Give either a RUN or --project.")
    print(f"Wrote {open_store(db, wait).report(run, out=out, project=project)}.")


def export(
    run: RunId,
    out: OutFolder,
    figures: Annotated[bool, typer.Option(help="Draw the figures too.")] = True,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Write a run's tables, figures and provenance into a folder."""
    print_written(open_store(db, wait).get(run).export(out, figures=figures), out)


def publish(
    out: Annotated[
        str,
        typer.Argument(
            metavar="OUT", help="The snapshot file, a folder, or postgresql://USER@HOST/DB."
        ),
    ],
    project: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this project. Repeatable.")
    ] = None,
    format: Annotated[
        Literal["duckdb", "parquet"] | None,
        typer.Option(help="[default: parquet if OUT is a folder or ends in /, else duckdb]"),
    ] = None,
    schema: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"The PostgreSQL schema.  [default: {DEFAULT_SCHEMA}]"),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VIEW",
            help="Leave this view out of PostgreSQL or Parquet; `bulky` stands for all with a row "
            "per spectrum, match, pixel or cell of a matrix. Repeatable.",
        ),
    ] = None,
    superset: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Also write a dashboard for Superset to import."),
    ] = None,
    superset_path: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The path or address that Superset uses, if not OUT."),
    ] = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Write a snapshot for BI tools, or fill a PostgreSQL schema, so they never lock the store.

    For PostgreSQL, give the password in PGPASSWORD or in PostgreSQL's password file.
    """
    address = postgres_address(out)
    is_folder = not address and (out.endswith(("/", "\\")) or Path(out).is_dir())
    format = format or ("parquet" if is_folder else "duckdb")
    if superset and format != "duckdb":
        raise InputError("The Superset dashboard reads DuckDB or PostgreSQL, not Parquet files.")
    if superset_path and bool(postgres_address(superset_path)) != bool(address):
        raise InputError("OUT and --superset-path must both be paths, or both be addresses.")
    written = open_store(db, wait).publish(
        out, projects=project or (), format=format, schema=schema, without=without or ()
    )
    schema = schema or DEFAULT_SCHEMA
    print(f"Published to the schema {schema} of {written}." if address else f"Published {written}.")
    if superset:
        from msstore.report.superset import write_dashboard

        write_dashboard(superset_path or (out if address else written), superset, schema=schema)
        print(f"Wrote {superset}. In Superset, choose Dashboards, then Import dashboards.")
