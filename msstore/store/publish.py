"""Snapshots for BI tools, which would otherwise hold the store's lock."""

from __future__ import annotations

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError, StoreError, StoreLockedError, unmatched
from msstore.migrations.chain import head
from msstore.schema.view_files import all_views
from msstore.store.catalog import describe_columns
from msstore.store.connection import StoreFile, opened, revision_of, settings, transaction
from msstore.store.copying import copy_all, copy_runs, replace_unless_open
from msstore.store.ddl import (
    PUBLISHED_AT,
    draft_of,
    get_info,
    refresh_views_and_comments,
    set_info,
)
from msstore.store.sql_text import column, literal, literals, quoted

log = logging.getLogger("msstore")


def write_snapshot(file: StoreFile, out: Path, projects: Sequence[str]) -> Path:
    """Replace `out` in one step. Returns where the snapshot is, which on Windows may differ."""
    if out.exists() and not _is_snapshot(out):
        raise InputError(f"{out} exists and is not a snapshot, so it is kept. Choose another name.")
    with _drafted(file, out, projects) as draft:
        if replace_unless_open(draft, out):
            with suppress(OSError):  # A tool that wrote to the old snapshot may have left one.
                Path(f"{out}.wal").unlink()
            return out
        beside = out.with_stem(f"{out.stem}-{datetime.now(UTC):%Y%m%d-%H%M%S}")
        log.warning(f"{out} is open in another program, so the new snapshot is {beside}.")
        return draft.replace(beside)


def write_parquet(file: StoreFile, out: Path, projects: Sequence[str]) -> Path:
    """A file per view, and `columns.parquet` with the meaning of every column."""
    if out.is_file():
        raise InputError(f"{out} is a file, and Parquet files need a folder.")
    queries = {view.name: f"FROM {view.name}" for view in all_views()}
    queries["columns"] = (
        "SELECT table_name AS view_name, column_name, data_type, comment FROM duckdb_columns() "
        f"WHERE table_name IN ({literals(queries)}) ORDER BY table_name, column_index"
    )
    with (
        _drafted(file, out, projects) as draft,
        opened(StoreFile(draft), read_only=True) as snapshot,
    ):
        for name, query in queries.items():
            with draft_of(out / f"{name}.parquet") as part:
                snapshot.execute(f"COPY ({query}) TO {literal(part)} (FORMAT parquet)")
                part.replace(out / f"{name}.parquet")
    return out


@contextmanager
def _drafted(file: StoreFile, out: Path, projects: Sequence[str]) -> Iterator[Path]:
    with draft_of(out) as draft:
        with opened(file, read_only=True) as connection:
            path = file.path
            if revision_of(connection, path) != head():
                raise StoreError(f"{path} has an older format. Run `msstore migrate` first.")
            if get_info(connection, PUBLISHED_AT):
                raise StoreError(f"{path} is itself a snapshot. Publish from the store.")
            if projects:
                copy_runs(connection, draft, _runs_of(connection, projects))
            else:
                copy_all(connection, draft)
        with duckdb.connect(draft, config=settings()) as snapshot:
            with transaction(snapshot):
                refresh_views_and_comments(snapshot)
                _materialize(snapshot)
                set_info(snapshot, PUBLISHED_AT, f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}")
            snapshot.execute("CHECKPOINT")
        yield draft


def _runs_of(connection: Connection, projects: Sequence[str]) -> list[int]:
    known = column(connection, "SELECT DISTINCT project FROM runs")
    if absent := [project for project in projects if project not in known]:
        raise InputError(f"The store has no project {unmatched(absent, known)}.")
    return column(connection, f"SELECT run_id FROM runs WHERE project IN ({literals(projects)})")


def _materialize(connection: Connection) -> None:
    """Turn each cross-project view into a table of the same name and comments."""
    columns = describe_columns(connection)
    for view in all_views():
        if view.domain == "across":
            connection.execute(f"DROP VIEW {view.name}; CREATE TABLE {view.name} AS {view.query}")
            connection.execute(f"COMMENT ON TABLE {view.name} IS {literal(view.comment)}")
            for _, name, _, comment in (row for row in columns if row[0] == view.name):
                connection.execute(
                    f"COMMENT ON COLUMN {view.name}.{quoted(name)} IS {literal(comment)}"
                )


def _is_snapshot(path: Path) -> bool:
    try:
        with opened(StoreFile(path), read_only=True) as connection:
            return get_info(connection, PUBLISHED_AT) is not None
    except StoreLockedError:
        # Some tools open a file for writing. It might as well be a store, so look at a copy.
        with draft_of(path) as copy:
            try:
                shutil.copyfile(path, copy)
            except PermissionError:
                return True  # Windows: neither can it be replaced.
            return _is_snapshot(copy)
    except StoreError:
        return False
