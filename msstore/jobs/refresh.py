"""Repeating stale follow-ups on the current versions of their parents."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.jobs.job import Job
from msstore.jobs.kinds import find_kind
from msstore.jobs.moved_inputs import InputSearch
from msstore.jobs.rerun import job_from_record
from msstore.store.connection import StoreFile
from msstore.store.current import current_version, versions_of
from msstore.store.reading import reading
from msstore.store.records import read_record, resolve_run
from msstore.store.runs import relatives
from msstore.store.sql_text import column


class Refreshed(NamedTuple):
    """`new_run_id` is None where the stale run could not be repeated, and `detail` says why."""

    stale_run_id: int
    project: str
    kind: str
    run_name: str
    new_run_id: int | None
    detail: str


def refresh_runs(
    file: StoreFile,
    run_id: int | None,
    search: InputSearch | None,
    submit: Callable[[Job], tuple[int, RunRecord]],
) -> Iterator[Refreshed]:
    """Repeat every stale run, or those in the line of one run. One failure does not end it."""
    with reading(file, "v_runs") as connection:
        todo = _stale_runs(connection, run_id)
    while todo:
        with reading(file, "v_runs") as connection:
            stale_id = next((i for i in todo if not _waits(connection, i, todo)), todo[0])
            record = read_record(connection, stale_id)
        todo.remove(stale_id)
        about = (stale_id, record.project, record.kind, record.name)
        try:
            with reading(file, "v_runs") as connection:
                repeated = _on_current_parents(connection, record)
            command = f"refresh of run {stale_id}: {record.command}"
            job = job_from_record(repeated, {}, command, search)
            new_id, new = submit(
                replace(job, is_forced=False, subject_location=record.subject_location)
            )
        except InputError as error:
            yield Refreshed(*about, None, str(error))
            continue
        if new.retraction_reason:
            yield Refreshed(*about, None, f"Its repeat is run {new_id}, which is retracted.")
        else:
            yield Refreshed(*about, new_id, next(iter(new.summary.splitlines()), ""))


def _stale_runs(connection: Connection, run_id: int | None) -> list[int]:
    stale = column(connection, "SELECT run_id FROM v_runs WHERE is_current AND is_stale ORDER BY 1")
    if run_id is None:
        return stale
    line = relatives(connection, column(connection, versions_of([run_id])), "descendants")
    needed = relatives(connection, set(line) & set(stale), "ancestors")
    wanted = set(column(connection, versions_of(needed)))
    return [other for other in stale if other in wanted]


def _waits(connection: Connection, run_id: int, todo: list[int]) -> bool:
    parents = column(connection, f"SELECT parent_run_id FROM run_parents WHERE run_id = {run_id:d}")
    return any(current_version(connection, parent) in todo for parent in parents)


def _on_current_parents(connection: Connection, record: RunRecord) -> RunRecord:
    found_by_content = {role.name for role in find_kind(record.kind).parents if role.arguments}
    links = []
    for link in record.parents:
        if link.role in found_by_content:
            continue
        parent = resolve_run(connection, link.uid)
        if (successor := current_version(connection, parent)) is None:
            raise InputError(
                f"Its parent, run {parent}, is retracted, and no run has replaced it. "
                "Make one, or retract this run too."
            )
        if any(column(connection, f"SELECT is_stale FROM v_runs WHERE run_id = {successor:d}")):
            raise InputError(f"Its parent, run {successor}, is still stale.")
        links.append(replace(link, uid=read_record(connection, successor).uid))
    return replace(record, parents=tuple(links))
