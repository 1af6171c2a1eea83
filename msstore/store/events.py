"""The logs of changes to the labels of runs and projects. Rows are added, and never altered."""

from __future__ import annotations

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.events import Event, in_order, user_name
from msstore.store.sql_text import insert, literal

_COLUMNS = ", ".join(field.name for field in fields(Event))


@dataclass(frozen=True)
class EventLog:
    """`subject` is the column that names the run or project."""

    table: str
    subject: str

    def read(self, connection: Connection, subject: str) -> tuple[Event, ...]:
        query = f"SELECT {_COLUMNS} FROM {self.table} WHERE {self.subject} = {literal(subject)}"
        rows = connection.execute(query).fetchall()
        return in_order(Event(uid, _as_text(time), *rest) for uid, time, *rest in rows)

    def merge(self, connection: Connection, subject: str, events: Iterable[Event]) -> list[Event]:
        """Add the events that the log lacks, and return them."""
        if not (events := in_order(events)):
            return []
        known = {event.event_uid for event in self.read(connection, subject)}
        new = [event for event in events if event.event_uid not in known]
        insert(connection, self.table, [{self.subject: subject, **vars(e)} for e in new])
        return new

    def add(
        self,
        connection: Connection,
        subject: str,
        event: str,
        label: str,
        old_value: str | None,
        new_value: str | None,
        reason: str | None = None,
    ) -> None:
        now = datetime.now(UTC).replace(tzinfo=None)
        # A change must come after those that it saw, though another machine's clock runs ahead.
        for last in self.read(connection, subject)[-1:]:
            now = max(now, datetime.fromisoformat(last.changed_at) + timedelta(microseconds=1))
        made = Event(
            str(uuid.uuid4()),
            _as_text(now),
            user_name(),
            event,
            label,
            old_value,
            new_value,
            reason,
        )
        insert(connection, self.table, [{self.subject: subject, **vars(made)}])

    def forget(self, connection: Connection, subject: str) -> None:
        connection.execute(f"DELETE FROM {self.table} WHERE {self.subject} = {literal(subject)}")


def _as_text(time: datetime) -> str:
    return time.isoformat(sep=" ", timespec="microseconds")


RUN_EVENTS = EventLog("run_events", "run_uid")
PROJECT_EVENTS = EventLog("project_events", "project")
