"""`ingest` of folders: every file that is recognised becomes a run, and none does so twice."""

from __future__ import annotations

import gzip
import hashlib
import logging
import traceback
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from msstore.contract.kind import Kind
from msstore.contract.task import Progress
from msstore.errors import InputError, MsstoreError, StoreLockedError, unmatched
from msstore.formats.appearance import appearance, folder_appearance
from msstore.formats.probe import probe_file
from msstore.formats.tables.listing import Rows
from msstore.jobs.batch import Outcome, failure
from msstore.jobs.fingerprint import DEFAULT_PROJECT, hash_inputs
from msstore.jobs.job import COMMON_ARGUMENTS, Job, argument_names, make_job
from msstore.jobs.kinds import ingested_kinds, named_kind, recognised_kind
from msstore.jobs.plan import ExistingRun, plan
from msstore.jobs.sample_joins import warn_of_unmatched_samples
from msstore.jobs.submit import Submitted, reuse, run_job
from msstore.store.connection import StoreFile
from msstore.store.reading import reading

log = logging.getLogger("msstore")

PASSED_OVER = "passed over"
_TO_DO = Outcome("to do")


@dataclass(frozen=True)
class Entry:
    """A file, under the name by which it is listed, and what became of it."""

    path: Path
    label: str
    kind: Kind[Any] | None = None
    outcome: Outcome = _TO_DO


class _Stored(NamedTuple):
    run_id: int
    path: str | None
    sha256: str
    is_retracted: bool
    is_current: bool


def as_rows(entries: Sequence[Entry]) -> Rows:
    rows = [
        (e.label, e.kind and e.kind.name, e.outcome.status, e.outcome.run_id, e.outcome.detail)
        for e in entries
    ]
    return Rows(["file", "kind", "status", "run_id", "detail"], rows)


def ingest_paths(
    file: StoreFile,
    paths: Sequence[Path],
    arguments: Mapping[str, Any],
    command: str,
    progress: Progress,
    *,
    kind: str | None = None,
    dry_run: bool = False,
) -> list[Entry]:
    """Each setting goes to the kinds that have it. In a folder, `kind` selects the files."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if "name" in given and (len(paths) > 1 or any(path.is_dir() for path in paths)):
        raise InputError("--name is for one file at a time.")
    chosen = named_kind(kind) if kind else None
    _check_settings(given, [chosen] if chosen else ingested_kinds())
    entries = [entry for path in paths for entry in _survey(path, chosen, len(paths) > 1)]
    # Every job is made first, so that a bad setting stops the command before anything is stored.
    jobs = {
        index: _job(entry.kind, entry.path, given, command)
        for index, entry in enumerate(entries)
        if entry.kind and entry.outcome == _TO_DO
    }
    intake = _Intake(file, progress, dry_run)
    # An SDRF goes first, so that the searches that it describes are known to have an organism.
    queue = sorted(jobs.items(), key=lambda item: item[1].kind.name != "sdrf")
    for number, (index, job) in enumerate(queue, 1):
        if not dry_run:
            log.info(f"{number} of {len(jobs)}: {entries[index].label}")
        entries[index] = replace(entries[index], outcome=intake.take(entries[index], job))
    new = [entry for entry in entries if entry.outcome.status == "done"]
    kinds = {e.outcome.run_id: e.kind.name for e in new if e.outcome.run_id and e.kind}
    warn_of_unmatched_samples(file, kinds)
    return entries


def _check_settings(given: Mapping[str, Any], kinds: Sequence[Kind[Any]]) -> None:
    known = {"config", *(name for kind in kinds for name in argument_names(kind))}
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"No kind of file has the setting {unmatched(unknown, known)}.")


def _job(kind: Kind[Any], path: Path, given: Mapping[str, Any], command: str) -> Job:
    names = {"config", *COMMON_ARGUMENTS, *argument_names(kind)}
    own = {name: value for name, value in given.items() if name in names}
    return make_job(kind, {**own, kind.inputs[0].name: path}, command)


def _survey(root: Path, chosen: Kind[Any] | None, with_root: bool) -> Iterator[Entry]:
    if not root.exists():
        raise InputError(f"{root} does not exist.")
    if not root.is_dir() or folder_appearance(root):
        yield Entry(root, str(root), chosen) if chosen else _entry(root, str(root), None)
        return
    for path in _walk(root, set()):
        yield _entry(path, (path if with_root else path.relative_to(root)).as_posix(), chosen)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """The files, nearest first, and the folders that are not entered. Hidden ones are left out."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        found = sorted(folder.iterdir(), key=lambda path: (path.is_dir(), path.name))
    except OSError:
        yield folder
        return
    for path in found:
        if path.name.startswith((".", "~$")) or path.name == "__MACOSX":
            continue
        if path.is_dir() and not _what_folder_is(path):
            yield from _walk(path, seen)
        else:
            yield path


def _what_folder_is(folder: Path) -> str | None:
    """Of a folder that is not entered. Taking in msstore's own output would count it twice."""
    if raw := folder_appearance(folder):
        return raw.what
    if folder.suffix == ".pending" or folder.name == "msstore-demo":
        return "a folder of msstore's own"
    try:
        with (folder / "run.json").open("rb") as provenance:
            return "an export of msstore" if b'"fingerprint"' in provenance.read(4096) else None
    except OSError:
        return None


