"""`msstore sql`."""

import logging
import re
import sys
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.printing import print_rows
from msstore.contract.stored import refuse_overwriting_store
from msstore.errors import InputError
from msstore.formats.tables.listing import Rows, format_for


def register(app: typer.Typer) -> None:
    app.command(
        epilog=example(
            'msstore sql "select project, kind, run_name from v_runs"',
            'msstore sql "select * from v_hypervariable where gene = :g" --param g=SIM1',
            'msstore sql "select * from v_gene_summary where gene in :g" --param g=SIM1,SIM2',
        )
    )(sql)


def sql(
    query: Annotated[str | None, typer.Argument(help="SQL, or - to read it from a pipe.")] = None,
    file: Annotated[
        Path | None, typer.Option("-f", "--file", metavar="FILE", help="Read the SQL from a file.")
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="The value of :NAME or $NAME. After IN it is a list: A,B,C or @FILE. Repeatable.",
        ),
    ] = None,
    format: options.ListingFormat = None,
    out: options.OutFile = None,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Query the store, read-only. `msstore schema` lists the views."""
    from msstore.store.connection import StoreFile, store_path
    from msstore.store.query import run_query
    from msstore.store.statements import list_parameters

    path, text = store_path(db), _query_text(query, file)
    if out:
        refuse_overwriting_store(out)
    lists = list_parameters(text) if param else ()
    values = {
        name: _listed(value) if name in lists else _typed(value)
        for name, value in options.parse_assignments(param, "--param").items()
    }
    if out and (format or format_for(out)) == "parquet":
        out.parent.mkdir(parents=True, exist_ok=True)
        target = str(out.absolute())
        with run_query(StoreFile(path, wait), text, values, lambda r: r.write_parquet(target)):
            print(f"Wrote {out}.", file=sys.stderr)
    else:
        with run_query(StoreFile(path, wait), text, values, _rows) as rows:
            print_rows(rows, format, out)


def _typed(value: str) -> str | float:
    """Text suits ids and whole numbers, but DuckDB would round '1.5' beside an integer."""
    return float(value) if re.fullmatch(r"-?\d*\.\d+", value) else value


def _listed(value: str) -> list[str]:
    if not value.startswith("@"):
        return [item.strip() for item in value.split(",") if item.strip()]
    from msstore.formats.tables.name_list import read_names

    return read_names(Path(value[1:]).expanduser(), logging.getLogger("msstore").warning)


def _query_text(query: str | None, file: Path | None) -> str:
    if (query is None) == (file is None):
        raise InputError("Give either a query or -f FILE.")
    if file:
        from msstore.formats.text import read_text

        return read_text(file, logging.getLogger("msstore").warning)
    return sys.stdin.read() if query == "-" else str(query)


def _rows(result: Any) -> Rows:
    rows = iter(result.iter_rows())
    first = list(islice(rows, 1))  # This runs the query.
    return Rows(result.columns, chain(first, rows))
