"""A change to a label of a run or a project, as the store and a bundle's manifest hold it."""

from __future__ import annotations

import getpass
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace

from msstore.contract.record import RunRecord

RETRACTED = "retracted"


@dataclass(frozen=True)
class Event:
    """The fields are the columns of `run_events` and `project_events`."""

    event_uid: str
    changed_at: str
    changed_by: str
    event: str
    label: str
    old_value: str | None
    new_value: str | None
    reason: str | None

    @property
    def in_words(self) -> tuple[str, str]:
        """When and by whom, and what and why."""
        what = f"{self.label}: {self.old_value or 'none'} -> {self.new_value or 'none'}"
        what = str(self.new_value) if self.event == "note" else what
        why = f" ({self.reason})" if self.reason else ""
        return f"{self.changed_at[:19]} {self.changed_by}", what + why


def in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    """Each event once, oldest first. Every store orders the same events alike."""
    unique = {event.event_uid: event for event in events}
    return tuple(sorted(unique.values(), key=lambda event: (event.changed_at, event.event_uid)))


def relabelled(record: RunRecord, events: Iterable[Event]) -> RunRecord:
    """The record with the newest value of each label."""
    for event in in_order(events):
        if event.label == "project" and event.new_value:
            record = replace(record, project=event.new_value)
        elif event.label == "organism":
            record = replace(record, organism=event.new_value)
        elif event.label == "status":
            reason = (event.reason or RETRACTED) if event.new_value == RETRACTED else None
            record = replace(record, retraction_reason=reason)
    return record


def user_name() -> str:
    """$MSSTORE_USER, for a login that several people share; else the login."""
    try:
        return os.environ.get("MSSTORE_USER", "").strip() or getpass.getuser()
    except (OSError, KeyError, ImportError):  # A container's user may have no name.
        return "unknown"
