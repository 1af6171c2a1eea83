"""The store, as a notebook and the command line use it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from duckdb import DuckDBPyConnection as Connection

from msstore.api.curation import AnyPath, Curation, RunReference
from msstore.api.run import Run
from msstore.contract.stored import refuse_overwriting, refuse_overwriting_store
from msstore.contract.task import Progress
from msstore.errors import InputError, MsstoreError
from msstore.formats.tables.listing import Rows
from msstore.jobs import rerun
from msstore.jobs.job import Job, make_job, with_positionals
from msstore.jobs.kinds import find_kind, kind_for
from msstore.jobs.moved_inputs import InputSearch
from msstore.jobs.sample_joins import warn_of_unmatched_samples
from msstore.jobs.submit import run_job
from msstore.store import catalog, history, pending, runs, transfer
from msstore.store.connection import StoreFile, opened, store_path, transaction
from msstore.store.ddl import refresh_views_and_comments
from msstore.store.find import find as find_names
from msstore.store.find import reading_to_find
from msstore.store.query import Bindings, run_query
from msstore.store.reading import reading
from msstore.store.records import read_record, resolve_run
from msstore.store.writing import writing

if TYPE_CHECKING:
    import pandas as pd

    from msstore.jobs.batch import Outcome
    from msstore.jobs.batch_file import Step
    from msstore.serve.server import Server


class Store(Curation):
    """A store file. Each call opens and closes it, so a notebook never blocks other programs.

    A run is named by a `Run`, its id, its uid, `"latest"` or, if it is current, its name.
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
        """A read-only DuckDB connection. It blocks writers until the `with` block ends.

        >>> with store.reading() as connection:
        ...     connection.sql("from v_runs").show()
        """
        return reading(self.file)

    def sql(self, query: str, bindings: Bindings = None) -> pd.DataFrame:
        """The result of a read-only `query`. `bindings` fill its `$name` or `?` placeholders.

        >>> store.sql("from v_protein_evidence where gene = $gene", {"gene": "ALB"})
        """
        with run_query(self.file, query, bindings, lambda result: result.df()) as frame:
            return frame

    def find(
        self,
        text: str | Iterable[str],
        *,
        organism: str | None = None,
        project: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """A row for each result of a current run about `text`: a name or several, in any case.

        A name is a gene, an accession, words of a protein's description, a peptide, a compound,
        a gene set or a motif. `organism` and `project` keep only the results of those.

        >>> store.find(["ALB", "APOA1"], organism="human")
        """
        names = [text] if isinstance(text, str) else [n for n in text if isinstance(n, str)]
        projects = [project] if isinstance(project, str) else project or ()
        with reading_to_find(self.file) as connection:
            return find_names(connection, names, organism, projects).rows().to_frame()

    def run(self, kind: str, /, *values: Any, scheduler: str | None = None, **named: Any) -> Run:
        """Run an analysis and return its `Run`, or return the identical stored run.

        `msstore.kinds()` lists the kinds, and `msstore.kinds("zmap run")` one kind's arguments,
        defaults and help. A table may be a DataFrame. `scheduler` is a Dask cluster's address.

        >>> store.run("zmap run", "tmt.tsv", samples="samples.tsv", window=300)
        """
        found = find_kind(kind)
        arguments = with_positionals(found, values, named)
        return self.submit(make_job(found, arguments, _call(kind, arguments)), scheduler)

    def submit(self, job: Job, scheduler: str | None = None) -> Run:
        """Like `run`, for a `job` that `msstore.jobs.job.make_job` has already checked."""
        file = replace(self.file, threads=job.n_workers)
        committed, record = run_job(file, job, self.progress, scheduler)
        return Run(self, committed.run_id, record, committed)

    def ingest(self, file: AnyPath, /, *, kind: str | None = None, **named: Any) -> Run:
        """Store a data file's summary, or another tool's results, and return the `Run`.

        The `kind` is recognised unless you name it. Further arguments are those of that kind.

        >>> store.ingest("proteinGroups.txt", project="liver")
        """
        found = kind_for(Path(file).expanduser(), kind)
        run = self.run(found.name, **{found.inputs[0].name: file, **named})
        warn_of_unmatched_samples(self.file, {run.run_id: run.kind})
        return run

    def ingest_folder(
        self, *folders: AnyPath, kind: str | None = None, dry_run: bool = False, **named: Any
    ) -> pd.DataFrame:
        """Ingest all that is recognised in `folders`, and return a row for each file.

        A file that fails does not stop the rest: see the column `status`. `kind` selects one kind
        of file, and each further argument goes to the kinds that have it. A `dry_run` only lists.

        >>> store.ingest_folder("PXD001819", project="ups1", dry_run=True)
        """
        from msstore.jobs.folder import as_rows, ingest_paths

        paths = [Path(folder).expanduser() for folder in folders]
        command = _call(", ".join(map(str, paths)), named).replace(".run(", ".ingest_folder(", 1)
        entries = ingest_paths(
            self.file, paths, named, command, self.progress, kind=kind, dry_run=dry_run
        )
        return as_rows(entries).to_frame().astype({"run_id": "Int64"})

    def rerun(
        self, run: RunReference, /, *, search: AnyPath | None = None, **overrides: Any
    ) -> Run:
        """Compute a `run` again from its record, and return the new one.

        `overrides` change settings or inputs. It warns if an input or the method has changed.
        Inputs that have moved are found by their content, under the folder `search`.

        >>> store.rerun(3, window=300)
        """
        earlier = self.get(run)
        command = f"rerun of run {earlier.run_id}: {earlier.record.command}"
        folder = None if search is None else InputSearch(search)
        return self.submit(rerun.job_from_record(earlier.record, overrides, command, folder))

    def demo(self, on_run: Callable[[Run], None] = lambda _: None) -> list[Run]:
        """Run every analysis on simulated data, and return the runs.

        `on_run` is called with each. A store that holds real runs is refused.

        >>> msstore.open("demo.duckdb").demo(print)
        """
        from msstore.api.demo import run_demo

        return run_demo(self.file, self.submit, on_run)

    def remove_demo(self) -> list[int]:
        """Delete the simulated runs, and return their ids.

        >>> store.remove_demo()
        """
        from msstore.api.demo import remove_demo

        return remove_demo(self.file)

    def get(self, run: RunReference = "latest", kinds: tuple[str, ...] = ()) -> Run:
        """A stored `run`. With `kinds` it must be of one of them, and `latest` looks among those.

        >>> store.get("latest", kinds=("diff",)).summary
        """
        with reading(self.file, "v_runs") as connection:
            run_id = _resolve(connection, run, kinds)
            return Run(self, run_id, read_record(connection, run_id))

    def runs(
        self, project: str | None = None, kind: str | None = None, *, current: bool = False
    ) -> pd.DataFrame:
        """A row for each run, or for those of one `project` or `kind`, or the `current` ones.

        >>> store.runs("liver", "diff run", current=True)
        """
        with self.reading() as connection:
            name = kind and find_kind(kind).name
            return history.list_runs(connection, project, name, current).to_frame()

    def compare(self, first: RunReference, second: RunReference) -> pd.DataFrame:
        """A row for each parameter, input, metric and version in which two runs differ.

        >>> store.compare(1, 2)
        """
        with self.reading() as connection:
            a, b = _resolve(connection, first), _resolve(connection, second)
            return history.differences(connection, a, b).to_frame()

    def lineage(self, run: RunReference) -> pd.DataFrame:
        """A row for the `run`, for each run that it builds on and for each built on it.

        >>> store.lineage("latest")
        """
        with self.reading() as connection:
            return history.lineage(connection, _resolve(connection, run)).to_frame()

    def delete(self, *doomed: RunReference, cascade: bool = False) -> list[int]:
        """Delete runs, and return their ids.

        A run that others build on is protected, unless `cascade` deletes those too.

        >>> store.delete(4, 5, cascade=True)
        """
        uids = [self.get(run).record.uid for run in doomed]
        with writing(self.file) as session:
            run_ids = [resolve_run(session.connection, uid) for uid in uids]
            return runs.delete_runs(session.connection, run_ids, cascade=cascade)

    def export_runs(self, *wanted: RunReference, out: AnyPath) -> list[Path]:
        """Write runs and their ancestors into the folder `out`, and return the bundles' paths.

        >>> store.export_runs(1, 2, out="bundles")
        """
        run_ids = [self.get(run).run_id for run in wanted]
        return transfer.export_bundles(self.file, run_ids, Path(out))

    def import_runs(self, *sources: AnyPath) -> pd.DataFrame:
        """Take in bundles or other stores, and return a row for each run. None is stored twice.

        >>> store.import_runs("bundles", "colleague.duckdb")
        """
        return transfer.import_runs(self.file, map(Path, sources)).to_frame()

    def recover(self) -> list[Run]:
        """Commit and return the finished runs that wait because the store was locked.

        >>> store.recover()
        """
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
        """Run the jobs of a TOML `file` that the store lacks, and return a row for each.

        The options are `project`, `organism`, `force`, `jobs`, `scheduler` and `dry_run`.

        >>> store.batch("jobs.toml", dry_run=True)
        """
        from msstore.jobs.batch import as_rows

        return as_rows(self.batch_outcomes(file, **options)).to_frame()

    def batch_outcomes(self, file: AnyPath, **options: Any) -> dict[Step, Outcome]:
        """Like `batch`, but returns each job's outcome as an object, with its exit code."""
        from msstore.jobs.batch import failure, run_batch

        outcomes = run_batch(self.file, Path(file).expanduser(), self.progress, **options)
        for step, outcome in outcomes.items():
            try:
                if step.out and outcome.run_id and not options.get("dry_run"):
                    self.get(outcome.run_id).export(step.out, figures=False)
            except (MsstoreError, OSError) as error:
                outcomes[step] = replace(failure(error), run_id=outcome.run_id)
        return outcomes

    def report(
        self, run: RunReference | None = None, *, out: AnyPath, project: str | None = None
    ) -> Path:
        """Write one self-contained HTML page to `out`, and return its path.

        The page is about the `run`, else about the `project`, else about the whole store.

        >>> store.report("latest", out="report.html")
        """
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

    def serve(
        self, *, port: int = 8765, host: str = "127.0.0.1", token: str | None = None
    ) -> Server:
        """Serve read-only pages in the background, and return the server, whose `url` opens them.

        A `port` of 0 takes any free one. A `host` that other machines reach needs a `token`, and
        gets a random one if none is given. The server ends with `stop()` or a `with` block.

        >>> with store.serve(port=0) as server:
        ...     print(server.url)
        """
        from msstore.serve.server import WAIT_S, Server

        return Server(Store(self.path, wait=WAIT_S), host, port, token)

    def publish(
        self,
        out: AnyPath,
        *,
        projects: Sequence[str] = (),
        format: str = "duckdb",
        schema: str | None = None,
        without: Sequence[str] = (),
    ) -> Path | str:
        """Publish some `projects`, or all, for BI tools, and return where they are.

        `out` becomes a DuckDB file or, with the `format` "parquet", a folder of views. If it is
        an address, `postgresql://USER@HOST/DB`, the views become tables of its `schema`, by
        default "msstore", and the address is returned without its password. Parquet and
        PostgreSQL can do `without` some views, or without all the "bulky" ones.

        >>> store.publish("snapshot.duckdb", projects=["liver"])
        """
        from msstore.formats.postgres_address import DEFAULT_SCHEMA, postgres_address
        from msstore.store import postgres, publish

        if format not in ("duckdb", "parquet"):
            raise InputError(f"The format must be 'duckdb' or 'parquet', not '{format}'.")
        projects = [projects] if isinstance(projects, str) else projects
        without = [without] if isinstance(without, str) else without
        if address := postgres_address(out):
            if format == "parquet":
                raise InputError("Parquet files need a folder, not the address of a database.")
            schema = DEFAULT_SCHEMA if schema is None else schema
            postgres.write_postgres(self.file, address, schema, projects, without)
            return str(address)
        if schema is not None:
            raise InputError("A schema needs an address such as postgresql://USER@HOST/DB.")
        path = Path(out).expanduser().resolve()
        if format == "parquet":
            return publish.write_parquet(self.file, path, projects, without)
        if without:
            raise InputError("Only Parquet and PostgreSQL can do without some of the views.")
        return publish.write_snapshot(self.file, path, projects)

    def compact(self) -> int:
        """Give back the space of deleted runs, and return the number of bytes freed.

        >>> store.compact()
        """
        from msstore.store.copying import compact

        return compact(self.file)

    def schema(self, name: str | None = None) -> pd.DataFrame:
        """A row for each view and table with its meaning, or for each column of the one named.

        >>> store.schema("v_protein_evidence")
        """
        with self.reading() as connection:
            return Rows(*catalog.describe(connection, name)).to_frame()

    def check(self, *, repair: bool = False) -> list[str]:
        """A sentence for each fault of the store. An empty list means that it is sound.

        With `repair`, doubled and orphaned rows are removed first, after a backup.

        >>> assert store.check() == []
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
        """Upgrade the format and restore the views. Returns the backup, if one was needed.

        >>> store.migrate()
        """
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
