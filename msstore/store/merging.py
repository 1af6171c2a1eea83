"""Taking in the changes to labels that bundles carry. The newest change of each label holds."""

from __future__ import annotations

from collections.abc import Sequence

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.events import relabelled
from msstore.store.bundle import Manifest
from msstore.store.events import PROJECT_EVENTS, RUN_EVENTS
from msstore.store.labels import apply_events
from msstore.store.projects import hand_over_facts
from msstore.store.records import find_run


def merge_labels(connection: Connection, manifests: Sequence[Manifest]) -> set[str]:
    """Returns the uids of the runs that gained an event. Those that are here are relabelled."""
    gained = {
        m.record.uid for m in manifests if RUN_EVENTS.merge(connection, m.record.uid, m.events)
    }
    renamed = _renames_unknown_there(connection, manifests)
    for manifest in manifests:
        uid, old = manifest.record.uid, manifest.record.project
        is_left_behind = old in renamed and not find_run(connection, uid=uid)
        if is_left_behind and _project_now(connection, manifest) == old:
            reason = "the project had been renamed when the run was imported"
            RUN_EVENTS.add(connection, uid, "rename", "project", old, renamed[old], reason)
    apply_events(connection, filter(None, (find_run(connection, uid=uid) for uid in gained)))

    for project, events in {(m.record.project, m.project_events) for m in manifests}:
        for event in PROJECT_EVENTS.merge(connection, renamed.get(project, project), events):
            old = event.old_value or ""
            if event.event == "rename" and old != project and not find_run(connection, project=old):
                hand_over_facts(connection, old, renamed.get(project, project))
    return gained


def _project_now(connection: Connection, manifest: Manifest) -> str:
    return relabelled(manifest.record, RUN_EVENTS.read(connection, manifest.record.uid)).project


def _renames_unknown_there(connection: Connection, manifests: Sequence[Manifest]) -> dict[str, str]:
    """Today's name of each project that the bundles still know by an earlier one.

    A run that both stores have proves that it is the same project, and not just the same name.
    """
    renamed = {}
    for manifest in manifests:
        old = name = manifest.record.project
        known_there = {event.event_uid for event in manifest.events}
        for event in RUN_EVENTS.read(connection, manifest.record.uid):
            is_news = event.event == "rename" and event.event_uid not in known_there
            if is_news and event.old_value == name and event.new_value:
                name = event.new_value
        if name != old:
            renamed[old] = name
    return renamed
