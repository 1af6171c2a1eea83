"""Rebuilding a job from a run's record."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from msstore.contract.kind import Kind
from msstore.contract.parameters import UNSTATED, flag, settings_of
from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.jobs.fingerprint import hash_inputs
from msstore.jobs.job import Job, make_job
from msstore.jobs.kinds import find_kind
from msstore.jobs.moved_inputs import InputSearch
from msstore.version import __version__

log = logging.getLogger("msstore")


def job_from_record(
    record: RunRecord, overrides: dict[str, Any], command: str, search: InputSearch | None = None
) -> Job:
    """The job that repeats a run. Warns of every input whose content is no longer the same."""
    kind = find_kind(record.kind)
    settings = _settings_to_keep(kind, record, overrides)
    arguments = {**settings, "project": record.project, "organism": record.organism}
    arguments |= {"force": True, "name": None if record.default_name else record.name}
    from_files = {file.role for file in record.inputs} | set(overrides)
    displaced = {role.or_run for role in kind.inputs if role.name in from_files}
    for parent in kind.parents:
        uids = [link.uid for link in record.parents if parent.holds(link.role)]
        if uids and parent.name not in displaced:
            arguments[parent.name] = uids if parent.many else uids[0]
    for role, given_path in dict.fromkeys((file.role, file.argument) for file in record.inputs):
        if role not in overrides:
            arguments.setdefault(role, []).append(_input_now(record, role, given_path, search))
    job = replace(make_job(kind, arguments | overrides, command), is_simulated=record.is_simulated)
    # To `make_job` None means "not given", and in a record it means "unset".
    unset = {name: None for name, value in settings.items() if value is None}
    values = unset | {name: getattr(job.parameters, name) for name in job.given}
    known = settings_of(kind.parameters)
    pinned = [n for n in record.assumed_parameters if known[n].before != known[n].default]
    given = [
        *record.given_parameters,
        *pinned,
        *(n for n in job.given if n not in settings or n in overrides),
    ]
    job = replace(
        job, parameters=kind.parameters.from_values(values), given=tuple(dict.fromkeys(given))
    )
    for difference in _differences(record, job, overrides):
        log.warning(difference)

    before = {(file.role, file.sha256) for file in record.inputs}
    changed = [file for file in hash_inputs(job) if (file.role, file.sha256) not in before]
    for file in changed:
        log.warning(f"{file.path or file.file} has changed since the run. Using it as it is now.")
    if record.msstore_version != __version__:
        log.warning(f"The run was made by msstore {record.msstore_version}; this is {__version__}.")
    if changed or overrides:
        derived = {role.name for role in kind.parents if role.arguments} - set(overrides)
        job = replace(job, parents={r: uid for r, uid in job.parents.items() if r not in derived})
    return job if overrides else replace(job, default_name=record.default_name)


def _input_now(
    record: RunRecord, role: str, argument: str | None, search: InputSearch | None
) -> Path:
    if argument is None:
        raise InputError(
            f"The run's '{role}' was a DataFrame, which the store does not keep. "
            f"Give it again: store.rerun(run, {role}=...)."
        )
    files = [file for file in record.inputs if (file.role, file.argument) == (role, argument)]
    if search and (found := search.locate(Path(argument), files)):
        return found
    if Path(argument).exists():
        return Path(argument)
    remedy = (
        f"Nothing under {search.folder} has its content. Search another folder,"
        if search
        else "If it has moved, add --search FOLDER to find it by its content,"
    )
    raise InputError(
        f"The run's input {argument} is no longer there. {remedy} or name it with "
        f"--set {role}=PATH."
    )


def _settings_to_keep(
    kind: Kind[Any], record: RunRecord, overrides: dict[str, Any]
) -> dict[str, Any]:
    known = settings_of(kind.parameters)
    settings = {name: value for name, value in record.parameters.items() if name in known}
    if not any(name in known for name in overrides):
        return settings
    # Defaults that follow from other settings are worked out again when one of those changes.
    stated = {*record.given_parameters, *record.assumed_parameters}
    return {n: v for n, v in settings.items() if n in stated or known[n].default is not None}


def _differences(record: RunRecord, job: Job, overrides: dict[str, Any]) -> Iterator[str]:
    """Why the rerun may not give the record's result, or that of the same command today."""
    for correction in record.corrections:
        yield f"The result may differ, as the method has been corrected since: {correction}"
    known, now = settings_of(job.kind.parameters), job.parameters.as_dict()
    for name, value in record.parameters.items():
        if name in overrides or name not in known:
            continue
        was, is_assumed = f"{flag(name)} {json.dumps(value)}", name in record.assumed_parameters
        if now[name] != value:
            yield f"The result may differ: the run had {was}, which is now {json.dumps(now[name])}."
        elif is_assumed and known[name].before is UNSTATED:
            yield f"The result may differ: the run predates {flag(name)}, so its default is used."
        elif is_assumed and known[name].before != known[name].default:
            yield (
                f"The run is older than {flag(name)}, and {was} keeps its behaviour. "
                f"Use --set {name}=VALUE, or repeat the command, for today's default."
            )
