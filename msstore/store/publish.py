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
from msstore.schema.view_files import View, all_views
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
from msstore.store.migrate import apply_revisions
from msstore.store.sql_text import column, literal, literals, quoted

log = logging.getLogger("msstore")

# Views with a row per spectrum, match, pixel, candidate or cell of a matrix.
BULKY_VIEWS = (
    "v_candidates",
    "v_feature_annotations",
    "v_matrix",
    "v_mobility_chromatograms",
    "v_mobility_peaks",
    "v_mobility_scans",
    "v_mobility_traces",
    "v_motif_matches",
    "v_motif_sites",
    "v_peptide_quantities",
    "v_pixels",
    "v_psms",
    "v_sequences",
    "v_spectra",
    "v_variant_cells",
    "v_variant_ions",
    "v_variant_peaks",
    "v_z_statistics",
    "v_zmap_ratios",
)


def write_snapshot(file: StoreFile, out: Path, projects: Sequence[str]) -> Path:
    """Replace `out` in one step. Returns where the snapshot is, which on Windows may differ."""
    if out.exists() and not _is_snapshot(out):
        raise InputError(f"{out} exists and is not a snapshot, so it is kept. Choose another name.")
    with drafted(file, out, projects) as draft:
        if replace_unless_open(draft, out):
            with suppress(OSError):  # A tool that wrote to the old snapshot may have left one.
                Path(f"{out}.wal").unlink()
            return out
        beside = out.with_stem(f"{out.stem}-{datetime.now(UTC):%Y%m%d-%H%M%S}")
        log.warning(f"{out} is open in another program, so the new snapshot is {beside}.")
        return draft.replace(beside)


def write_parquet(
    file: StoreFile, out: Path, projects: Sequence[str], without: Sequence[str] = ()
) -> Path:
    """A file per view, and `columns.parquet` with the meaning of every column."""
    if out.is_file():
        raise InputError(f"{out} is a file, and Parquet files need a folder.")
    queries = {view.name: f"FROM {view.name}" for view in views_without(without)}
    queries["columns"] = (
        "SELECT table_name AS view_name, column_name, data_type, comment FROM duckdb_columns() "
        f"WHERE table_name IN ({literals(queries)}) ORDER BY table_name, column_index"
    )
    with (
        drafted(file, out, projects) as draft,
        opened(StoreFile(draft), read_only=True) as snapshot,
    ):
        for name, query in queries.items():
            with draft_of(out / f"{name}.parquet") as part:
                snapshot.execute(f"COPY ({query}) TO {literal(part)} (FORMAT parquet)")
                part.replace(out / f"{name}.parquet")
    for view in all_views():
        if view.name not in queries:  # An earlier publication's file would pass for today's.
            (out / f"{view.name}.parquet").unlink(missing_ok=True)
    return out


def views_without(names: Sequence[str]) -> list[View]:
    """Every view but those named. The name `bulky` stands for all of `BULKY_VIEWS`."""
    known = ["bulky", *(view.name for view in all_views())]
    left_out = [name.strip() for listed in names for name in listed.split(",")]
    if absent := [name for name in left_out if name not in known]:
        raise InputError(f"There is no view {unmatched(absent, known)} to leave out.")
    if "bulky" in left_out:
        left_out += BULKY_VIEWS
    return [view for view in all_views() if view.name not in left_out]


@contextmanager
def drafted(file: StoreFile, out: Path, projects: Sequence[str]) -> Iterator[Path]:
    """A whole snapshot under a temporary name beside `out`."""
    with draft_of(out) as draft:
        _copy(file, draft, projects)
        with duckdb.connect(draft, config=settings()) as snapshot:
            with transaction(snapshot):
                if not projects:  # Their copy is made with today's views.
                    refresh_views_and_comments(snapshot)
                _materialize(snapshot)
                set_info(snapshot, PUBLISHED_AT, f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}")
            snapshot.execute("CHECKPOINT")
        yield draft


def _copy(file: StoreFile, draft: Path, projects: Sequence[str]) -> None:
    """The store is only read: of an older format, a copy is upgraded."""
    with draft_of(draft) as older:
        with opened(file, read_only=True) as connection:
            revision = revision_of(connection, file.path)
            if get_info(connection, PUBLISHED_AT):
                raise StoreError(f"{file.path} is itself a snapshot. Publish from the store.")
            if revision != head():
                copy_all(connection, older)
            elif projects:
                return copy_runs(connection, draft, _runs_of(connection, projects))
            else:
                return copy_all(connection, draft)
        with duckdb.connect(older, config=settings()) as copy:
            apply_revisions(copy, revision)
        return _copy(StoreFile(older), draft, projects)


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
