"""The provenance of a run, as a bundle's manifest and the store both hold it."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields, is_dataclass, replace
from functools import cache
from typing import Any

from msstore.contract.kind import corrections_since, declared_kind

Metric = float | int | str | None


@dataclass(frozen=True)
class InputFile:
    """A file that was read. `argument` is the path the user gave, which may be its folder."""

    role: str
    file: str
    argument: str | None
    path: str | None
    size_bytes: int
    sha256: str


@dataclass(frozen=True)
class ParentLink:
    role: str
    uid: str
    fingerprint: str


@dataclass(frozen=True)
class RunRecord:
    """Everything about a run but its tables and its id, which belongs to one store.

    `fingerprint` digests all that decides the result. `default_name` is set when the user
    gave no name; `subject_*` then identify the main input, to tell equal file names apart.
    `assumed_parameters` names the settings that came after the run, whose values in `parameters`
    were filled in on loading. A field added after a release needs a default, for older records.
    The project, name, organism and retraction are labels, which may change after the run.
    """

    uid: str
    project: str
    kind: str
    name: str
    default_name: str | None
    subject_location: str
    subject_digest: str
    fingerprint: str
    parameters: dict[str, Any]
    given_parameters: list[str]
    inputs: tuple[InputFile, ...]
    parents: tuple[ParentLink, ...]
    msstore_version: str
    libraries: dict[str, str]
    command: str
    created_at: str
    duration_s: float
    is_simulated: bool
    is_imported: bool
    n_findings: int
    summary: str
    metrics: dict[str, Metric]
    warnings: tuple[str, ...]
    method_revision: int = 1
    organism: str | None = None
    created_by: str | None = None
    retraction_reason: str | None = None
    assumed_parameters: tuple[str, ...] = field(default=(), compare=False)

    @property
    def corrections(self) -> tuple[str, ...]:
        """What has been corrected in the run's method since it was made."""
        return corrections_since(self.kind, self.method_revision)


def load_record(values: Mapping[str, Any]) -> RunRecord:
    """The record that a store or a manifest of any release holds, with what it lacks filled in."""
    record: RunRecord = from_json(RunRecord, values, "record")
    kind = declared_kind(record.kind)
    assumed = kind.parameters.before_they_existed(record.parameters) if kind else {}
    return replace(
        record, parameters=record.parameters | assumed, assumed_parameters=tuple(assumed)
    )


def dump_record(record: RunRecord) -> dict[str, Any]:
    """The record as it was made, in JSON's types: the inverse of `load_record`."""
    values = asdict(record)
    for name in values.pop("assumed_parameters"):
        del values["parameters"][name]
    return values


_type_hints = cache(typing.get_type_hints)


def from_json(hint: Any, value: Any, where: str) -> Any:
    """Turn parsed JSON into the annotated type, or raise ValueError or KeyError."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, type) and is_dataclass(hint) and isinstance(value, Mapping):
        names = [
            f.name for f in fields(hint) if f.default is MISSING or value.get(f.name) is not None
        ]
        hints = _type_hints(hint)
        return hint(**{name: from_json(hints[name], value[name], name) for name in names})
    if origin in (tuple, list) and isinstance(value, list | tuple):
        return origin(from_json(arguments[0], item, where) for item in value)
    if origin is dict and isinstance(value, dict):
        return {key: from_json(arguments[1], item, where) for key, item in value.items()}
    if hint is Any or (hint is float and isinstance(value, int)):
        return value
    if origin not in (tuple, list, dict) and isinstance(value, hint):
        return value
    raise ValueError(f"'{where}' has the wrong type")
