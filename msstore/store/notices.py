"""Telling what a write has done to the rest of the store, whichever command made it."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.kind import corrections_since
from msstore.errors import counted
from msstore.schema.view_files import all_views, expanded
from msstore.store.projects import close_name
from msstore.store.sql_text import column, literals

log = logging.getLogger("msstore")

_NAMED_AT_MOST = 20


class _Status(NamedTuple):
    title: str
    project: str
    is_current: bool
    is_stale: bool
    is_retracted: bool
    is_simulated: bool
    is_promoted: bool
    kind: str
    method_revision: int


_Statuses = dict[int, _Status]


@contextmanager
def announcing_side_effects(connection: Connection) -> Iterator[None]:
    before, projects = _statuses(connection), _projects(connection)
    yield
    after = _statuses(connection)
    for message in (
        *_current_again(before, after),
        *_newly_stale(before, after),
        *_misspelt_projects(projects, _projects(connection)),
        *_mixed_with_demo(before, after),
        *unknown_organisms(connection, after.keys() - before),
    ):
        log.warning(message)


def stale_runs(connection: Connection) -> list[int]:
    return [run_id for run_id, s in _statuses(connection).items() if s.is_current and s.is_stale]


def _statuses(connection: Connection) -> _Statuses:
    # Not through the stored view, which may be what `migrate` is about to restore.
    (runs,) = (view.query for view in all_views() if view.name == "v_runs")
    rows = connection.execute(
        "SELECT run_id, format('run {} ({} ''{}'')', run_id, kind, run_name), project, is_current, "
        "is_stale, is_retracted, is_simulated, coalesce(turn = 0, false), kind, method_revision "
        f"FROM ({runs}) LEFT JOIN current_runs USING (run_id) ORDER BY run_id"
    ).fetchall()
    return {run_id: _Status(*status) for run_id, *status in rows}


def _projects(connection: Connection) -> set[str]:
    query = "SELECT project FROM runs UNION SELECT project FROM project_events"
    return set(column(connection, query))


def _current_again(before: _Statuses, after: _Statuses) -> Iterator[str]:
    for run_id, now in after.items():
        was = before.get(run_id)
        if was and now.is_promoted and not (was.is_current or was.is_retracted):
            yield (
                f"The replaced {now.title} becomes current again, and counts. If it should not: "
                f'msstore runs retract {run_id} --reason "..."'
            )


def _newly_stale(before: _Statuses, after: _Statuses) -> Iterator[str]:
    known = {run_id for run_id, was in before.items() if was.is_stale and was.is_current}
    stale = [s for i, s in after.items() if s.is_stale and s.is_current and i not in known]
    if not stale:
        return
    named = ", ".join(status.title for status in stale[:_NAMED_AT_MOST])
    if len(stale) > _NAMED_AT_MOST:
        named += f" and {len(stale) - _NAMED_AT_MOST:,} more"
    remedy = "`msstore runs refresh` repeats them on the current parents."
    if any(corrections_since(status.kind, status.method_revision) for status in stale):
        # A refresh would keep the settings that stand for the old method.
        remedy = (
            "Their method has been corrected since, so give each command again on the current "
            "parent. `msstore runs show RUN` prints it."
        )
    yield (
        f"{counted(len(stale), 'follow-up is', 'follow-ups are')} now stale, as a parent is "
        f"replaced or retracted: {named}. Stale runs do not count. {remedy}"
    )


def _misspelt_projects(before: set[str], after: set[str]) -> Iterator[str]:
    for new in sorted(after - before):
        if close := close_name(new, before & after):
            yield (
                f"The new project '{new}' is close to the existing '{close}'. If they are one "
                f'project, merge them: msstore projects rename "{new}" "{close}"'
            )


def unknown_organisms(connection: Connection, run_ids: Collection[int]) -> Iterator[str]:
    """How to set the organism of those runs whose proteins have none."""
    if not run_ids:
        return
    unstated = connection.execute(
        "SELECT run_id, project FROM v_run_context WHERE organism IS NULL AND NOT is_simulated "
        f"AND run_id IN ({literals(run_ids)}) ORDER BY run_id"
    ).fetchall()
    for run_id, project in unstated:
        found = expanded(
            "SELECT organism FROM {named_proteins} p WHERE protein_id IN "
            f"(SELECT protein_id FROM evidence_values WHERE run_id = {run_id:d})"
        )
        for proteins in (found, f"SELECT organism FROM features WHERE run_id = {run_id:d}"):
            counts = f"SELECT count(*), count(*) - count(organism) FROM ({proteins})"
            ((n_proteins, n_unknown),) = connection.execute(counts).fetchall()
            if n_proteins:
                break
        if n_unknown:
            yield (
                f"The organism of {counted(n_unknown, 'protein')} of run {run_id} is unknown, so "
                "searches by organism miss them. Set it with `msstore runs set "
                f'{run_id} --organism NAME` or `msstore projects set "{project}" organism=NAME`.'
            )


def _mixed_with_demo(before: _Statuses, after: _Statuses) -> Iterator[str]:
    n_simulated = sum(status.is_simulated for status in after.values())
    if n_simulated and any(not after[run_id].is_simulated for run_id in after.keys() - before):
        yield (
            f"This store also holds {counted(n_simulated, 'simulated run')} of the demo, which "
            "would count beside your own. `msstore demo --remove` deletes the simulated runs."
        )
