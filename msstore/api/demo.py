"""`demo`: every analysis on simulated data, in a few projects."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from msstore.errors import InputError, counted
from msstore.jobs.job import Job, make_job
from msstore.jobs.kinds import find_kind
from msstore.registry import domain_modules
from msstore.simulate import ORGANISM, PROJECTS
from msstore.store.connection import StoreFile, transaction
from msstore.store.events import PROJECT_EVENTS, RUN_EVENTS
from msstore.store.projects import facts_of, set_facts
from msstore.store.reading import reading
from msstore.store.records import find_run
from msstore.store.runs import delete_runs, relatives
from msstore.store.sql_text import column, literals
from msstore.store.writing import writing

if TYPE_CHECKING:
    from msstore.api.run import Run

log = logging.getLogger("msstore")

FOLDER_NAME = "msstore-demo"

_JOBS = """[defaults]
project = "my-batch"

[[job]]
id = "z"
kind = "zmap run"
intensities = ["tmt.tsv", "tmt_tumour.tsv"]
samples = "{stem}_samples.tsv"

[[job]]
kind = "zmap qc"
run = "@z"
"""


def run_demo(
    file: StoreFile, submit: Callable[[Job], Run], on_run: Callable[[Run], None]
) -> list[Run]:
    """Simulate files in a folder beside the store, and analyse them."""
    _refuse_real_store(file)
    folder = file.path.with_name(FOLDER_NAME)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "jobs.toml").write_text(_JOBS, encoding="utf-8")
    runs = []

    def run(kind: str, **arguments: Any) -> Run:
        job = make_job(
            find_kind(kind), {"jobs": 1, "organism": ORGANISM, **arguments}, "msstore demo"
        )
        runs.append(submit(replace(job, is_simulated=True)))
        on_run(runs[-1])
        return runs[-1]

    # A new store is announced here, while messages still show.
    with writing(file, create=True) as session, transaction(session.connection):
        for project, facts in PROJECTS.items():
            set_facts(session.connection, project, facts | facts_of(session.connection, project))
    level = log.level
    log.setLevel(logging.ERROR)  # The runs keep their warnings, which would bury the tour.
    try:
        for simulator in domain_modules("simulate.{}"):
            simulator.demo(folder, run)
    finally:
        log.setLevel(level)
    return runs


def remove_demo(file: StoreFile) -> list[int]:
    """Delete the simulated runs, with the labels that only they had."""
    with writing(file) as session:
        connection = session.connection
        # A run of the user's on the demo's FASTA file shares the demo's list of candidates.
        own = column(connection, "SELECT run_id FROM runs WHERE NOT is_simulated")
        needed = literals([0, *relatives(connection, own, "ancestors")])
        doomed = connection.execute(
            f"SELECT run_id, uid, project FROM runs WHERE run_id NOT IN ({needed})"
        ).fetchall()
        deleted = delete_runs(connection, [run_id for run_id, *_ in doomed], cascade=False)
        with transaction(connection):
            for _, uid, project in doomed:
                RUN_EVENTS.forget(connection, uid)
                if not find_run(connection, project=project):
                    PROJECT_EVENTS.forget(connection, project)
            for project, facts in PROJECTS.items():
                made_up = facts.items() & facts_of(connection, project).items()
                set_facts(connection, project, dict.fromkeys(dict(made_up)), "the demo was removed")
        if kept := column(connection, "SELECT run_id FROM runs WHERE is_simulated"):
            log.warning(f"Runs of your own build on these, so they are kept: {literals(kept)}.")
    return deleted


def _refuse_real_store(file: StoreFile) -> None:
    if not file.path.exists():
        return
    with reading(file) as connection:
        (own,) = column(connection, "SELECT count(*) FROM runs WHERE NOT is_simulated")
    if own:
        raise InputError(
            f"{file.path} holds {counted(own, 'run')} of your own, and simulated results must "
            "not mix with real ones. Use another store: msstore demo --db demo.duckdb"
        )