def _entry(path: Path, label: str, chosen: Kind[Any] | None) -> Entry:
    def passed_over(why: str, kind: Kind[Any] | None = None) -> Entry:
        return Entry(path, label, kind, Outcome(PASSED_OVER, why))

    try:
        if path.is_dir():
            if what := _what_folder_is(path):
                return passed_over(what)
            raise InputError(f"Cannot list {path}. Check its permissions.")
        if not path.is_file():
            return passed_over("a broken link, a pipe or a device")
        probe = probe_file(path)
        kind = recognised_kind(probe)
    except Exception as error:
        return Entry(path, label, None, _failure(error))
    if kind is None:
        return passed_over(appearance(probe).what)
    if chosen and kind is not chosen:
        return passed_over(f"not of the kind {chosen.name}", kind)
    return Entry(path, label, kind)


class _Intake:
    """Takes in one file after another. Only files of equal size are hashed to find copies."""

    def __init__(self, file: StoreFile, progress: Progress, dry_run: bool) -> None:
        self.file, self.progress, self.dry_run = file, progress, dry_run
        self._taken: dict[int, list[Entry]] = defaultdict(list)
        self._digest = cache(_digest)
        self._stored = _stored_inputs(file)

    def take(self, entry: Entry, job: Job) -> Outcome:
        try:
            if original := self._original(entry):
                return Outcome(PASSED_OVER, f"a copy of {original.label}")
            outcome = self._from_store(entry, job) or self._compute(job)
        except StoreLockedError as error:
            # One long wait is enough; later runs queue up behind this one.
            self.file = replace(self.file, wait=0)
            outcome = replace(failure(error), status="waiting")
        except Exception as error:
            return _failure(error)
        self._taken[_content_size(entry.path)].append(entry)
        return outcome

    def _original(self, entry: Entry) -> Entry | None:
        for other in self._taken[_content_size(entry.path)]:
            if self._digest(other.path) == self._digest(entry.path):
                return other
        return None

    def _from_store(self, entry: Entry, job: Job) -> Outcome | None:
        """The outcome for a file whose content the project already has, under any name."""
        key = (job.project or DEFAULT_PROJECT, job.kind.name, entry.path.stat().st_size)
        if job.is_forced or key not in self._stored:
            return None
        files = hash_inputs(job)
        same = [run for run in self._stored[key] if run.sha256 == files[0].sha256]
        planned = plan(self.file, job, files, dry_run=True)
        if same and same[0].is_retracted:
            return Outcome(PASSED_OVER, "its run was retracted", same[0].run_id)
        if isinstance(planned, ExistingRun):
            if self.dry_run:
                return Outcome("reused", "the store has it", planned.run_id)
            return _success(reuse(self.file, planned.run_id, job.organism))
        current = [run for run in same if run.is_current]
        if current and all(run.path != files[0].path for run in current):
            return Outcome("reused", f"a copy of {current[0].path}", current[0].run_id)
        return None

    def _compute(self, job: Job) -> Outcome:
        if self.dry_run:
            return Outcome("to do", job.kind.title)
        return _success(run_job(replace(self.file, threads=job.n_workers), job, self.progress))


def _failure(error: Exception) -> Outcome:
    """Not even a bug that one file meets may end the others."""
    if isinstance(error, MsstoreError | OSError):
        return failure(error)
    traceback.print_exception(error)
    return Outcome("failed", f"A fault in msstore: {error!r}", exit_code=1)


def _success(submitted: Submitted) -> Outcome:
    committed, record = submitted
    lines = record.summary.splitlines()
    # A search's first line only names its format.
    gist = " ".join(lines[: 2 if record.kind == "search" else 1])
    detail = gist if committed.is_new else "the store has it"
    if committed.replaced:
        detail += f" (replaces run {committed.replaced})"
    return Outcome("done" if committed.is_new else "reused", detail, committed.run_id)


def _stored_inputs(file: StoreFile) -> dict[tuple[str, str, int], list[_Stored]]:
    """The files that runs have read, newest first, by project, kind and size."""
    stored = defaultdict(list)
    query = (
        "SELECT project, kind, size_bytes, run_id, path, sha256, is_retracted, is_current "
        "FROM run_inputs JOIN v_runs USING (run_id) ORDER BY run_id DESC"
    )
    if file.path.exists():
        with reading(file, query) as connection:
            for project, kind, size, *run in connection.execute(query).fetchall():
                stored[project, kind, size].append(_Stored(*run))
    return dict(stored)


def _content_size(path: Path) -> int:
    """The size after gunzipping, modulo 4 GiB as gzip records it."""
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return path.stat().st_size % 2**32
        file.seek(-4, 2)
        return int.from_bytes(file.read(), "little")


def _digest(path: Path) -> str:
    """Of the content after gunzipping. An image is told by its .ibd file too."""
    digest = hashlib.sha256()
    ibd = filter(Path.exists, map(path.with_suffix, (".ibd", ".IBD")))
    for part in [path, *(ibd if path.suffix.lower() == ".imzml" else ())]:
        with part.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            try:
                while chunk := stream.read(2**20):
                    digest.update(chunk)
            except (EOFError, zlib.error) as error:
                raise InputError(f"{part} is damaged or cut short. Copy it again.") from error
    return digest.hexdigest()
