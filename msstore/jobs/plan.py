"""From a job to a plan: all that a computation needs from the store, taken out of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.kind import Inputs, ParentRole
from msstore.contract.parameters import Parameters
from msstore.contract.record import RunRecord
from msstore.contract.task import Parent
from msstore.errors import StoreLockedError
from msstore.jobs.fingerprint import InputFiles, draft_record, hash_inputs
from msstore.jobs.job import Job, make_job
from msstore.jobs.kinds import find_kind
from msstore.migrations.chain import head
from msstore.registry import load
from msstore.store import pending
from msstore.store.connection import StoreFile, opened, revision_of
from msstore.store.current import find_identical
from msstore.store.reading import reading
from msstore.store.records import find_run, read_record, resolve_run
from msstore.store.runs import read_table
from msstore.store.sql_text import column, literals
from msstore.store.writing import writing

if TYPE_CHECKING:
    import pyarrow as pa

_LARGE_BYTES = 10**8  # Hashing less takes no longer than asking the store.


@dataclass(frozen=True)
class Plan:
    """One run to compute, on this machine or another. `prerequisites` are computed first."""

    record: RunRecord
    parameters: Parameters
    inputs: Inputs
    is_forced: bool
    stamps: Mapping[str, tuple[int, int] | None]
    parents: Mapping[str, Parent] = field(default_factory=dict)
    prerequisites: Mapping[str, Plan] = field(default_factory=dict)

    def record_with(self, job: Job, files: InputFiles) -> RunRecord:
        """The record with the hashes of its inputs, which a new run is planned without."""
        sources: dict[str, Plan | Parent] = {**self.prerequisites, **self.parents}
        parents = {link.role: sources[link.role].record for link in self.record.parents}
        return replace(draft_record(job, files, parents), uid=self.record.uid)


@dataclass(frozen=True)
class ExistingRun:
    """The store already has the run that the job asks for."""

    run_id: int


def plan(
    file: StoreFile, job: Job, files: InputFiles, *, dry_run: bool = False
) -> Plan | ExistingRun:
    """An identical run, else what to compute. A dry run changes nothing in the store."""
    needed = {
        role.name: make_job(
            find_kind(role.kinds[0]), role.arguments(job.inputs, job.parameters), job.command
        )
        for role in job.kind.parents
        if role.arguments and role.name not in job.parents
    }
    drafts = {role: draft_record(other, hash_inputs(other), {}) for role, other in needed.items()}
    with _read_if_available(file, is_needed=bool(job.parents), dry_run=dry_run) as connection:
        parent_ids = _stored_parents(connection, job, drafts) if connection else {}
        stored = {role: read_record(connection, i) for role, i in parent_ids.items() if connection}
        retracted = {
            role
            for role, draft in drafts.items()
            if connection and find_run(connection, fingerprint=draft.fingerprint)
        } - set(stored)
        record = draft_record(job, files, drafts | stored)
        may_reuse = not (job.is_forced or retracted)
        if connection and may_reuse and (same := find_identical(connection, record)):
            return ExistingRun(same)
        parents = {
            key: Parent(stored[key], _tables(connection, job, role, parent_ids[key]))
            for role in job.kind.parents
            for key in stored
            if connection and role.holds(key) and not dry_run
        }
    prerequisites = {
        role: _plan_of(
            replace(needed[role], is_forced=role in retracted),
            replace(draft, project=record.project, is_simulated=record.is_simulated),
        )
        for role, draft in drafts.items()
        if role not in stored
    }
    # What rests on a retracted prerequisite is made anew, though the store has its like.
    job = replace(job, is_forced=not may_reuse)
    return replace(_plan_of(job, record), parents=parents, prerequisites=prerequisites)


def is_large_and_new(file: StoreFile, files: InputFiles) -> bool:
    """No stored run read a file of the size of some large input, so none is identical."""
    if not (sizes := {one.size_bytes for one in files if one.size_bytes > _LARGE_BYTES}):
        return False
    with _read_if_available(file, is_needed=False, dry_run=False) as connection:
        if connection is None:
            return not file.path.exists()
        query = f"SELECT size_bytes FROM run_inputs WHERE size_bytes IN ({literals(sizes)})"
        return bool(sizes - set(column(connection, query)))


def _tables(connection: Connection, job: Job, role: ParentRole, run_id: int) -> dict[str, pa.Table]:
    tables = {name: read_table(connection, name, run_id) for name in role.tables}
    if role.extracts:
        for name, query in load(role.extracts)(job.inputs, job.parameters).items():
            tables[name] = connection.sql(query, params={"run": run_id}).to_arrow_table()
    return tables


def _plan_of(job: Job, record: RunRecord) -> Plan:
    return Plan(record, job.parameters, job.inputs, job.is_forced, stamps_of(record.inputs))


def stamps_of(files: InputFiles) -> dict[str, tuple[int, int] | None]:
    """Size and modification time of each file, to notice a change while a run reads it."""

    def stamp(path: Path) -> tuple[int, int] | None:
        return (path.stat().st_size, int(path.stat().st_mtime)) if path.exists() else None

    return {file.path: stamp(Path(file.path)) for file in files if file.path}


def _stored_parents(
    connection: Connection, job: Job, drafts: Mapping[str, RunRecord]
) -> dict[str, int]:
    ids = {
        key: resolve_run(connection, job.parents[key], role.kinds)
        for key, role in job.parent_roles.items()
    }
    for key, draft in drafts.items():
        if found := find_run(connection, fingerprint=draft.fingerprint, retraction_reason=None):
            ids[key] = found
    return ids


@contextmanager
def _read_if_available(
    file: StoreFile, *, is_needed: bool, dry_run: bool
) -> Iterator[Connection | None]:
    """The store, up to date; or None if it is absent or locked and the job can do without."""
    if not is_needed and not file.path.exists():
        yield None
        return
    file = file if is_needed else file.briefly()
    with ExitStack() as stack:
        connection = None
        try:
            if not dry_run:
                _upgrade_and_recover(file)
            connection = stack.enter_context(reading(file))
        except StoreLockedError:
            if is_needed:
                raise
        yield connection


def _upgrade_and_recover(file: StoreFile) -> None:
    """Upgrade the store and commit waiting runs, since the job may build on them."""
    if not pending.waiting(file.path):
        with opened(file, read_only=True) as connection:
            if revision_of(connection, file.path) == head():
                return
    try:
        with writing(file.briefly()):
            pass
    except StoreLockedError:
        return  # A reader holds the store, which does not keep this job from reading it too.
