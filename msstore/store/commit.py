"""Commit: the only code that writes results. A bundle goes in whole, or not at all."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.contract.events import relabelled
from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.schema import full_metadata
from msstore.store.bundle import Manifest, read_manifest, table_file
from msstore.store.connection import transaction
from msstore.store.current import find_identical, make_current, promote_newest_runs, settle_name
from msstore.store.ddl import get_info, set_info
from msstore.store.derived import derive
from msstore.store.events import RUN_EVENTS
from msstore.store.integrity import violations
from msstore.store.labels import set_organism
from msstore.store.records import find_run, insert_record
from msstore.store.runs import delete_rows
from msstore.store.sql_text import column, insert, parquet, quoted

if TYPE_CHECKING:
    import sqlalchemy as sa


@dataclass(frozen=True)
class Committed:
    """`is_new` is false where the store already had the run. `replaced` was current before."""

    run_id: int
    is_new: bool
    replaced: int | None = None


def commit_bundle(connection: Connection, bundle: Path) -> Committed:
    manifest = read_manifest(bundle)
    record = manifest.record
    if known := find_run(connection, uid=record.uid):
        return Committed(known, is_new=False)
    try:
        with transaction(connection):
            if not manifest.is_forced and (same := find_identical(connection, record)):
                if record.organism:
                    set_organism(connection, [same], record.organism)
                return Committed(same, is_new=False, replaced=make_current(connection, same))
            tables = _validate(connection, bundle, manifest)
            run_id = _take_run_id(connection)
            RUN_EVENTS.merge(connection, record.uid, manifest.events)
            record = relabelled(record, RUN_EVENTS.read(connection, record.uid))
            samples = _samples(connection, bundle) if "samples" in manifest.row_counts else []
            named = replace(record, name=settle_name(connection, record, samples))
            insert_record(connection, run_id, named, _parent_ids(connection, record))
            for table in tables:
                connection.execute(
                    f"INSERT INTO {table.name} BY NAME "
                    f"SELECT {run_id} AS run_id, * FROM {parquet(table_file(bundle, table.name))}"
                )
            counts = manifest.row_counts.items()
            insert(
                connection,
                "run_row_counts",
                [{"run_id": run_id, "table_name": name, "n_rows": n} for name, n in counts if n],
            )
            derive(connection, run_id)
            if not manifest.is_current:
                promote_newest_runs(connection)
                return Committed(run_id, is_new=True)
            return Committed(run_id, is_new=True, replaced=make_current(connection, run_id))
    except duckdb.Error as error:
        if isinstance(error, duckdb.OperationalError | duckdb.FatalException):
            raise  # The fault is the machine's, such as a full disk, and not the bundle's.
        raise InputError(f"The bundle {bundle} is damaged: {error}") from error


def _samples(connection: Connection, bundle: Path) -> list[str]:
    return column(connection, f"SELECT sample FROM {parquet(table_file(bundle, 'samples'))}")


def _take_run_id(connection: Connection) -> int:
    """The next id, cleared of any rows that a killed commit left under it."""
    (highest,) = column(connection, "SELECT coalesce(max(run_id), 0) FROM runs")
    run_id = max(int(get_info(connection, "last_run_id") or 0), int(highest)) + 1
    delete_rows(connection, f"run_id >= {run_id:d}")
    set_info(connection, "last_run_id", str(run_id))
    return run_id


def _parent_ids(connection: Connection, record: RunRecord) -> dict[str, int]:
    ids = {}
    for link in record.parents:
        # A parent that two processes computed at once is stored once, under one of the uids.
        found = find_run(connection, uid=link.uid) or find_run(
            connection, fingerprint=link.fingerprint
        )
        if found is None:
            raise InputError(
                f"The run '{record.name}' builds on the run with uid {link.uid}, which this store "
                "lacks. Import that run first."
            )
        ids[link.role] = found
    return ids


def _validate(connection: Connection, bundle: Path, manifest: Manifest) -> list[sa.Table]:
    def relation(name: str) -> str:
        if name in manifest.row_counts:
            return parquet(table_file(bundle, name))
        return f"(SELECT * FROM {name} LIMIT 0)"

    def refuse(problem: str) -> InputError:
        return InputError(f"The bundle {bundle} does not fit the schema: {problem}.")

    tables = []
    for name, expected_rows in manifest.row_counts.items():
        table = full_metadata().tables.get(name)
        if table is None or not table.info.get("is_result"):
            raise refuse(f"'{name}' is not a result table")
        path = table_file(bundle, name)
        if path.is_symlink() or not path.is_file():
            raise refuse(f"{path.name} is missing or not a plain file")
        if problem := _shape_problem(connection, table, relation(name), expected_rows):
            raise refuse(problem)
        tables.append(table)
    for table in tables:
        for problem in violations(connection, table, relation):
            raise refuse(problem)
    return tables


def _shape_problem(
    connection: Connection, table: sa.Table, rows: str, expected_rows: int
) -> str | None:
    from msstore.schema.base import sql_type

    types = {c.name: sql_type(c) for c in table.columns if c.name != "run_id"}
    described = connection.execute(f"DESCRIBE SELECT * FROM {rows}").fetchall()
    for name, kind, *_ in described:
        if types.get(name) != kind:
            return f"{table.name} has no {kind} column '{name}'"
    if column(connection, f"SELECT count(*) FROM {rows}") != [expected_rows]:
        return f"{table.name} does not have the {expected_rows:,} rows of the manifest"
    has_nan = " OR ".join(f"isnan({quoted(name)})" for name, t, *_ in described if t == "DOUBLE")
    if has_nan and column(connection, f"SELECT 1 FROM {rows} WHERE {has_nan} LIMIT 1"):
        return f"{table.name} holds NaN, where a missing value must be NULL"
    return None
