"""The store, as a notebook and the command line use it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from duckdb import DuckDBPyConnection as Connection

from msstore.api import history, rerun, transfer
from msstore.api.job import Job, make_job, with_positionals
from msstore.api.kinds import find_kind
from msstore.api.run import Run
from msstore.api.running import run_job
from msstore.contract.stored import refuse_overwriting, refuse_overwriting_store
from msstore.contract.task import Progress
from msstore.errors import InputError
from msstore.formats.listing import Rows
from msstore.store import catalog, pending, runs, search
from msstore.store.connection import StoreFile, opened, store_path, transaction
from msstore.store.query import Bindings, run_query
from msstore.store.reading import reading
from msstore.store.records import read_record, resolve_run
from msstore.store.structure import refresh_views_and_comments
from msstore.store.writing import writing

if TYPE_CHECKING:
    import pandas as pd

AnyPath = str | PathLike[str]
RunReference = Run | int | str


class Store:
    """A store file. Each call opens and closes it, so a notebook never blocks other programs.

    A run is named by a `Run`, its id, its uid or `"latest"`.
    """

    def __init__(
        self, path: AnyPath | None = None, *, wait: float = 60, progress: Progress | None = None
    ) -> None:
        self.path = store_path(path)
        self.wait = wait
        self.progress = progress or Progress()

    @property
    def file(self) -> StoreFile:
        return StoreFile(self.path, self.wait)

    def __repr__(self) -> str:
        return f"<Store {self.path}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close; `with` works for those who expect it."""

    def reading(self) -> AbstractContextManager[Connection]:
        """A read-only DuckDB connection. It blocks writers until the `with` block ends."""
        return reading(self.file)

    def sql(self, query: str, bindings: Bindings = None) -> pd.DataFrame:
        """Run a read-only query. `bindings` fill `$name` or `?` placeholders."""
        with run_query(self.file, query, bindings, lambda result: result.df()) as frame:
            return frame

    def find(self, text: str) -> pd.DataFrame:
        """What current runs say about a gene, accession, peptide, compound, gene set or motif."""
        with self.reading() as connection:
            return search.find(connection, text).to_frame()

    def run(self, kind: str, /, *values: Any, scheduler: str | None = None, **named: Any) -> Run:
        """Run an analysis, or get the identical run that the store already has.

        Arguments are named as the command's are, with `_` for `-`. A table may be a DataFrame.
        """
        found = find_kind(kind)
        arguments = with_positionals(found, values, named)
        return self.submit(make_job(found, arguments, _call(kind, arguments)), scheduler)

    def submit(self, job: Job, scheduler: str | None = None) -> Run:
        file = replace(self.file, threads=job.n_workers)
        committed, record = run_job(file, job, self.progress, scheduler)
        return Run(self, committed.run_id, record, committed)

    def ingest(self, file: AnyPath, /, *, kind: str | None = None, **named: Any) -> Run:
        """Store a data file's summary, or another tool's results. The kind is recognised."""
        from msstore.api.ingest import kind_for

        found = kind_for(Path(file).expanduser(), kind)
        return self.run(found.name, **{found.inputs[0].name: file, **named})

    def rerun(self, run: RunReference, /, **overrides: Any) -> Run:
        """Compute a run again from its record, with a warning if an input has changed."""
        earlier = self.get(run)
        command = f"rerun of run {earlier.run_id}: {earlier.record.command}"
        return self.submit(rerun.job_from_record(earlier.record, overrides, command))

    def demo(self, on_run: Callable[[Run], None] = lambda _: None) -> list[Run]:
        """Run every analysis on simulated data. Refuses a store that holds real runs."""
        from msstore.api.demo import run_demo

        return run_demo(self, on_run)

    def get(self, run: RunReference = "latest", kinds: tuple[str, ...] = ()) -> Run:
        """A stored run. With `kinds` it must be of one of them, and `latest` looks among those."""
        with reading(self.file, "v_runs") as connection:
            run_id = _resolve(connection, run, kinds)
            return Run(self, run_id, read_record(connection, run_id))

    def runs(
        self, project: str | None = None, kind: str | None = None, *, current: bool = False
    ) -> pd.DataFrame:
        with self.reading() as connection:
            return history.list_runs(connection, project, kind, current).to_frame()

    def compare(self, first: RunReference, second: RunReference) -> pd.DataFrame:
        """What differs between two runs in parameters, inputs, metrics and versions."""
        a, b = self.get(first), self.get(second)
        return history.differences((a.run_id, a.record), (b.run_id, b.record)).to_frame()

    def lineage(self, run: RunReference) -> pd.DataFrame:
        with self.reading() as connection:
            return history.lineage(connection, _resolve(connection, run)).to_frame()

    def delete(self, *doomed: RunReference, cascade: bool = False) -> list[int]:
        """Delete runs. One that others build on is protected, unless `cascade` takes those too."""
        uids = [self.get(run).record.uid for run in doomed]
        with writing(self.file) as session:
            run_ids = [resolve_run(session.connection, uid) for uid in uids]
            return runs.delete_runs(session.connection, run_ids, cascade=cascade)

    def export_runs(self, *wanted: RunReference, out: AnyPath) -> list[Path]:
        """Write runs and their ancestors as bundles, for another store to import."""
        run_ids = [self.get(run).run_id for run in wanted]
        return transfer.export_bundles(self.file, run_ids, Path(out))

    def import_runs(self, *sources: AnyPath) -> pd.DataFrame:
        """Take in bundles or other stores, skipping the runs that are already here."""
        return transfer.import_runs(self.file, map(Path, sources)).to_frame()

    def recover(self) -> list[Run]:
        """Commit the finished runs that are waiting because the store was locked."""
        if not pending.waiting(self.path):
            pending.remove_abandoned(self.path)
            pending.remove_if_empty(self.path)
            return []
        with writing(self.file) as session:
            return [
                Run(self, done.run_id, read_record(session.connection, done.run_id), done)
                for done in session.committed.values()
            ]

    def batch(self, file: AnyPath, **options: Any) -> pd.DataFrame:
        """Run the jobs of a TOML file that the store lacks, and return a row for each.

        The options are `project`, `force`, `jobs`, `scheduler` and `dry_run`.
        """
        from msstore.api.batch import as_rows, run_batch

        return as_rows(run_batch(self, Path(file).expanduser(), **options)).to_frame()

    def report(
        self, run: RunReference | None = None, *, out: AnyPath, project: str | None = None
    ) -> Path:
        """Write one self-contained HTML page: of a run, else of a project, else of the store."""
        from msstore.report import pages

        target = Path(out)
        refuse_overwriting_store(target)
        if run is None:
            html = pages.overview_page(self.sql, self.path.name, project)
        else:
            found = self.get(run)
            refuse_overwriting(found.record, target)
            html = pages.run_page(found)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(html, encoding="utf-8")
        return target

    def publish(
        self, out: AnyPath, *, projects: Sequence[str] = (), format: str = "duckdb"
    ) -> Path:
        """Write a snapshot for BI tools: a DuckDB file, or with `"parquet"` a folder of views."""
        from msstore.store import publish

        writers = {"duckdb": publish.write_snapshot, "parquet": publish.write_parquet}
        if format not in writers:
            raise InputError(f"The format must be 'duckdb' or 'parquet', not '{format}'.")
        wanted = [projects] if isinstance(projects, str) else projects
        return writers[format](self.file, Path(out).expanduser().resolve(), wanted)

    def compact(self) -> int:
        """Give back the space of deleted runs. Returns the number of bytes freed."""
        from msstore.store.copying import compact

        return compact(self.file)

    def schema(self, name: str | None = None) -> pd.DataFrame:
        """The views and tables with their meanings, or the columns of the one named."""
        with self.reading() as connection:
            return Rows(*catalog.describe(connection, name)).to_frame()

    def check(self, *, repair: bool = False) -> list[str]:
        """What is wrong with the store. An empty list means that it is sound.

        With `repair`, doubled and orphaned rows are removed first, after a backup.
        """
        from msstore.store.check import find_problems

        with opened(self.file, read_only=True) as connection:
            problems = find_problems(connection, self.path)
        if not (repair and problems):
            return problems
        from msstore.store.repair import repair as remove_strays

        remove_strays(self.file)
        return self.check()

    def migrate(self) -> Path | None:
        """Upgrade the format and restore the views. Returns the backup, if one was needed."""
        with writing(self.file) as session, transaction(session.connection):
            refresh_views_and_comments(session.connection)
            return session.backup


def _resolve(connection: Connection, run: RunReference, kinds: tuple[str, ...] = ()) -> int:
    return resolve_run(connection, run.record.uid if isinstance(run, Run) else run, kinds)


def _call(kind: str, arguments: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if hasattr(value, "to_csv"):
            return "<DataFrame>"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(shown, value))}]"
        plain = value.run_id if isinstance(value, Run) else value
        return repr(str(plain) if isinstance(plain, PathLike) else plain)

    return f"store.run({kind!r}{''.join(f', {k}={shown(v)}' for k, v in arguments.items())})"
