"""`msstore serve`."""

import sys
from contextlib import suppress
from typing import Annotated

import typer

from msstore.cli.groups import example
from msstore.cli.options import Db, open_store


def register(app: typer.Typer) -> None:
    app.command(epilog=example("msstore serve --port 0"))(serve)


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Any address but this machine's own needs a token."),
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT",
            envvar="MSSTORE_TOKEN",
            help="The secret that visitors need. [default: a random one, where one is needed]",
        ),
    ] = None,
    db: Db = None,
) -> None:
    """Browse the store in a web browser: search it, and open its projects and runs.

    The pages only read, and analyses can run meanwhile.
    """
    store = open_store(db, 0)
    with store.serve(port=port, host=host, token=token) as server, suppress(KeyboardInterrupt):
        print(f"Serving {store.path.name} at {server.url}", flush=True)
        print("Open that address in a browser. Ctrl-C stops the server.", file=sys.stderr)
        server.wait()
