"""The way of one job: plan it, compute it with the store closed, then commit it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msstore.contract.record import RunRecord
from msstore.contract.task import Progress
from msstore.errors import StoreError, StoreLockedError
from msstore.jobs.fingerprint import hashed, hashing, list_inputs
from msstore.jobs.job import Job
from msstore.jobs.plan import ExistingRun, is_large_and_new, plan
from msstore.jobs.workers import workers_for
from msstore.store import pending
from msstore.store.commit import Committed
from msstore.store.connection import StoreFile, transaction
from msstore.store.current import find_identical, is_current, make_current
from msstore.store.ddl import preparing_store
from msstore.store.labels import set_organism
from msstore.store.notices import unknown_organisms
from msstore.store.reading import reading
from msstore.store.records import find_run, read_record, resolve_run
from msstore.store.writing import writing

log = logging.getLogger("msstore")


class Submitted(NamedTuple):
    committed: Committed
    record: RunRecord


def run_job(
    file: StoreFile, job: Job, progress: Progress, scheduler: str | None = None
) -> Submitted:
    files = list_inputs(job)
    if not is_large_and_new(file, files):  # Otherwise they are hashed while the run computes.
        files = hashed(files)
    planned = plan(file, job, files)
    if isinstance(planned, ExistingRun):
        return _reuse_as_latest(file, planned.run_id, job.organism)
    with hashing(files) as finished:
        from msstore.jobs.compute import compute_bundles

        def record() -> RunRecord:
            return planned.record_with(job, finished())

        with (
            pending.staging(file.path) as folder,
            preparing_store(file.path),
            workers_for(job.n_workers, scheduler) as workers,
        ):
            bundles = compute_bundles(planned, folder, log.warning, progress, workers, record)
            queued = [pending.release(file.path, bundle) for bundle in bundles]
        return commit_queued(file, queued, record())


def _reuse_as_latest(file: StoreFile, run_id: int, organism: str | None) -> Submitted:
    submitted = reuse(file, run_id, organism)
    with reading(file) as connection:
        if submitted.record.retraction_reason or resolve_run(connection, "latest") == run_id:
            return submitted
    try:
        with writing(file.briefly()) as session, transaction(session.connection):
            make_current(session.connection, run_id)
    except StoreLockedError:
        log.warning(f"The store is locked, so `latest` does not yet mean run {run_id}. Use its id.")
    return submitted


def reuse(file: StoreFile, run_id: int, organism: str | None = None) -> Submitted:
    """Make a stored run current, unless it is retracted, and give it the organism asked for."""
    with reading(file) as connection:
        record = read_record(connection, run_id)
        is_settled = is_current(connection, run_id) or record.retraction_reason
        for message in unknown_organisms(connection, [] if organism else [run_id]):
            log.warning(message)
    if record.retraction_reason:
        log.warning(
            f"This is run {run_id}, which is retracted and does not count: "
            f"{record.retraction_reason}. `msstore runs retract {run_id} --undo` restores it."
        )
    if is_settled and organism in (None, record.organism):
        return Submitted(Committed(run_id, is_new=False), record)
    with writing(file) as session, transaction(session.connection):
        if organism and set_organism(session.connection, [run_id], organism):
            log.info(f"The organism of run {run_id} is now {organism}.")
        replaced = make_current(session.connection, run_id)
        record = read_record(session.connection, run_id)
    return Submitted(Committed(run_id, is_new=False, replaced=replaced), record)


def commit_queued(file: StoreFile, queued: Sequence[Path], draft: RunRecord) -> Submitted:
    """Commit the queue, and find the run of the last bundle, whichever process committed it."""
    try:
        with writing(file, create=True) as session:
            connection = session.connection
            committed = session.committed.get(queued[-1])
            if committed is None and (run_id := find_run(connection, uid=draft.uid)):
                committed = Committed(run_id, is_new=True)
            was_rejected = pending.rejected_name(queued[-1]).exists()
            if not (committed or was_rejected) and (run_id := find_identical(connection, draft)):
                committed = Committed(run_id, is_new=False)
            if committed:
                return Submitted(committed, read_record(connection, committed.run_id))
    except StoreError as error:
        if not queued[-1].exists():
            raise
        raise type(error)(
            f"{error}\nThe finished run is kept in {pending.pending_folder(file.path)}. "
            "`msstore runs recover`, or the next analysis, commits it."
        ) from error
    raise StoreError(
        f"The store refused the run. Its bundle is kept as {pending.rejected_name(queued[-1])}."
    )
