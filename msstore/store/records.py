"""Reading and writing the provenance of runs."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.record import InputFile, Metric, RunRecord, dump_record, load_record
from msstore.errors import InputError
from msstore.store.sql_text import Value, column, insert, literal, literals

_ELSEWHERE = ("name", "inputs", "parents", "metrics", "warnings", "assumed_parameters")
_RUN_COLUMNS = [field.name for field in fields(RunRecord) if field.name not in _ELSEWHERE]
_INPUT_COLUMNS = [field.name for field in fields(InputFile)]
_JSON_COLUMNS = ("parameters", "given_parameters", "libraries")


def insert_record(
    connection: Connection, run_id: int, record: RunRecord, parent_ids: dict[str, int]
) -> None:
    def add(table: str, rows: list[dict[str, Value]]) -> None:
        insert(connection, table, [{"run_id": run_id, **row} for row in rows])

    run = {name: value for name, value in dump_record(record).items() if name in _RUN_COLUMNS}
    run |= {name: json.dumps(run[name], ensure_ascii=False) for name in _JSON_COLUMNS}
    add("runs", [{"run_name": record.name, **run}])
    add("run_inputs", [{"position": i, **vars(file)} for i, file in enumerate(record.inputs, 1)])
    add("run_parents", [{"role": role, "parent_run_id": i} for role, i in parent_ids.items()])
    add("run_warnings", [{"position": i, "message": m} for i, m in enumerate(record.warnings, 1)])
    add(
        "run_metrics",
        [
            {
                "position": position,
                "metric": name,
                "value": None if isinstance(value, str) else value,
                "text_value": value if isinstance(value, str) else None,
            }
            for position, (name, value) in enumerate(record.metrics.items(), 1)
        ],
    )


def read_record(connection: Connection, run_id: int) -> RunRecord:
    def rows(columns: str, table: str, order: str = "position") -> list[tuple[Any, ...]]:
        query = f"SELECT {columns} FROM {table} WHERE run_id = {run_id:d} ORDER BY {order}"
        return connection.execute(query).fetchall()

    ((name, *values),) = rows(", ".join(["run_name", *_RUN_COLUMNS]), "runs", "run_id")
    run = dict(zip(_RUN_COLUMNS, values, strict=True))
    run |= {key: json.loads(run[key]) for key in _JSON_COLUMNS}
    run["created_at"] = run["created_at"].isoformat(sep=" ")
    parents = connection.execute(
        "SELECT p.role, r.uid, r.fingerprint FROM run_parents p "
        f"JOIN runs r ON r.run_id = p.parent_run_id WHERE p.run_id = {run_id:d} ORDER BY p.role"
    ).fetchall()
    metrics = rows("metric, value, text_value", "run_metrics")
    inputs = rows(", ".join(_INPUT_COLUMNS), "run_inputs")
    return load_record(
        {
            **run,
            "name": name,
            "inputs": [dict(zip(_INPUT_COLUMNS, row, strict=True)) for row in inputs],
            "parents": [{"role": r, "uid": uid, "fingerprint": f} for r, uid, f in parents],
            "metrics": {metric: _metric(number, text) for metric, number, text in metrics},
            "warnings": [message for (message,) in rows("message", "run_warnings")],
        }
    )


def _metric(number: float | None, text: str | None) -> Metric:
    if number is None:
        return text
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def resolve_run(connection: Connection, reference: int | str, kinds: tuple[str, ...] = ()) -> int:
    """The id meant by an id, a uid, a current run's name or `latest`, among the `kinds` if any."""
    text = str(reference).strip()
    wanted = " or ".join(kinds)
    query = "SELECT run_id, kind FROM runs LEFT JOIN current_runs USING (run_id)"
    if text.lower() != "latest":
        query += f" WHERE {literal(text)} IN (run_id::VARCHAR, uid)"
    found = connection.execute(f"{query} ORDER BY turn DESC NULLS LAST, run_id DESC").fetchall()
    for run_id, kind in found:
        if not kinds or kind in kinds:
            return int(run_id)
    if not found and (named := _current_of_name(connection, text, kinds)):
        return named
    if text.lower() == "latest":
        raise InputError(f"The store has no {wanted + ' ' if wanted else ''}run yet.")
    if found:
        raise InputError(
            f"Run {text} is a {found[0][1]} run, and this needs a {wanted} run. "
            "`msstore runs list` shows the kinds."
        )
    raise InputError(f"There is no run '{text}'. Give an id from `msstore runs list`, or 'latest'.")


def _current_of_name(connection: Connection, name: str, kinds: tuple[str, ...]) -> int | None:
    if name.isdigit() or name.lower() == "latest":  # A mistyped id must not hit another run.
        return None
    named = column(
        connection,
        f"SELECT run_id FROM runs JOIN current_runs USING (run_id) WHERE run_name = {literal(name)}"
        + f" AND kind IN ({literals(kinds)})" * bool(kinds),
    )
    if len(named) > 1:
        raise InputError(f"The runs {literals(sorted(named))} are all named '{name}'. Give an id.")
    return next(iter(named), None)


def find_run(connection: Connection, **equal: Value) -> int | None:
    """The newest run with these values in the `runs` table."""
    where = " AND ".join(f"{name} IS NOT DISTINCT FROM {literal(v)}" for name, v in equal.items())
    (run_id,) = column(connection, f"SELECT max(run_id) FROM runs WHERE {where}")
    return None if run_id is None else int(run_id)
