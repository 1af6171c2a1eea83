"""What identifies a run before it is computed: input hashes, fingerprint and default name."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from msstore.contract.events import user_name
from msstore.contract.record import InputFile, ParentLink, RunRecord
from msstore.contract.sources import Source, stem
from msstore.errors import InputError
from msstore.formats.checksums import checksums_of
from msstore.jobs.job import Job
from msstore.version import __version__

DEFAULT_PROJECT = "default"

_LIBRARIES = (
    *("duckdb", "lxml", "numba", "numpy", "pandas"),
    *("pyarrow", "pyjaspar", "pyteomics", "scipy"),
)

InputFiles = tuple[InputFile, ...]


def hash_inputs(job: Job) -> InputFiles:
    return hashed(list_inputs(job))


def list_inputs(job: Job) -> InputFiles:
    """With their sizes. Those on disk have no hash yet."""
    return tuple(
        _describe(role.name, argument, file)
        for role in job.kind.inputs
        for argument in job.inputs.get(role.name, ())
        for file in (
            role.files(argument, job.inputs)
            if role.files and isinstance(argument, Path)
            else [argument]
        )
    )


def _describe(role: str, argument: Source, file: Source) -> InputFile:
    if not isinstance(file, Path):
        digest = hashlib.sha256(file.content).hexdigest()
        return InputFile(role, file.name, None, None, len(file.content), digest)
    if file.exists() and not file.is_file():
        what = "a folder" if file.is_dir() else "a pipe or a device"
        raise InputError(f"{file} is {what}, and '{role}' must be a file.")
    try:
        with file.open("rb") as stream:
            size = stream.seek(0, os.SEEK_END)
            return InputFile(role, file.name, str(argument), str(file), size, sha256="")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from error


def hashed(files: InputFiles) -> InputFiles:
    with hashing(files) as finished:
        return finished()


@contextmanager
def hashing(files: InputFiles) -> Iterator[Callable[[], InputFiles]]:
    """Take the missing hashes while the block works. A call waits for them."""
    paths = list(dict.fromkeys(file.path for file in files if file.path and not file.sha256))
    with checksums_of([(Path(path), "sha256") for path in paths]) as checksums:

        def finished() -> InputFiles:
            found = dict(zip(paths, checksums(), strict=True))
            return tuple(
                replace(file, sha256=own.digest, size_bytes=own.size_bytes)
                if (own := found.get(file.path or ""))
                else file
                for file in files
            )

        yield finished


def draft_record(job: Job, files: InputFiles, parents: Mapping[str, RunRecord]) -> RunRecord:
    """The record of a run that is yet to be computed."""
    named = [parents[role] for role in job.parents]
    subject, location, content = _subject(job, files, parents)
    question = [job.kind.question(job.parameters), *_questions(job, parents, subject)]
    default_name = job.default_name or " ".join(filter(None, [subject, *question]))
    return RunRecord(
        uid=str(uuid.uuid4()),
        project=job.project or (named[0].project if named else DEFAULT_PROJECT),
        kind=job.kind.name,
        name=job.name or default_name,
        default_name=None if job.name else default_name,
        subject_location=job.subject_location or location,
        subject_digest=content,
        fingerprint=_fingerprint(job, files, parents),
        parameters=job.parameters.as_dict(),
        given_parameters=list(job.given),
        inputs=files,
        parents=tuple(ParentLink(role, p.uid, p.fingerprint) for role, p in parents.items()),
        msstore_version=__version__,
        libraries={},
        command=job.command,
        created_at="",
        duration_s=0.0,
        is_simulated=job.is_simulated or any(parent.is_simulated for parent in named),
        is_imported=job.kind.is_imported,
        n_findings=0,
        summary="",
        metrics={},
        warnings=(),
        method_revision=job.kind.method_revision,
        organism=job.organism,
        created_by=user_name(),
    )


def _questions(job: Job, parents: Mapping[str, RunRecord], subject: str) -> Iterator[str]:
    """The words that further inputs and parents add to the default name."""
    for role in job.kind.inputs:
        if role.is_question:
            yield from (stem(source.name) for source in job.inputs.get(role.name, ()))
    for parent in job.kind.parents:
        if parent.is_question and parent.name in job.parents:
            yield parent.name
            yield parents[parent.name].name.removeprefix(subject).strip()


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _fingerprint(job: Job, files: InputFiles, parents: Mapping[str, RunRecord]) -> str:
    # Where a role takes several files, their names appear in the results.
    named = {role.name for role in job.kind.inputs if role.many or role.files}
    named -= {r.name for r in job.kind.inputs if r.is_usually_one and len(job.inputs[r.name]) == 1}
    by_content = {role.name for role in job.kind.parents if role.arguments}
    return _digest(
        {
            "kind": job.kind.name,
            "version": __version__,
            "method_revision": job.kind.method_revision,
            **_declared_encoding(),
            "parameters": job.parameters.as_dict(),
            "inputs": [(f.role, f.sha256, f.file if f.role in named else "") for f in files],
            "parents": {r: p.fingerprint if r in by_content else p.uid for r, p in parents.items()},
        }
    )


def _subject(job: Job, files: InputFiles, parents: Mapping[str, RunRecord]) -> tuple[str, str, str]:
    """Name, location and digest of what the run is about: its first argument."""
    if several := [parents[key] for key, role in job.parent_roles.items() if role.many]:
        names = [parent.name for parent in several]
        name = " + ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"
        places = sorted(f"{parent.project}/{parent.kind}/{parent.name}" for parent in several)
        return name, "\n".join(places), _digest(sorted(parent.fingerprint for parent in several))
    stand_ins = {role.or_run for role in job.kind.inputs[:1]}
    for role in job.kind.parents:
        if role.name in job.parents and (role.positional or role.name in stand_ins or not files):
            parent = parents[role.name]
            place = f"run:{parent.project}/{parent.kind}/{parent.name}"
            return parent.name, place, parent.fingerprint
    if not files:
        return job.kind.name, "", ""
    sources = job.inputs[files[0].role]
    name = stem(sources[0].name) + (f" and {len(sources) - 1} more" if len(sources) > 1 else "")
    content = _digest(sorted(file.sha256 for file in files if file.role == files[0].role))
    paths = sorted(str(source) for source in sources if isinstance(source, Path))
    return name, "\n".join(paths) or f"memory:{content}", content


def _declared_encoding() -> dict[str, str]:
    return {key: os.environ[key] for key in ["MSSTORE_ENCODING"] if os.environ.get(key)}


def loaded_libraries() -> dict[str, str]:
    versions = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    loaded = {name: str(version) for name, version in versions.items() if version}
    return {"python": platform.python_version(), **loaded, **_declared_encoding()}
