"""Filling the tables of `schema/evidence.py`, by the queries in `schema/derived/`.

In those, `$runs` is the condition on `run_id` that chooses the runs. The same queries serve a
commit, an upgrade, and the stand-ins through which an older store is read.
"""

from __future__ import annotations

from collections.abc import Collection

from duckdb import DuckDBPyConnection as Connection

from msstore.schema.view_files import sql_file
from msstore.store.ddl import get_info, set_info
from msstore.store.links import add_links, rebuild_links
from msstore.store.sql_text import column

_EVIDENCE = ("evidence_proteins", "evidence_tests", "evidence_values")
_EVERY_RUN = "run_id IN (SELECT run_id FROM runs)"
SORTED_THROUGH = "evidence_sorted_through"  # An entry of store_info: a run's id.
# Sorting this many findings takes less time than the rest of a commit.
SORTED_BATCH = 1_000_000


def derive(connection: Connection, run_id: int) -> None:
    """Add what follows from a run that has just been stored."""
    add_links(connection, run_id)
    _derive(connection, f"run_id = {run_id:d}")
    sort_recent_values(connection)


def forget_deleted_runs(connection: Connection) -> None:
    """Drop the links and names that no remaining run gives."""
    rebuild_links(connection)
    connection.execute(
        "DELETE FROM evidence_proteins "
        "WHERE protein_id NOT IN (SELECT protein_id FROM evidence_values)"
    )


def derive_again(connection: Connection) -> None:
    for name in ("run_subjects", *_EVIDENCE):
        connection.execute(f"DELETE FROM {name}")
    rebuild_links(connection)
    _derive(connection, _EVERY_RUN)


def _query(name: str, runs: str) -> str:
    return sql_file("derived", name).replace("$runs", runs)


def _derive(connection: Connection, runs: str) -> None:
    connection.execute(f"INSERT INTO run_subjects {_query('run_subjects', runs)}")
    if not column(connection, f"SELECT 1 FROM protein_findings WHERE {runs} LIMIT 1"):
        return
    (last_id,) = column(connection, "SELECT coalesce(max(protein_id), 0) FROM evidence_proteins")
    names = "feature, accession, gene, organism, description, members"
    new_proteins = (
        f"SELECT {names} FROM new_findings EXCEPT SELECT {names} FROM evidence_proteins "
        "WHERE feature IN (SELECT feature FROM new_findings)"
    )
    proteins = _query("evidence_proteins", runs).replace("new_findings", f"({new_proteins})")
    connection.execute(
        f"CREATE TEMP TABLE new_findings AS {_query('new_findings', runs)};"
        f"INSERT INTO evidence_proteins SELECT protein_id + {last_id}, {names} FROM ({proteins});"
        f"INSERT INTO evidence_tests {_query('evidence_tests', runs)};"
        f"INSERT INTO evidence_values {_query('evidence_values', runs)} ORDER BY p.protein_id;"
        "DROP TABLE new_findings"
    )


def sort_recent_values(connection: Connection) -> None:
    """Once enough runs have come in, store their findings in order of protein.

    DuckDB skips the blocks that cannot hold a protein, so a question about one gene then reads
    a block of each batch instead of every run.
    """
    recent = f"evidence_values WHERE run_id > {int(get_info(connection, SORTED_THROUGH) or 0)}"
    ((n_rows, last_run),) = connection.execute(
        f"SELECT count(*), max(run_id) FROM {recent}"
    ).fetchall()
    if n_rows >= SORTED_BATCH:
        connection.execute(
            f"CREATE TEMP TABLE batch AS FROM {recent}; DELETE FROM {recent};"
            "INSERT INTO evidence_values FROM batch ORDER BY protein_id, run_id; DROP TABLE batch"
        )
        set_info(connection, SORTED_THROUGH, str(last_run))


def stand_in_for_derived(connection: Connection, wanted: Collection[str], *, lazily: bool) -> None:
    """Show a store that lacks the derived tables as if it had those that are `wanted`.

    Temporary tables are computed once. Views, with `lazily`, cost nothing unless they are read.
    """
    names = [name for name in ("protein_descriptions", "run_subjects") if name in wanted]
    if any(name in wanted for name in _EVIDENCE):
        names = [*dict.fromkeys([*names, "run_subjects"]), "new_findings", *_EVIDENCE]
    for name in names:
        connection.execute(
            f"DROP VIEW IF EXISTS temp.{name};"
            f"CREATE TEMP {'VIEW' if lazily else 'TABLE'} {name} AS {_query(name, 'true')}"
        )
