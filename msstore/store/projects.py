"""Projects: their facts, and their names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.names import fold_name
from msstore.errors import InputError, listing, near_match
from msstore.formats.tables.listing import Rows
from msstore.store.events import PROJECT_EVENTS
from msstore.store.history import STATUS
from msstore.store.labels import move_runs
from msstore.store.sql_text import column, literal

_CLOSE = 0.8  # Two swapped letters in five.


def project_names(connection: Connection) -> list[str]:
    return column(connection, "SELECT project FROM v_projects ORDER BY project")


def require_project(connection: Connection, project: str) -> None:
    if project not in (known := project_names(connection)):
        others = f" Its projects are {listing(known, 20)}." if known else ""
        raise InputError(
            f"The store has no project '{project}'{near_match(project, known)}.{others}"
        )


def close_name(name: str, others: Iterable[str]) -> str | None:
    """The other name that this may be a misspelling of. `tmt1` and `tmt2` are a series."""
    from difflib import get_close_matches

    def series(text: str) -> str:
        return re.sub(r"\d+|(?<=[\W_])[^\W_]$", "#", text.casefold())

    folded = {
        fold_name(other): other
        for other in others
        if series(other) != series(name) or fold_name(other) == fold_name(name)
    }
    close = get_close_matches(fold_name(name), folded, n=1, cutoff=_CLOSE)
    return folded[close[0]] if close else None


def facts_of(connection: Connection, project: str) -> dict[str, str]:
    newest = {
        event.label: event.new_value
        for event in PROJECT_EVENTS.read(connection, project)
        if event.event == "set"
    }
    return {key: value for key, value in newest.items() if value is not None}


def set_facts(
    connection: Connection, project: str, facts: Mapping[str, str | None], reason: str | None = None
) -> None:
    """None takes a fact away."""
    before = facts_of(connection, project)
    for key, value in facts.items():
        if before.get(key) != value:
            PROJECT_EVENTS.add(connection, project, "set", key, before.get(key), value, reason)


def rename_project(connection: Connection, old: str, new: str, reason: str | None) -> list[int]:
    """Move a project's runs and facts to a new name, or into another project. Returns the runs."""
    require_project(connection, old)
    if old == new:
        raise InputError(f"The project is already called '{new}'.")
    hand_over_facts(connection, old, new)
    PROJECT_EVENTS.add(connection, new, "rename", "project", old, new, reason)
    run_ids = column(connection, f"SELECT run_id FROM runs WHERE project = {literal(old)}")
    return move_runs(connection, run_ids, new, reason, event="rename")


def hand_over_facts(connection: Connection, old: str, new: str) -> None:
    """Where both projects state a key, the one that lives on keeps its value."""
    kept = facts_of(connection, new)
    PROJECT_EVENTS.merge(connection, new, PROJECT_EVENTS.read(connection, old))
    PROJECT_EVENTS.forget(connection, old)
    set_facts(connection, new, kept, f"kept when project '{old}' was merged in")


def list_projects(connection: Connection) -> Rows:
    answer = connection.execute(
        "SELECT project, n_runs, n_current_runs, organism, tissue, disease, owner, description, "
        "last_run_at FROM v_projects ORDER BY project"
    )
    return Rows([name for name, *_ in answer.description], answer.fetchall())


def describe_project(connection: Connection, project: str) -> Rows:
    require_project(connection, project)
    runs = connection.execute(
        "SELECT 'run', run_id::VARCHAR, concat_ws(', ', kind || ' ''' || run_name || '''', "
        f"'by ' || created_by, {STATUS}) "
        f"FROM v_runs WHERE project = {literal(project)} ORDER BY run_id"
    ).fetchall()
    rows = [
        ("project", "name", project),
        *(("fact", key, value) for key, value in facts_of(connection, project).items()),
        *runs,
        *(("change", *event.in_words) for event in PROJECT_EVENTS.read(connection, project)),
    ]
    return Rows(["section", "name", "value"], rows)
