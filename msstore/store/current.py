"""Run names, and which run of a name is current."""

from __future__ import annotations

from collections.abc import Collection
from itertools import count

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.record import RunRecord
from msstore.contract.sources import stem
from msstore.store.sql_text import column, literal, literals


def settle_name(connection: Connection, record: RunRecord, samples: Collection[str] = ()) -> str:
    """The name a run gets in this store.

    A default name is shared with earlier runs on the same data. A run on other samples of the
    same file gets `name (sheet)`, after its sample sheet, and any other gets `name (2)`.
    """
    if record.default_name is None:
        return record.name
    if shared := name_of_same_data(connection, record, samples):
        return shared
    name, taken = record.default_name, names_in(connection, record.project, record.kind)
    sheets = [file.file for file in record.inputs if file.role == "samples" and file.path]
    if sheets and name in taken and name_of_same_data(connection, record, samples=()):
        name = f"{name} ({stem(sheets[0])})"
    return free_name(name, taken)


def name_of_same_data(
    connection: Connection, record: RunRecord, samples: Collection[str]
) -> str | None:
    """The name of the runs in the record's project that it is another version of.

    Their main input is at the same place (a corrected file), has the same content (a moved
    file), or is a version of the same parent. They also share some of the `samples`, unless the
    main input was corrected and nothing else differs, since a correction may rename samples.
    """
    same_content = f"subject_digest = {literal(record.subject_digest)}"
    same_subject = f"{same_content} OR subject_location = {literal(record.subject_location)}"
    if record.subject_location.startswith("run:"):
        # The location spells the parent's project and name, which may have changed since.
        same_subject += (
            " OR run_id IN (SELECT p.run_id FROM run_parents p "
            "JOIN runs version ON version.run_id = p.parent_run_id "
            "JOIN runs parent USING (project, kind, run_name) "
            f"WHERE parent.fingerprint = {literal(record.subject_digest)})"
        )
    earlier = connection.execute(
        f"SELECT run_name, arg_max(run_id, (turn IS NOT NULL, run_id)), bool_or({same_content}) "
        f"AS is_same FROM runs LEFT JOIN current_runs USING (run_id) WHERE {_same_name(record)} "
        f"AND ({same_subject}) GROUP BY run_name ORDER BY is_same DESC, max(run_id) DESC"
    ).fetchall()
    own, paths = set(samples), [file.path for file in record.inputs]
    likeness: dict[str, float] = {}
    for name, run_id, is_same_content in earlier:
        theirs = set(samples_of(connection, run_id)) if own else set()
        if not theirs or own & theirs:
            likeness[name] = len(own & theirs) / len(own | theirs) if theirs else 1
        elif not is_same_content and paths == _input_paths(connection, run_id):
            likeness[name] = 0
    return max(likeness, key=likeness.__getitem__, default=None)


def _same_name(record: RunRecord) -> str:
    name = "run_name" if record.default_name is None else "default_name"
    return (
        f"project = {literal(record.project)} AND kind = {literal(record.kind)} "
        f"AND {name} = {literal(record.default_name or record.name)}"
    )


def samples_of(connection: Connection, run_id: int) -> list[str]:
    return column(connection, f"SELECT sample FROM samples WHERE run_id = {run_id:d}")


def _input_paths(connection: Connection, run_id: int) -> list[str | None]:
    query = f"SELECT path FROM run_inputs WHERE run_id = {run_id:d} ORDER BY position"
    return column(connection, query)


def names_in(connection: Connection, project: str, kind: str) -> set[str]:
    where = f"project = {literal(project)} AND kind = {literal(kind)}"
    return set(column(connection, f"SELECT run_name FROM runs WHERE {where}"))


def free_name(name: str, taken: Collection[str]) -> str:
    names = (name + (f" ({n})" if n > 1 else "") for n in count(1))
    return next(name for name in names if name not in taken)


def find_identical(connection: Connection, record: RunRecord) -> int | None:
    """The newest run of the same name and fingerprint; a retracted one only if all are."""
    found = column(
        connection,
        f"SELECT run_id FROM runs WHERE {_same_name(record)} "
        f"AND fingerprint = {literal(record.fingerprint)} "
        "ORDER BY retraction_reason IS NULL DESC, run_id DESC LIMIT 1",
    )
    return int(found[0]) if found else None


def is_current(connection: Connection, run_id: int) -> bool:
    return bool(column(connection, f"SELECT 1 FROM current_runs WHERE run_id = {run_id:d}"))


def versions_of(run_ids: Collection[int]) -> str:
    """A query for the ids of these runs and of all that share a project, kind and name with one."""
    return (
        "SELECT DISTINCT other.run_id FROM runs other JOIN runs this "
        f"USING (project, kind, run_name) WHERE this.run_id IN ({literals(run_ids)})"
    )


def current_version(connection: Connection, run_id: int) -> int | None:
    query = f"SELECT run_id FROM current_runs WHERE run_id IN ({versions_of([run_id])})"
    return next(iter(column(connection, query)), None)


def make_current(connection: Connection, run_id: int) -> int | None:
    """Point the run's name at it, unless it is retracted. Returns the run that this replaces."""
    query = f"SELECT retraction_reason IS NOT NULL FROM runs WHERE run_id = {run_id:d}"
    if any(column(connection, query)):
        return None
    before = column(
        connection,
        f"DELETE FROM current_runs WHERE run_id IN ({versions_of([run_id])}) RETURNING run_id",
    )
    connection.execute(
        f"INSERT INTO current_runs SELECT {run_id:d}, coalesce(max(turn), 0) + 1 FROM current_runs"
    )
    return next((int(other) for other in before if other != run_id), None)


def promote_newest_runs(connection: Connection) -> None:
    """Where a name has no current run, make current its newest that is not retracted."""
    connection.execute(
        "INSERT INTO current_runs SELECT max(r.run_id), 0 FROM runs r "
        "LEFT JOIN current_runs c ON c.run_id = r.run_id WHERE r.retraction_reason IS NULL "
        "GROUP BY r.project, r.kind, r.run_name HAVING count(c.run_id) = 0"
    )


def demote_rivals(connection: Connection) -> None:
    """Where a name has several current runs, keep the one last asked for."""
    connection.execute(
        "DELETE FROM current_runs WHERE run_id IN (SELECT run_id FROM runs "
        "JOIN current_runs USING (run_id) QUALIFY row_number() OVER "
        "(PARTITION BY project, kind, run_name ORDER BY turn DESC, run_id DESC) > 1)"
    )
