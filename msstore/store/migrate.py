"""Upgrading an older store, after a backup and in one transaction."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import MsstoreError, StoreError
from msstore.migrations.chain import head, upgrade_sql
from msstore.store.connection import StoreFile, opened, revision_of, transaction
from msstore.store.ddl import draft_of, refresh_views_and_comments
from msstore.store.derived import derive_again
from msstore.store.integrity import record_row_counts_of_sound_runs


def upgrade(file: StoreFile, revision: str) -> Path | None:
    """Bring the store to the newest format. Returns the backup, or None if another process did."""
    backup = file.path.with_name(f"{file.path.name}.format-{revision}.backup")
    if not back_up(file, backup, revision):
        return None
    with opened(file, read_only=False) as connection:
        if revision_of(connection, file.path) != revision:
            return None
        try:
            apply_revisions(connection, revision)
        except (MsstoreError, duckdb.InterruptException):
            raise
        except Exception as error:
            raise StoreError(
                f"The upgrade of {file.path} failed, and the store is as it was: {error}"
            ) from error
    return backup


def apply_revisions(connection: Connection, revision: str) -> None:
    statements = upgrade_sql(revision, head())
    with transaction(connection):
        connection.execute(statements)
        record_row_counts_of_sound_runs(connection)
        derive_again(connection)
        refresh_views_and_comments(connection)


def back_up(file: StoreFile, backup: Path, revision: str) -> bool:
    """Copy the store, unless it has left that revision meanwhile."""
    with opened(file, read_only=False) as connection:
        connection.execute("CHECKPOINT")
    with draft_of(backup) as draft:
        # The read lock keeps writers out while the bytes are copied.
        with opened(file, read_only=True) as connection:
            if revision_of(connection, file.path) != revision:
                return False
            shutil.copyfile(file.path, draft)
        with draft.open("rb+") as copy:
            os.fsync(copy.fileno())
        draft.replace(backup)
    return True
