"""The one way to get a connection that writes."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError, StoreError
from msstore.migrations.chain import head
from msstore.store import pending
from msstore.store.commit import Committed, commit_bundle
from msstore.store.connection import StoreFile, opened, revision_of, store_above, transaction
from msstore.store.ddl import (
    PUBLISHED_AT,
    create_store,
    get_info,
    refresh_views_and_comments,
    views_are_outdated,
)
from msstore.store.migrate import upgrade
from msstore.store.notices import announcing_side_effects

log = logging.getLogger("msstore")

# Trying these costs a quarter of a commit, for a file a sixth smaller. `compact` does use them.
_SLOW_COMPRESSIONS = "alprd,fsst"


@dataclass
class Session:
    """A store at the newest format, and what became of the bundles that were waiting."""

    connection: Connection
    backup: Path | None
    committed: dict[Path, Committed] = field(default_factory=dict)
    rejected: dict[Path, str] = field(default_factory=dict)


@contextmanager
def writing(file: StoreFile, *, create: bool = False) -> Iterator[Session]:
    """Lock the store, upgrade it if it is old, and commit every waiting bundle."""
    path = file.path
    if not path.exists() and (create or pending.waiting(path)):
        create_store(path)
        other = store_above(path)
        log.log(logging.WARNING if other else logging.INFO, f"Created the store {path}.{other}")
    backup = None
    while True:
        with opened(file, read_only=False) as connection:
            if get_info(connection, PUBLISHED_AT):
                raise StoreError(f"{path} is a published snapshot. Write to the store it is from.")
            if (revision := revision_of(connection, path)) == head():
                if views_are_outdated(connection):
                    with transaction(connection):
                        refresh_views_and_comments(connection)
                connection.execute(f"SET disabled_compression_methods = '{_SLOW_COMPRESSIONS}'")
                session = Session(connection, backup)
                with announcing_side_effects(connection):
                    _commit_waiting(path, session)
                    yield session
                return
        if backup := upgrade(file, revision):
            log.warning(
                f"Upgraded {path} to format {head()}. The old file is kept as {backup}. "
                "`msstore check` tells whether the older release left any damage."
            )


def _commit_waiting(path: Path, session: Session) -> None:
    for bundle in pending.waiting(path):
        try:
            session.committed[bundle] = commit_bundle(session.connection, bundle)
        except InputError as error:
            session.rejected[bundle] = f"{error} It is kept as {pending.set_aside(bundle)}."
            log.warning(session.rejected[bundle])
        else:
            pending.discard(bundle)
    pending.remove_abandoned(path)
    pending.remove_if_empty(path)
