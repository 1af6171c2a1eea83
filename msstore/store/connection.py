"""Opening a store: is it ours, which revision has it, and who holds its lock."""

from __future__ import annotations

import os
import random
import re
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import StoreError, StoreLockedError
from msstore.migrations.chain import VERSION_TABLE, head, revisions
from msstore.store.sql_text import column
from msstore.version import __version__

_OTHER_PROCESS = ("Could not set lock", "used by another process", "already open in")
_THIS_PROCESS = ("different configuration", "Unique file handle conflict")
PATIENCE_S = 2.0  # How long to wait for a step that could be left out.

_open_here: Counter[Path] = Counter()
_counting = threading.Lock()


@dataclass(frozen=True)
class StoreFile:
    """Where a store is, how many seconds to wait for its lock, and how many threads to use."""

    path: Path
    wait: float = 0
    threads: int | None = None

    def briefly(self) -> StoreFile:
        return replace(self, wait=min(self.wait, PATIENCE_S))


def store_path(path: str | os.PathLike[str] | None) -> Path:
    return Path(path or os.environ.get("MSSTORE_DB") or "msstore.duckdb").expanduser().resolve()


def store_above(path: Path) -> str:
    """A sentence that names the store of a parent folder, which the user may have meant."""
    for folder in path.parent.parents:
        if os.path.isfile(other := folder / path.name):  # noqa: PTH113 (never raises)
            return f' There is a store in a parent folder. To use it, add --db "{other}".'
    return ""


def settings() -> dict[str, Any]:
    return {
        # BI drivers bundle old DuckDB versions, which cannot read newer file formats.
        "storage_compatibility_version": "v1.0.0",
        "autoinstall_known_extensions": False,
        "temp_directory": str(Path(tempfile.gettempdir()) / f"msstore-spill-{os.getpid()}"),
    }


def _connect(file: StoreFile, *, read_only: bool) -> Connection:
    """Open an existing DuckDB file, retrying while it is locked."""
    path, started = file.path, time.monotonic()
    ours_seen_at = started
    while True:
        try:
            return _try_to_connect(path, read_only=read_only)
        except duckdb.Error as error:
            message, now = str(error), time.monotonic()
            is_here = any(sign in message for sign in _THIS_PROCESS)
            if not is_here and not any(sign in message for sign in _OTHER_PROCESS):
                _require_duckdb_header(path)
                raise StoreError(f"Cannot open {path}: {error}") from error
            if _open_here[path]:
                ours_seen_at = now
            elif is_here and now - ours_seen_at >= min(file.wait, 0.3):
                # Unlike another thread's call, the caller's own connection will not go away.
                raise StoreLockedError(
                    f"A DuckDB connection of your own, in this Python process, has {path} open. "
                    "Close it first. Only reading works beside it, and only if it was opened "
                    "with read_only=True and no other setting."
                ) from error
            if now - started >= file.wait:
                raise StoreLockedError(
                    f"{path} is locked by {_holder(message)}. Close it there, or allow more "
                    "time with --wait. Dashboards should read a copy from `msstore publish`."
                ) from error
        time.sleep(random.uniform(0.02, 0.15))


def _try_to_connect(path: Path, *, read_only: bool) -> Connection:
    if not path.exists():
        raise StoreError(
            f"There is no store at {path}. Name yours with --db or $MSSTORE_DB. "
            f"The first analysis creates one, and so does `msstore demo`.{store_above(path)}"
        )
    before = path.stat().st_ino
    try:
        connection = duckdb.connect(path, read_only=read_only, config=settings())
    except duckdb.ConnectionException:
        if not read_only:
            raise
        connection = duckdb.connect(path, read_only=True)  # Shares a notebook's own connection.
    if path.stat().st_ino == before:
        return connection
    connection.close()  # `compact` replaced the file meanwhile; this may be the old one.
    return _try_to_connect(path, read_only=read_only)


def _holder(message: str) -> str:
    if found := re.search(r"(?:held in|already open in)\s+(.*?\(PID \d+\))", message, re.DOTALL):
        return found[1]
    is_here = any(sign in message for sign in _THIS_PROCESS)
    return "another connection in this Python process" if is_here else "another program"


def _require_duckdb_header(path: Path) -> None:
    """Only for a file that failed, as closing a handle drops this process's POSIX locks on it."""
    try:
        with path.open("rb") as file:
            is_duckdb = file.read(12)[8:] == b"DUCK"
    except OSError:
        is_duckdb = not path.is_dir()
    if not is_duckdb:
        raise StoreError(f"{path} is not an msstore store. Choose another file with --db.")


@contextmanager
def opened(file: StoreFile, *, read_only: bool) -> Iterator[Connection]:
    """A connection to a store, as it is, of a revision that this msstore knows."""
    path, connection = file.path, _connect(file, read_only=read_only)
    with _counting:
        _open_here[path] += 1
    try:
        connection.execute("SET enable_progress_bar = false")
        if file.threads:
            connection.execute(f"SET threads = {file.threads:d}")
        revision_of(connection, path)
        yield connection
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise StoreError(f"Cannot {'read' if read_only else 'write'} {path}: {error}") from error
    except RuntimeError as error:
        if "interrupted" in str(error):  # What DuckDB makes of Ctrl-C.
            raise KeyboardInterrupt from None
        raise
    finally:
        with suppress(duckdb.Error):
            connection.interrupt()  # Closing would wait for a query that Ctrl-C left running.
            connection.close()
        with _counting:
            _open_here[path] -= 1


def revision_of(connection: Connection, path: Path) -> str:
    try:
        (revision,) = column(connection, f"SELECT version_num FROM {VERSION_TABLE}")
    except (duckdb.CatalogException, duckdb.BinderException, ValueError):
        _require_duckdb_header(path)  # DuckDB opens a CSV file as if it were a database.
        raise StoreError(
            f"{path} is a DuckDB file, but not an msstore store. Choose another file with --db."
        ) from None
    if revision not in revisions():
        raise StoreError(
            f"{path} has format {revision}, from a newer msstore. This is msstore {__version__}, "
            f"which reads formats up to {head()}. Upgrade msstore."
        )
    return str(revision)


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.interrupt()
            connection.rollback()
        raise
    connection.commit()
