"""Changing the labels of runs: project, organism, notes and retraction.

A change is logged first, and `apply_events` then brings the runs into line with their logs. So
a change made here and one that arrives from another store have the same effect.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.events import RETRACTED, Event, relabelled
from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.store import current
from msstore.store.events import RUN_EVENTS
from msstore.store.records import read_record
from msstore.store.sql_text import Value, column, literal, literals


def move_runs(
    connection: Connection,
    run_ids: Collection[int],
    project: str,
    reason: str | None = None,
    event: str = "move",
) -> list[int]:
    """File runs under a project, and return those that moved.

    A current run takes along the runs that it replaced, since one of them would count again.
    """
    leading = [run_id for run_id in run_ids if current.is_current(connection, run_id)]
    moving = connection.execute(
        f"SELECT run_id, uid, project FROM runs WHERE project <> {literal(project)} AND "
        f"(run_id IN ({literals(run_ids)}) OR run_id IN ({current.versions_of(leading)})) "
        "ORDER BY run_id"
    ).fetchall()
    for _, uid, before in moving:
        RUN_EVENTS.add(connection, uid, event, "project", before, project, reason)
    return apply_events(connection, [run_id for run_id, *_ in moving])


def add_note(connection: Connection, run_id: int, text: str) -> None:
    RUN_EVENTS.add(connection, read_record(connection, run_id).uid, "note", "note", None, text)


def set_organism(
    connection: Connection, run_ids: Iterable[int], organism: str | None, reason: str | None = None
) -> list[int]:
    """Give runs an organism, or none, and return those that had another."""
    records = {run_id: read_record(connection, run_id) for run_id in run_ids}
    for record in records.values():
        if record.organism != organism:
            before = record.organism
            RUN_EVENTS.add(connection, record.uid, "set", "organism", before, organism, reason)
    return apply_events(connection, records)


def retract_runs(connection: Connection, run_ids: Iterable[int], reason: str) -> list[int]:
    """Retract runs, and return those that were not yet retracted for this reason."""
    records = {run_id: read_record(connection, run_id) for run_id in run_ids}
    for run_id, record in records.items():
        if record.retraction_reason != reason:
            status = "current" if current.is_current(connection, run_id) else "replaced"
            status = RETRACTED if record.retraction_reason else status
            RUN_EVENTS.add(connection, record.uid, "retract", "status", status, RETRACTED, reason)
    return apply_events(connection, records)


def restore_runs(connection: Connection, run_ids: Iterable[int], reason: str | None) -> list[int]:
    records = {run_id: read_record(connection, run_id) for run_id in run_ids}
    for run_id, record in records.items():
        if record.retraction_reason is None:
            raise InputError(f"Run {run_id} is not retracted, so nothing was changed.")
        RUN_EVENTS.add(connection, record.uid, "restore", "status", RETRACTED, "restored", reason)
    return apply_events(connection, records)


def apply_events(connection: Connection, run_ids: Iterable[int]) -> list[int]:
    """Give runs the labels that their newest events state, and return those that changed."""
    changed, moves = [], defaultdict[str, dict[int, RunRecord]](dict)
    for run_id in sorted(run_ids):
        was = read_record(connection, run_id)
        events = RUN_EVENTS.read(connection, was.uid)
        if (now := relabelled(was, events)) == was:
            continue
        changed.append(run_id)
        _update(connection, run_id, organism=now.organism, retraction_reason=now.retraction_reason)
        if now.retraction_reason:
            connection.execute(f"DELETE FROM current_runs WHERE run_id = {run_id:d}")
        elif was.retraction_reason and _takes_its_place_back(connection, run_id, events):
            current.make_current(connection, run_id)
        if now.project != was.project:
            moves[now.project][run_id] = was
    for project, records in moves.items():
        _file_under(connection, project, records)
    if changed:
        current.demote_rivals(connection)
        current.promote_newest_runs(connection)
    return changed


def _update(connection: Connection, run_id: int, **labels: Value) -> None:
    changes = ", ".join(f"{name} = {literal(value)}" for name, value in labels.items())
    connection.execute(f"UPDATE runs SET {changes} WHERE run_id = {run_id:d}")


def _takes_its_place_back(connection: Connection, run_id: int, events: Iterable[Event]) -> bool:
    """A restored run is current again if it was, and no later run has been asked for since."""
    before = [e.old_value for e in events if e.label == "status" and e.old_value != RETRACTED]
    later = (
        "SELECT 1 FROM runs JOIN current_runs USING (run_id) WHERE turn > 0 "
        f"AND run_id IN ({current.versions_of([run_id])}) "
        f"AND created_at > (SELECT created_at FROM runs WHERE run_id = {run_id:d})"
    )
    return before[-1:] == ["current"] and not column(connection, later)


def _file_under(connection: Connection, project: str, records: dict[int, RunRecord]) -> None:
    """Runs of one name keep sharing one. They join the project's runs on the same data, if any."""
    families = defaultdict[tuple[str, str, str], list[int]](list)
    for run_id, record in records.items():
        families[record.kind, record.name, record.project].append(run_id)
    taken = {kind: current.names_in(connection, project, kind) for kind, *_ in families}
    names: dict[int, str] = {}
    for (kind, name, _), run_ids in families.items():
        newest = replace(records[run_ids[-1]], project=project)
        samples = current.samples_of(connection, run_ids[-1])
        joined = current.name_of_same_data(connection, newest, samples)
        settled = joined or current.free_name(name, taken[kind])
        taken[kind].add(settled)
        names |= dict.fromkeys(run_ids, settled)
    for run_id, name in names.items():
        _update(connection, run_id, project=project, run_name=name)
        if name != (was := records[run_id]).name:
            reason = f"to fit among the runs of project '{project}'"
            RUN_EVENTS.add(connection, was.uid, "move", "run_name", was.name, name, reason)
