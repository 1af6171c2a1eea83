"""Run names, and which run of a name is current."""

from __future__ import annotations

from itertools import count

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.record import RunRecord
from msstore.store.records import find_run
from msstore.store.sql_text import column, literal


def settle_name(connection: Connection, record: RunRecord) -> str:
    """The name a run gets in this store.

    A default name is shared with earlier runs on the same main input: one at the same place
    (a corrected file) or of the same content (a moved file). Any other input gets `name (2)`.
    """
    if record.default_name is None:
        return record.name
    family = f"project = {literal(record.project)} AND kind = {literal(record.kind)}"
    same_content = f"subject_digest = {literal(record.subject_digest)}"
    earlier = column(
        connection,
        f"SELECT run_name FROM runs WHERE {family} "
        f"AND default_name = {literal(record.default_name)} "
        f"AND ({same_content} OR subject_location = {literal(record.subject_location)}) "
        f"ORDER BY {same_content} DESC, run_id DESC LIMIT 1",
    )
    if earlier:
        return str(earlier[0])
    taken = set(column(connection, f"SELECT run_name FROM runs WHERE {family}"))
    names = (record.default_name + (f" ({n})" if n > 1 else "") for n in count(1))
    return next(name for name in names if name not in taken)


def find_identical(connection: Connection, record: RunRecord) -> int | None:
    name = settle_name(connection, record)
    return find_run(
        connection, project=record.project, run_name=name, fingerprint=record.fingerprint
    )


def is_current(connection: Connection, run_id: int) -> bool:
    return bool(column(connection, f"SELECT 1 FROM current_runs WHERE run_id = {run_id:d}"))


def make_current(connection: Connection, run_id: int) -> int | None:
    """Point the run's name at it. Returns the other run that was current, if there was one."""
    before = column(
        connection,
        "DELETE FROM current_runs WHERE run_id IN (SELECT other.run_id FROM runs other "
        f"JOIN runs this USING (project, kind, run_name) WHERE this.run_id = {run_id:d}) "
        "RETURNING run_id",
    )
    connection.execute(
        f"INSERT INTO current_runs SELECT {run_id:d}, coalesce(max(turn), 0) + 1 FROM current_runs"
    )
    return next((int(other) for other in before if other != run_id), None)


def promote_newest_runs(connection: Connection) -> None:
    """Where a name has runs but no current one, make its newest current."""
    connection.execute(
        "INSERT INTO current_runs SELECT max(r.run_id), 0 FROM runs r "
        "LEFT JOIN current_runs c ON c.run_id = r.run_id "
        "GROUP BY r.project, r.kind, r.run_name HAVING count(c.run_id) = 0"
    )
