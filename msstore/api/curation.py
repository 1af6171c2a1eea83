"""The methods of `Store` that change labels, and never results."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from msstore.api.run import Run
from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.formats.tables.listing import Rows
from msstore.jobs.job import Job, checked_label, checked_organism
from msstore.jobs.moved_inputs import InputSearch
from msstore.jobs.refresh import Refreshed, refresh_runs
from msstore.store import labels, projects
from msstore.store.connection import StoreFile, transaction
from msstore.store.reading import reading
from msstore.store.records import resolve_run
from msstore.store.writing import writing

if TYPE_CHECKING:
    import pandas as pd

AnyPath = str | PathLike[str]
RunReference = Run | int | str


class Curation(ABC):
    """Each change is kept in `v_run_events`, with who made it, when and for what `reason`."""

    @property
    @abstractmethod
    def file(self) -> StoreFile: ...

    @abstractmethod
    def get(self, run: RunReference = "latest", kinds: tuple[str, ...] = ()) -> Run: ...

    @abstractmethod
    def submit(self, job: Job, scheduler: str | None = None) -> Run: ...

    @contextmanager
    def _changing(self, runs: Iterable[RunReference]) -> Iterator[tuple[Connection, list[int]]]:
        # Resolved before waiting runs are committed, which would change the meaning of `latest`.
        uids = dict.fromkeys(self.get(run).record.uid for run in runs)
        with writing(self.file) as session, transaction(session.connection):
            yield session.connection, [resolve_run(session.connection, uid) for uid in uids]

    def move(self, *runs: RunReference, project: str, reason: str | None = None) -> list[int]:
        """File `runs` under another `project`, and return the ids of those that moved.

        A current run takes along the runs that it replaced. The `reason` is kept.

        >>> store.move(3, 4, project="liver")
        """
        name = checked_label("project", project)
        with self._changing(runs) as (connection, run_ids):
            return labels.move_runs(connection, run_ids, name, reason)

    def note(self, run: RunReference, text: str) -> None:
        """Add a `text` to the notes of a `run`. `v_run_events` and `runs show` have them all.

        >>> store.note(3, "Figure 2B of the paper")
        """
        text = _required(text, "A note needs some text.")
        with self._changing([run]) as (connection, (run_id,)):
            labels.add_note(connection, run_id, text)

    def retract(
        self, *runs: RunReference, reason: str | None = None, undo: bool = False
    ) -> list[int]:
        """Retract `runs` for a `reason`, or `undo` that, and return the ids of those changed.

        A retracted run stays readable, but never counts or becomes current.

        >>> store.retract(3, reason="Samples 2 and 5 were swapped")
        >>> store.retract(3, undo=True)
        """
        why = "" if undo else _required(reason, "Say why the run is retracted, with --reason.")
        with self._changing(runs) as (connection, run_ids):
            if undo:
                return labels.restore_runs(connection, run_ids, reason)
            return labels.retract_runs(connection, run_ids, why)

    def set_organism(
        self, *runs: RunReference, organism: str | None, reason: str | None = None
    ) -> list[int]:
        """Give `runs` an `organism`, or none, and return the ids of those that had another.

        It holds where neither a protein nor its samples name one. The `reason` is kept.

        >>> store.set_organism(3, 4, organism="human")
        """
        name = checked_organism(organism or None)
        with self._changing(runs) as (connection, run_ids):
            return labels.set_organism(connection, run_ids, name, reason)

    def refresh(
        self, run: RunReference | None = None, *, search: AnyPath | None = None
    ) -> pd.DataFrame:
        """Repeat stale follow-ups on their current parents, and return a row for each.

        With a `run`, only it, its follow-ups and what they need are repeated. Moved inputs are
        looked for in the folder `search`. `new_run_id` is missing where a repeat failed.

        >>> store.refresh()
        """

        def submit(job: Job) -> tuple[int, RunRecord]:
            made = self.submit(job)
            return made.run_id, made.record

        run_id = None if run is None else self.get(run).run_id
        folder = None if search is None else InputSearch(search)
        rows = list(refresh_runs(self.file, run_id, folder, submit))
        return Rows(list(Refreshed._fields), rows).to_frame().astype({"new_run_id": "Int64"})

    def projects(self) -> pd.DataFrame:
        """A row for each project, with its main facts and its number of runs.

        >>> store.projects()
        """
        with reading(self.file, "v_projects") as connection:
            return projects.list_projects(connection).to_frame()

    def project(self, name: str) -> pd.DataFrame:
        """A row for each fact, run and change of the project of that `name`.

        >>> store.project("liver")
        """
        with reading(self.file, "v_projects v_runs") as connection:
            return projects.describe_project(connection, name).to_frame()

    def rename_project(self, old: str, new: str, *, reason: str | None = None) -> list[int]:
        """Rename the project `old`, or merge it into an existing `new`, and return its runs' ids.

        The `reason` is kept.

        >>> store.rename_project("Liver", "liver")
        """
        name = checked_label("project", new)
        with self._changing([]) as (connection, _):
            return projects.rename_project(connection, old, name, reason)

    def set_project(
        self, name: str, /, *, reason: str | None = None, **facts: object
    ) -> dict[str, str]:
        """State `facts` about the project of that `name`, and return all that it now has.

        The keys are organism, tissue, disease, owner, description or any other. None or ""
        takes a fact away. The project need not have runs yet. The `reason` is kept.

        >>> store.set_project("liver", organism="human", tissue="liver", grant="R01-123")
        """
        project, stated = checked_label("project", name), _checked_facts(facts)
        with writing(self.file, create=True) as session, transaction(session.connection):
            projects.set_facts(session.connection, project, stated, reason)
            return projects.facts_of(session.connection, project)


def _required(text: str | None, complaint: str) -> str:
    if text is None or not str(text).strip():
        raise InputError(complaint)
    return str(text).strip()


def _checked_facts(facts: dict[str, object]) -> dict[str, str | None]:
    if not facts:
        raise InputError("Give at least one fact, such as organism=human.")
    checked = {}
    for typed, value in facts.items():
        key = re.sub(r"[\s_-]+", "_", _required(typed, "A fact needs a key.").lower())
        key = "organism" if key == "species" else key
        if key in ("name", "project"):
            raise InputError("A project's name is changed with `msstore projects rename OLD NEW`.")
        text = None if value is None else str(value).strip() or None
        checked[key] = checked_organism(text) if key == "organism" else text
    return checked
