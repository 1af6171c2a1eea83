"""Running a batch: workers return bundles, and this process alone commits them."""

from __future__ import annotations

import logging
import tempfile
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path

from msstore.contract.record import InputFile
from msstore.contract.task import Progress, Workers
from msstore.errors import InputError, MsstoreError, StoreLockedError
from msstore.formats.tables.listing import Rows
from msstore.jobs.batch_file import Step, read_steps
from msstore.jobs.fingerprint import hash_inputs
from msstore.jobs.job import Job, worker_count
from msstore.jobs.plan import ExistingRun, Plan, plan
from msstore.jobs.submit import Submitted, commit_queued, reuse
from msstore.jobs.workers import workers_for
from msstore.store import pending
from msstore.store.connection import StoreFile
from msstore.store.reading import reading
from msstore.store.records import resolve_run

log = logging.getLogger("msstore")

Packed = dict[str, dict[str, bytes]]


@dataclass(frozen=True)
class Outcome:
    """`status` is done, reused, failed, waiting, skipped or, in a dry run, to do."""

    status: str
    detail: str = ""
    run_id: int | None = None
    exit_code: int = 0


def run_batch(
    file: StoreFile,
    jobs_file: Path,
    progress: Progress,
    *,
    project: str | None = None,
    organism: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> dict[Step, Outcome]:
    options = {"project": project, "organism": organism, "force": force}
    overrides = {key: value for key, value in options.items() if value}
    steps = read_steps(jobs_file, overrides)
    for step in steps:
        _require_named_parents(file, step)
    with (
        workers_for(worker_count(jobs), None if dry_run else scheduler) as workers,
        progress.step("Jobs", len(steps)) as advance,
    ):
        batch = _Batch(replace(file, threads=jobs), workers, dry_run)
        for _, wave in groupby(sorted(steps, key=lambda s: s.depth), lambda s: s.depth):
            for step, outcome in batch.run_wave(list(wave)):
                batch.outcomes[step] = outcome
                advance(1)
    return {step: batch.outcomes[step] for step in steps}


def _require_named_parents(file: StoreFile, step: Step) -> None:
    for key, role in step.job.parent_roles.items():
        reference = step.job.parents[key]
        if reference != "latest" and key not in step.after:
            with reading(file) as connection:
                resolve_run(connection, reference, role.kinds)


def as_rows(outcomes: dict[Step, Outcome]) -> Rows:
    rows = [(s.label, s.job.kind.name, o.status, o.run_id, o.detail) for s, o in outcomes.items()]
    return Rows(["job", "kind", "status", "run_id", "detail"], rows)


class _Batch:
    def __init__(self, file: StoreFile, workers: Workers, dry_run: bool) -> None:
        self.file, self.workers, self.dry_run = file, workers, dry_run
        self.outcomes: dict[Step, Outcome] = {}
        self._hashes: dict[Step, tuple[InputFile, ...]] = {}

    def run_wave(self, steps: list[Step]) -> Iterator[tuple[Step, Outcome]]:
        """Steps that do not depend on each other."""
        plans = {step: self._plan(step) for step in steps}
        todo = [planned for planned in plans.values() if isinstance(planned, Plan)]
        needs = [need for planned in todo for need in planned.prerequisites.values()]
        if len(shared := {need.record.fingerprint: need for need in needs}) < len(needs):
            # Made once. If one fails, each job that needs it meets the fault and reports it.
            list(self._execute(list(shared.values())))
            plans |= {s: self._plan(s) for s, planned in plans.items() if isinstance(planned, Plan)}
        executed = self._execute(
            [planned for planned in plans.values() if isinstance(planned, Plan)]
        )
        for step, planned in plans.items():
            if isinstance(planned, ExistingRun):
                yield step, self._reuse(planned.run_id, step.job.organism)
            else:
                yield step, next(executed) if isinstance(planned, Plan) else planned
        list(executed)

    def _plan(self, step: Step) -> Plan | ExistingRun | Outcome:
        parents: dict[str, int | str] = dict(step.job.parents)
        for role, earlier in step.after.items():
            if (run_id := self.outcomes[earlier].run_id) is None:
                status = "to do" if self.outcomes[earlier].status == "to do" else "skipped"
                return Outcome(status, f"needs job {earlier.label}")
            parents[role] = run_id
        job: Job = replace(step.job, parents=parents)
        try:
            if step not in self._hashes:
                self._hashes[step] = hash_inputs(job)
            planned = plan(self.file, job, self._hashes[step], dry_run=self.dry_run)
        except MsstoreError as error:
            return failure(error)
        if self.dry_run and isinstance(planned, Plan):
            return Outcome("to do", f"'{planned.record.name}' in '{planned.record.project}'")
        return planned

    def _reuse(self, run_id: int, organism: str | None) -> Outcome:
        if self.dry_run:
            return Outcome("reused", "the store has it", run_id)
        try:
            return _success(reuse(self.file, run_id, organism))
        except MsstoreError as error:
            return failure(error)

    def _execute(self, todo: Sequence[Plan]) -> Iterator[Outcome]:
        if not todo:
            return
        with pending.staging(self.file.path) as folder:
            results: Iterator[Packed | list[Path] | Outcome]
            if self.workers.is_remote:
                results = self.workers.map(_compute_remotely, todo)
            elif len(todo) == 1:
                results = iter([_compute(folder, self.workers, todo[0])])
            else:
                results = self.workers.map(partial(_compute, folder, Workers()), todo)
            broken = None
            for planned in todo:
                try:
                    result = broken or next(results)
                except (BrokenExecutor, InputError) as error:
                    died = f"A worker died, perhaps for lack of memory: {error}".splitlines()[0]
                    problem = str(error) if isinstance(error, InputError) else died
                    result = broken = Outcome("failed", problem, exit_code=1)
                yield (
                    result if isinstance(result, Outcome) else self._commit(planned, result, folder)
                )

    def _commit(self, planned: Plan, result: Packed | list[Path], folder: Path) -> Outcome:
        bundles = _unpack(result, folder) if isinstance(result, dict) else result
        queued = [pending.release(self.file.path, bundle) for bundle in bundles]
        try:
            submitted = commit_queued(self.file, queued, planned.record)
        except StoreLockedError as error:
            if self.file.wait:
                log.warning(str(error))
            # One long wait is enough; later runs queue up behind this one.
            self.file = replace(self.file, wait=0)
            return Outcome("waiting", "`msstore runs recover` commits it", exit_code=3)
        except MsstoreError as error:
            return failure(error)
        for message in submitted.record.warnings:
            log.warning(f"run {submitted.committed.run_id}: {message}")
        return _success(submitted)


def _success(submitted: Submitted) -> Outcome:
    committed, record = submitted
    detail = next(iter(record.summary.splitlines()), "")
    if committed.replaced:
        detail += f" Replaces run {committed.replaced}."
    return Outcome("done" if committed.is_new else "reused", detail, committed.run_id)


def failure(error: MsstoreError | OSError) -> Outcome:
    return Outcome("failed", str(error), exit_code=getattr(error, "exit_code", 2))


def _compute(folder: Path, workers: Workers, planned: Plan) -> list[Path] | Outcome:
    from msstore.jobs.compute import compute_bundles

    try:
        return compute_bundles(planned, folder, lambda _: None, Progress(), workers)
    except (MsstoreError, OSError) as error:
        return failure(error)
    except Exception as error:  # A bug in one job must not end the others.
        traceback.print_exc()
        return Outcome("failed", f"A fault in msstore: {error!r}", exit_code=1)


def _compute_remotely(planned: Plan) -> Packed | Outcome:
    with tempfile.TemporaryDirectory(prefix="msstore-") as folder:
        bundles = _compute(Path(folder), Workers(), planned)
        if isinstance(bundles, Outcome):
            return bundles
        return {b.name: {file.name: file.read_bytes() for file in b.iterdir()} for b in bundles}


def _unpack(packed: Packed, folder: Path) -> list[Path]:
    from msstore.store.bundle import flush_to_disk

    for name, files in packed.items():
        (folder / name).mkdir()
        for file, content in files.items():
            (folder / name / file).write_bytes(content)
        flush_to_disk(folder / name)
    return [folder / name for name in packed]
