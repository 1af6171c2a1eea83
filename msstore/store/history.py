"""Questions about runs themselves: which there are, how two differ, where one came from."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.kind import corrections_since
from msstore.contract.record import RunRecord
from msstore.errors import listing, near_match
from msstore.formats.tables.listing import Rows
from msstore.store.current import is_current
from msstore.store.events import RUN_EVENTS
from msstore.store.records import find_run, read_record
from msstore.store.runs import relatives, row_counts
from msstore.store.sql_text import column, literal, literals

log = logging.getLogger("msstore")

STATUS = (
    "CASE WHEN is_retracted THEN 'retracted' WHEN NOT is_current THEN 'replaced' "
    "WHEN is_stale THEN 'stale' ELSE 'current' END"
)


def _rows(connection: Connection, query: str) -> Rows:
    answer = connection.execute(query)
    return Rows([name for name, *_ in answer.description], answer.fetchall())


def list_runs(
    connection: Connection, project: str | None, kind: str | None, only_current: bool
) -> Rows:
    projects = column(connection, "SELECT DISTINCT project FROM v_runs ORDER BY 1")
    if project is not None and project not in projects:
        known = f" Its projects are {listing(projects, 20)}." if projects else ""
        log.warning(f"The store has no project '{project}'{near_match(project, projects)}.{known}")
    wanted = {"project": project, "kind": kind, "is_current": only_current or None}
    where = [f"{name} = {literal(value)}" for name, value in wanted.items() if value is not None]
    runs = _rows(
        connection,
        "SELECT run_id, project, kind, run_name, is_current, n_findings, created_at, duration_s, "
        "is_stale, is_retracted, organism, created_by, method_revision "
        f"FROM v_runs WHERE {' AND '.join(where) or 'true'} ORDER BY run_id",
    )
    correction = cache(lambda kind, revision: " ".join(corrections_since(kind, revision)) or None)
    rows = [(*row, correction(row[2], revision)) for *row, revision in runs.rows]
    return Rows([*runs.columns[:-1], "correction"], rows)


def statuses(connection: Connection, run_ids: Iterable[int]) -> Rows:
    return _rows(
        connection,
        f"SELECT run_id, project, kind, run_name, {STATUS} AS status FROM v_runs "
        f"WHERE run_id IN ({literals(run_ids)}) ORDER BY run_id",
    )


def left_behind(connection: Connection, moved: Sequence[int]) -> list[int]:
    """The current follow-ups of these runs that are filed under another project."""
    return column(
        connection,
        "SELECT run_id FROM v_runs WHERE is_current "
        f"AND run_id IN ({literals(relatives(connection, moved, 'descendants'))}) AND project "
        f"NOT IN (SELECT project FROM runs WHERE run_id IN ({literals(moved)})) ORDER BY run_id",
    )


def lineage(connection: Connection, run_id: int) -> Rows:
    family = relatives(connection, [run_id], "ancestors")
    family += relatives(connection, [run_id], "descendants")
    return _rows(
        connection,
        f"SELECT run_id, CASE WHEN run_id < {run_id:d} THEN 'ancestor' "
        f"WHEN run_id > {run_id:d} THEN 'descendant' ELSE 'this run' END AS relation, "
        "project, kind, run_name, "
        "(SELECT string_agg(parent_run_id, ', ' ORDER BY parent_run_id) FROM run_parents p "
        " WHERE p.run_id = r.run_id) AS parents, "
        "(SELECT string_agg(file, ', ' ORDER BY position) FROM run_inputs i "
        " WHERE i.run_id = r.run_id) AS inputs "
        f"FROM runs r WHERE run_id IN ({literals(family)}) ORDER BY run_id",
    )


def _text(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _substance(connection: Connection, record: RunRecord) -> Iterator[tuple[str, str, Any]]:
    """What decides a run's result, and what came of it."""
    yield from (("run", key, getattr(record, key)) for key in ("project", "kind", "name"))
    yield "run", "msstore_version", record.msstore_version
    yield "run", "method_revision", record.method_revision
    yield from (("parameter", name, value) for name, value in record.parameters.items())
    for role in dict.fromkeys(file.role for file in record.inputs):
        files = [file for file in record.inputs if file.role == role]
        for number, file in enumerate(files, 1):
            name = f"{role} {number}" if len(files) > 1 else role
            yield "input", name, f"{file.path or 'DataFrame'} (sha256 {file.sha256[:12]})"
    for link in record.parents:
        yield "parent", link.role, find_run(connection, uid=link.uid)
    yield from (("metric", name, value) for name, value in record.metrics.items())
    yield from (("library", name, version) for name, version in record.libraries.items())


def describe(connection: Connection, run_id: int) -> Rows:
    record = read_record(connection, run_id)
    keys = ("uid", "created_at", "created_by", "duration_s", "command", "organism")
    (status,) = column(connection, f"SELECT {STATUS} FROM v_runs WHERE run_id = {run_id:d}")
    reason = f": {record.retraction_reason}" if record.retraction_reason else ""
    events = RUN_EVENTS.read(connection, record.uid)
    facts = [
        ("run", "run_id", run_id),
        ("run", "is_current", is_current(connection, run_id)),
        ("run", "status", status + reason),
        *(("run", key, getattr(record, key)) for key in (*keys, "is_simulated", "is_imported")),
        *(("note" if event.event == "note" else "change", *event.in_words) for event in events),
        *(("corrected since", str(n), text) for n, text in enumerate(record.corrections, 1)),
        *_substance(connection, record),
        *(("sha256", file.file, file.sha256) for file in record.inputs),
        *(("rows", table, count) for table, count in row_counts(connection, run_id).items()),
        *(("summary", str(n), line) for n, line in enumerate(record.summary.splitlines(), 1)),
        *(("warning", str(n), message) for n, message in enumerate(record.warnings, 1)),
    ]
    return Rows(["section", "name", "value"], [(s, n, _text(value)) for s, n, value in facts])


def differences(connection: Connection, first: int, second: int) -> Rows:
    a, b = (
        {(s, n): value for s, n, value in _substance(connection, read_record(connection, run_id))}
        for run_id in (first, second)
    )
    rows = [(*k, _text(a.get(k)), _text(b.get(k))) for k in a | b if a.get(k) != b.get(k)]
    return Rows(["section", "name", f"run_{first}", f"run_{second}"], rows)
