"""The entry point: finds the command, and turns errors into messages and exit codes."""

from __future__ import annotations

import errno
import gc
import logging
import os
import re
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib import import_module
from typing import Annotated

import typer

from msstore.cli.groups import new_group
from msstore.cli.hints import as_called, note_how_it_was_called
from msstore.errors import MsstoreError
from msstore.registry import DOMAINS, domain_module
from msstore.version import __version__

_MODULES = (
    "demo",
    "ingest",
    *DOMAINS,
    "batch",
    "serve",
    "find",
    "sql",
    "runs",
    "projects",
    "output",
    "upkeep",
)
_HELP = """Run mass-spectrometry analyses, and keep every result with its provenance in one DuckDB
file that SQL and BI tools read.

The store is --db FILE, else $MSSTORE_DB, else ./msstore.duckdb. New here? Try `msstore demo`.
"""


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"msstore {__version__}")
        raise typer.Exit


def build_app(command: str | None = None) -> typer.Typer:
    """Every command, or only the one named: building the others would slow its start."""
    app = new_group(as_called(_HELP))

    @app.callback()
    def root(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        pass

    for name in [command] if command in _MODULES else _MODULES:
        is_domain = name in DOMAINS
        module = (
            domain_module("cli.{}", name) if is_domain else import_module(f"msstore.cli.{name}")
        )
        if module:
            module.register(app)
    return app


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "warning" if record.levelno >= logging.WARNING else "note"
        print(as_called(f"{label}: {record.getMessage()}"), file=sys.stderr)


def main(arguments: Sequence[str]) -> int:
    arguments = _with_db_last(list(arguments))
    log, handler = logging.getLogger("msstore"), _ToStandardError()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        build_app(next(iter(arguments), None))(arguments, prog_name="msstore", obj=arguments)
    except BaseException as error:
        code, message = _ending(error)
        if message:
            print(as_called(message), file=sys.stderr)
        return code
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return 0


def _ending(error: BaseException) -> tuple[int, str]:
    """The exit code and message for an exception. A bug is raised again, for its traceback."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, KeyboardInterrupt):  # Libraries wrap it in their own.
        cause = cause.__cause__ or cause.__context__
    if cause:
        return 130, "Interrupted. The store holds only whole runs."
    if isinstance(error, SystemExit):
        return int(error.code or 0), ""
    if isinstance(error, MsstoreError):
        return error.exit_code, f"error: {error}"
    if isinstance(error, OSError):
        return 2, f"error: {_describe(error)}"
    if isinstance(error, MemoryError | BrokenExecutor):
        return 2, "error: Out of memory, or a worker was killed. Try fewer --jobs."
    raise error


def _with_db_last(arguments: list[str]) -> list[str]:
    """Accept `msstore --db FILE command` as well."""
    first = next(iter(arguments), "")
    taken = 2 if first == "--db" else first.startswith("--db=")
    return arguments[taken:] + arguments[:taken]


def without_single_quotes(arguments: Sequence[str]) -> list[str]:
    """cmd.exe passes single quotes on as text, where other shells remove them."""
    return [re.sub(r"^'([^']*)'$", r"\1", argument) for argument in arguments]


def _describe(error: OSError) -> str:
    text = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
    if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        text += " The disk is full. The store holds only whole runs; free some space and repeat."
    return text


def run() -> None:
    # Imports and table cells make millions of lasting objects, which need no constant scanning.
    gc.set_threshold(200_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    note_how_it_was_called()
    code = main(without_single_quotes(sys.argv[1:]) if os.name == "nt" else sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # As after `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # Spares the interpreter a last collection.
    sys.exit(code)
