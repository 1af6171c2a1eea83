"""Creating a store, and keeping its views and comments as the schema has them."""

from __future__ import annotations

import gzip
import hashlib
import os
import re
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import StoreError
from msstore.migrations.chain import VERSION_TABLE, head
from msstore.schema import full_metadata
from msstore.schema.view_files import View, all_views, views_digest
from msstore.store.catalog import describe_columns, describe_relations
from msstore.store.connection import settings, transaction
from msstore.store.sql_text import column, literal, quoted
from msstore.version import __version__

PUBLISHED_AT = "published_at"  # An entry of store_info that only snapshots have.


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, removed afterwards unless it was renamed."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as e:
        raise StoreError(f"Cannot write {path}: {e}") from e
    finally:
        for leftover in (draft, Path(f"{draft}.wal")):
            with suppress(OSError):
                leftover.unlink()


def create_store(path: Path) -> None:
    """Put a whole, empty store at `path`, unless another process gets there first."""
    with draft_of(path) as draft:
        with draft.open("wb") as file:
            file.write(_empty_store())
            file.flush()
            os.fsync(file.fileno())
        try:
            os.link(draft, path)
        except OSError:
            if not path.exists():  # The file system has no hard links.
                draft.rename(path)


@contextmanager
def preparing_store(path: Path) -> Iterator[None]:
    """While the block computes, let another core do the slow part of creating an absent store."""
    with ThreadPoolExecutor(1) as pool:
        if not path.exists():
            full_metadata()  # Imports stay on this thread.
            pool.submit(_empty_store)
        yield


@cache
def _empty_store() -> bytes:
    """Commenting on every column takes a second, so the result is kept beside the bytecode."""
    tables = [
        (name, table.comment, [(c.name, str(c.type), c.nullable, c.comment) for c in table.columns])
        for name, table in full_metadata().tables.items()
    ]
    recipe = repr([tables, views_digest(), head(), __version__, duckdb.__version__])
    name = f"empty-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.duckdb.gz"
    kept = Path(__file__).with_name("__pycache__") / name
    with suppress(OSError, EOFError, zlib.error):
        return gzip.decompress(kept.read_bytes())
    content = _build_empty_store()
    with suppress(StoreError), draft_of(kept) as draft:
        draft.write_bytes(gzip.compress(content, 1))
        draft.replace(kept)
    return content


def _build_empty_store() -> bytes:
    with tempfile.TemporaryDirectory(prefix="msstore.") as folder:
        with duckdb.connect(Path(folder, "empty.duckdb"), config=settings()) as connection:
            with transaction(connection):
                create_tables(connection)
                refresh_views_and_comments(connection)
            connection.execute("CHECKPOINT")
        return Path(folder, "empty.duckdb").read_bytes()


def create_tables(connection: Connection) -> None:
    """Create the tables straight from the schema; a test holds them equal to the revisions'."""
    from msstore.schema.base import sql_type

    statements = [
        f"CREATE TABLE {VERSION_TABLE} (version_num VARCHAR NOT NULL)",
        f"INSERT INTO {VERSION_TABLE} VALUES ({literal(head())})",
    ]
    for table in full_metadata().tables.values():
        columns = (
            f"{quoted(c.name)} {sql_type(c)}{'' if c.nullable else ' NOT NULL'}"
            for c in table.columns
        )
        statements.append(f"CREATE TABLE {table.name} ({', '.join(columns)})")
    connection.execute(";".join(statements))


def views_are_outdated(connection: Connection) -> bool:
    return get_info(connection, "views") != views_digest() and not views_are_newer(connection)


def views_are_newer(connection: Connection) -> bool:
    """A later release may change views and keep the format. It never removes one."""

    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    unknown = _stored_view_names(connection) - {view.name for view in all_views()}
    maker = get_info(connection, "views_version") or ""
    return bool(unknown) or numbers(maker) > numbers(__version__)


def refresh_views_and_comments(connection: Connection) -> None:
    if views_are_newer(connection):
        raise StoreError(
            f"The store's views are from a newer msstore, and msstore {__version__} would take "
            "away what they added. Upgrade msstore. The store is unchanged."
        )
    comments = {VERSION_TABLE: {"version_num": "Revision of the store's format."}}
    statements = [f"COMMENT ON TABLE {VERSION_TABLE} IS 'One row: the format of this file.'"]
    for table in full_metadata().tables.values():
        statements.append(f"COMMENT ON TABLE {table.name} IS {literal(table.comment)}")
        comments[table.name] = {c.name: c.comment or "" for c in table.columns}
    for name in users_view_names(connection):
        raise StoreError(
            f"This msstore has a view named {name}, and so does your own work in the store. "
            "Rename yours and try again. The store is unchanged."
        )
    connection.execute(
        "".join(f"CREATE OR REPLACE VIEW {v.name} AS {v.query}\n;" for v in all_views())
    )
    columns = describe_columns(connection)
    for view in all_views():
        statements.append(f"COMMENT ON VIEW {view.name} IS {literal(view.comment)}")
        names = (row[1] for row in columns if row[0] == view.name)
        comments[view.name] = {name: _view_column_comment(view, name, comments) for name in names}
    statements += [
        f"COMMENT ON COLUMN {relation}.{quoted(name)} IS {literal(comment)}"
        for relation, columns in comments.items()
        for name, comment in columns.items()
    ]
    connection.execute(";".join(statements))
    set_info(connection, "views", views_digest())
    set_info(connection, "views_version", __version__)
    set_info(connection, "view_names", " ".join(view.name for view in all_views()))


def _stored_view_names(connection: Connection) -> set[str]:
    return set((get_info(connection, "view_names") or "").split())


def users_view_names(connection: Connection) -> set[str]:
    """The names of this msstore's views that the user has already given to work of their own."""
    present = {name for name, *_ in describe_relations(connection)}
    return {view.name for view in all_views()} & (present - _stored_view_names(connection))


def _view_column_comment(view: View, name: str, comments: dict[str, dict[str, str]]) -> str:
    inherited = (comments.get(source, {}).get(name) for source in view.sources)
    return view.column_comments.get(name) or next(filter(None, inherited), "")


def get_info(connection: Connection, name: str) -> str | None:
    values = column(connection, f"SELECT value FROM store_info WHERE name = {literal(name)}")
    return values[0] if values else None


def set_info(connection: Connection, name: str, value: str) -> None:
    connection.execute(f"DELETE FROM store_info WHERE name = {literal(name)}")
    connection.execute(f"INSERT INTO store_info VALUES ({literal(name)}, {literal(value)})")
