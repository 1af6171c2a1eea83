"""A job is a checked request for one run, whether it came from flags, a file or Python."""

from __future__ import annotations

import glob
import logging
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msstore.contract.kind import InputRole, Inputs, Kind, ParentRole
from msstore.contract.parameters import Parameters, flag, settings_of
from msstore.contract.sources import MemoryFile, Source
from msstore.errors import InputError, unmatched
from msstore.formats.config import read_toml, with_plain_keys
from msstore.schema.organisms import unified_organism

log = logging.getLogger("msstore")

COMMON_ARGUMENTS: dict[str, tuple[type, str]] = {
    "project": (str, "Project to file the run under. Default: its parent's, else 'default'."),
    "name": (str, "The run replaces one of the same name. Default: from the inputs."),
    "organism": (str, "Organism of the samples, such as human or 9606. Default: the project's."),
    "force": (bool, "Compute even if the store has this run."),
    "jobs": (int, "Cores to use. Default: all."),
}


@dataclass(frozen=True)
class Job:
    """`parents` maps a role to a run id, a uid or `latest`. `given` names the set parameters.

    A repeat of a run keeps its `default_name`, whatever its inputs are called by now, and a
    refresh also its `subject_location`, so that it replaces the stale run.
    """

    kind: Kind[Any]
    parameters: Parameters
    inputs: Inputs
    parents: Mapping[str, int | str]
    project: str | None
    name: str | None
    is_forced: bool
    n_workers: int | None
    command: str
    given: tuple[str, ...]
    is_simulated: bool = False
    organism: str | None = None
    default_name: str | None = None
    subject_location: str | None = None

    @property
    def parent_roles(self) -> dict[str, ParentRole]:
        """The declaration behind each key of `parents`."""
        return {key: role for role in self.kind.parents for key in self.parents if role.holds(key)}


def make_job(kind: Kind[Any], arguments: Mapping[str, Any], command: str) -> Job:
    """Check everything that can be checked without reading data. `None` means not given."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if "config" in given:
        config = Path(given.pop("config")).expanduser()
        given = from_file(kind, read_toml(config, log.warning), config.parent) | given
    known = argument_names(kind)
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"This {kind.name} run has no setting {unmatched(unknown, known)}.")

    inputs = {}
    for role in kind.inputs:
        if role.or_run and _names_a_run(given.get(role.name)):
            given[role.or_run] = given.pop(role.name)
        elif sources := _sources(role, given.pop(role.name, ())):
            if role.or_run in given:
                raise InputError(f"Give '{role.name}' or '{role.or_run}', not both.")
            inputs[role.name] = sources
        elif role.required and role.or_run not in given:
            raise _absent(kind, role.name, role.help, role.positional)
    parents: dict[str, int | str] = {}
    for parent in kind.parents:
        if parent.name in given:
            parents |= _references(kind, parent, given)
        elif parent.required and not parent.arguments:
            raise _absent(kind, parent.name, parent.help, parent.positional)

    project, name = (
        checked_label(key, given.pop(key)) if key in given else None for key in ("project", "name")
    )
    organism = checked_organism(given.pop("organism", None))
    is_forced, n_workers = given.pop("force", False), worker_count(given.pop("jobs", None))
    if not isinstance(is_forced, bool):
        raise InputError(f"force must be true or false, not '{is_forced}'.")
    parameters = kind.parameters.from_values(given)
    return Job(
        kind,
        parameters,
        inputs,
        parents,
        project,
        name,
        is_forced,
        n_workers,
        command,
        tuple(given),
        organism=organism,
    )


def _references(kind: Kind[Any], role: ParentRole, given: dict[str, Any]) -> dict[str, int | str]:
    """Take a role's runs out of `given`, and put what follows their colons into its setting."""
    value = given.pop(role.name)
    items = value if role.many and isinstance(value, list | tuple) else [value]
    runs = [item.record.uid if hasattr(item, "record") else item for item in items]
    if not role.many:
        return {role.name: runs[0]}
    if role.suffix:
        shared = settings_of(kind.parameters)[role.suffix].convert(given.get(role.suffix, ""))
        if len(shared) not in (1, len(runs)):
            raise InputError(f"Give {flag(role.suffix)} once, or once for each of the {role.name}.")
        parts = [str(run).partition(":") for run in runs]
        runs = [run for run, *_ in parts]
        texts = zip(parts, shared * len(runs), strict=False)
        given[role.suffix] = [own.strip() or text for (*_, own), text in texts]
    # Padded, since a record lists its parents in the order of their roles.
    return {f"{role.name} {n:0{len(str(len(runs)))}}": run for n, run in enumerate(runs, 1)}


