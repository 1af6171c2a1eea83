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
from msstore.store.connection import StoreFile
from msstore.store.reading import reading
from msstore.store.sql_text import column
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
        job = make_job(find_kind(kind), {"jobs": 1, **arguments}, "msstore demo")
        runs.append(submit(replace(job, is_simulated=True)))
        on_run(runs[-1])
        return runs[-1]

    with writing(file, create=True):
        pass  # A new store is announced here, while messages still show.
    level = log.level
    log.setLevel(logging.ERROR)  # The runs keep their warnings, which would bury the tour.
    try:
        for simulator in domain_modules("simulate.{}"):
            simulator.demo(folder, run)
    finally:
        log.setLevel(level)
    return runs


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