def argument_names(kind: Kind[Any]) -> list[str]:
    roles = [role.name for role in kind.inputs] + [role.name for role in kind.parents]
    return [*roles, *settings_of(kind.parameters), *COMMON_ARGUMENTS]


def from_file(kind: Kind[Any], values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A TOML file's values as arguments. Paths in it are relative to the file."""
    arguments = kind.translate(with_plain_keys(values))
    for role in kind.inputs:
        value = arguments.get(role.name)
        if isinstance(value, list):
            arguments[role.name] = [folder / Path(str(item)).expanduser() for item in value]
        elif isinstance(value, str) and not (role.or_run and _names_a_run(value, folder)):
            arguments[role.name] = folder / Path(value).expanduser()
    return arguments


def with_positionals(
    kind: Kind[Any], values: Sequence[Any], named: Mapping[str, Any]
) -> dict[str, Any]:
    """Name the values that were given in the order of the command line's arguments."""
    roles = [role.name for role in kind.parents if role.positional]
    roles += [role.name for role in kind.inputs if role.positional]
    if len(values) > len(roles) or set(roles[: len(values)]) & set(named):
        raise InputError(f"This {kind.name} run takes {roles} by position, and the rest by name.")
    return {**dict(zip(roles, values, strict=False)), **named}


def worker_count(value: Any) -> int | None:
    if value is None or (isinstance(value, int) and value >= 1):
        return value
    raise InputError(f"--jobs must be a whole number of at least 1, not '{value}'.")


def _absent(kind: Kind[Any], name: str, help: str, is_positional: bool) -> InputError:
    return InputError(
        f"This {kind.name} run needs {name.upper() if is_positional else flag(name)}. {help}"
    )


def checked_organism(value: Any) -> str | None:
    return None if value is None else unified_organism(checked_label("organism", value))


def checked_label(key: str, value: Any) -> str:
    if not isinstance(value, str | int) or not str(value).strip() or not str(value).isprintable():
        raise InputError(f"--{key} must be text on one line, not {value!r}.")
    return str(value).strip()


def _names_a_run(value: Any, folder: Path = Path()) -> bool:
    if isinstance(value, str):
        return bool(re.fullmatch(r"(?i)\d+|latest", value)) and not (folder / value).exists()
    return isinstance(value, numbers.Integral) or hasattr(type(value), "run_id")


def _sources(role: InputRole, value: Any) -> tuple[Source, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    sources = tuple(dict.fromkeys(s for item in items for s in _expand(role, item)))
    if len(sources) > 1 and not role.many:
        raise InputError(f"'{role.name}' takes one file, and {len(sources)} were given.")
    return sources


def _expand(role: InputRole, item: Any) -> Sequence[Source]:
    if hasattr(item, "to_csv"):
        is_numbered = item.index.name is None and item.index.dtype.kind == "i"
        text = item.to_csv(sep="\t", index=not is_numbered, lineterminator="\n")
        return [MemoryFile(role.name, text.encode())]
    if isinstance(item, MemoryFile):
        return [item]
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"'{role.name}' must be a path or a DataFrame, not {item!r}.")
    path = Path(item).expanduser()
    # Windows shells leave patterns to the program.
    paths = [path] if path.exists() else matching(path)
    if not paths:
        raise InputError(f"{path} does not exist. Check the path given for '{role.name}'.")
    return [Path(os.path.normpath(found.absolute())) for found in paths]


def matching(pattern: Path) -> list[Path]:
    """The paths that fit a pattern. Folders that exist are taken literally."""
    base = next((folder for folder in pattern.parents if folder.is_dir()), Path())
    found = glob.glob(str(pattern.relative_to(base)), root_dir=base, recursive=True)  # noqa: PTH207
    return [base / name for name in sorted(found)]
