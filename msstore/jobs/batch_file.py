"""Reading a batch file into steps, and finding every mistake in it before anything runs."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msstore.contract.kind import Kind
from msstore.contract.sources import stem
from msstore.errors import InputError, counted, near_match, unmatched
from msstore.formats.config import read_toml, with_plain_keys
from msstore.jobs.job import Job, argument_names, from_file, make_job, matching
from msstore.jobs.kinds import find_kind, kind_for
from msstore.registry import load

log = logging.getLogger("msstore")


@dataclass(frozen=True, eq=False)
class Step:
    """One run of a batch. `after` maps a parent role to the earlier step that makes that run."""

    label: str
    stem: str
    job: Job
    after: Mapping[str, Step]
    out: Path | None

    @property
    def depth(self) -> int:
        return max((step.depth + 1 for step in self.after.values()), default=0)


def read_steps(path: Path, overrides: Mapping[str, Any]) -> list[Step]:
    content = with_plain_keys(read_toml(path, log.warning))
    defaults = content.pop("defaults", {})
    entries = content.pop("job" if "job" in content else "jobs", None)
    is_list = isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)
    if content or not (entries and is_list and isinstance(defaults, dict)):
        stray = f" It has {unmatched(content, ['defaults', 'job'])}." if content else ""
        raise InputError(f"{path} must hold [[job]] tables, and may hold [defaults].{stray}")
    reader = _Reader(path, with_plain_keys(defaults), overrides)
    problems = []
    for number, entry in enumerate(entries, 1):
        entry = with_plain_keys(entry)
        label = str(entry.pop("id", number))
        try:
            reader.add(label, entry)
        except InputError as error:
            problems.append(f"job {label}: {error}")
    if not problems and (unused := [key for key in reader.defaults if key not in reader.used]):
        problems.append(f"[defaults]: no job takes {unmatched(unused, reader.accepted)}.")
    if problems:
        heading = f"{path} has {counted(len(problems), 'problem')}, so nothing was started:"
        raise InputError("\n  ".join([heading, *problems]))
    return [step for steps in reader.steps.values() for step in steps]


class _Reader:
    def __init__(self, path: Path, defaults: dict[str, Any], overrides: Mapping[str, Any]) -> None:
        self.folder, self.command = path.absolute().parent, f"msstore batch {path}"
        self.defaults, self.overrides = defaults, overrides
        self.steps: dict[str, list[Step]] = {}
        self.used: set[str] = set()
        self.accepted: set[str] = set()
        self._claims: dict[object, Step] = {}

    def add(self, label: str, entry: dict[str, Any]) -> None:
        if label in self.steps:
            raise InputError("another job has this id. Rename one.")
        self.steps[label] = []
        name = entry.pop("kind", None) or entry.pop("command", None) or self.defaults.get("kind")
        self.used.add("kind")
        if not isinstance(name, str):
            raise InputError('it needs a kind, such as kind = "zmap run".')
        if name == "ingest":
            chosen = entry.pop("as", None)
            for file in self._files(entry.pop("files", [])):
                kind = kind_for(file, chosen and str(chosen))
                self._add_kind(label, kind, {**entry, kind.inputs[0].name: str(file)}, True)
        else:
            self._add_kind(label, find_kind(name), entry, False)

    def _add_kind(self, label: str, kind: Kind[Any], entry: dict[str, Any], is_one: bool) -> None:
        names = [*argument_names(kind), "config", "each", "out"]
        shared = {key: value for key, value in self.defaults.items() if key in names}
        self.used |= set(shared)
        self.accepted |= set(names)
        values = shared | entry
        is_each = values.pop("each", any(role.is_usually_one for role in kind.inputs))
        gathered = self._gather(kind, values)
        fanned = list(self._fan_out(kind, values, bool(is_each)))
        for name, varied, after in fanned:
            filled = {key: _with_stem(value, name) for key, value in (values | varied).items()}
            out = self.folder / str(filled.pop("out")) if "out" in filled else None
            arguments = from_file(kind, filled, self.folder) | dict.fromkeys(after, 0)
            if "config" in arguments:
                arguments["config"] = self.folder / str(arguments["config"])
            job = make_job(kind, {**arguments, **self.overrides}, self.command)
            if kind.check:
                load(kind.check)(job.inputs, job.parameters)
            title = f"{label}: {name}" if is_one or len(fanned) > 1 else label
            awaited = {key: gathered[run] for key, run in job.parents.items() if run in gathered}
            step = Step(title, name, job, after | awaited, out)
            self._refuse_clash(step)
            self.steps[label].append(step)

    def _refuse_clash(self, step: Step) -> None:
        job = step.job
        parents = tuple(earlier.job.project for earlier in step.after.values())
        claims = {
            "name": job.name and (job.kind.name, job.project, parents, job.name),
            "out": step.out,
        }
        for key, claim in claims.items():
            if claim and (other := self._claims.setdefault(claim, step)) is not step:
                raise InputError(
                    f"its {key} is also that of job {other.label}, which it would replace. "
                    "Make it differ, for instance with {stem}."
                )

    def _gather(self, kind: Kind[Any], values: dict[str, Any]) -> dict[int | str, Step]:
        """In a role of many runs, `@id` stands for every run of that job. Returns their steps."""
        steps: dict[int | str, Step] = {}
        for role in (role for role in kind.parents if role.many and role.name in values):
            given, values[role.name] = values[role.name], []
            for item in map(str, given if isinstance(given, list) else [given]):
                if not item.startswith("@"):
                    values[role.name].append(item)
                    continue
                label, colon, suffix = item[1:].partition(":")
                for step in self._earlier(label, kind, role.name):
                    placeholder = f"step {len(steps)}"
                    steps[placeholder] = step
                    values[role.name].append(placeholder + colon + suffix)
        return steps

    def _fan_out(
        self, kind: Kind[Any], values: dict[str, Any], is_each: bool
    ) -> Iterator[tuple[str, dict[str, Any], dict[str, Step]]]:
        """The stem, varying argument and earlier steps of each run that a job stands for."""
        run_roles = {role.name: role.name for role in kind.parents}
        run_roles |= {role.name: role.or_run for role in kind.inputs if role.or_run}
        earlier = {
            run_roles[key]: self._earlier(values.pop(key)[1:], kind, run_roles[key])
            for key in list(values)
            if key in run_roles and str(values[key]).startswith("@")
        }
        several = [role for role, steps in earlier.items() if len(steps) > 1]
        after = {role: steps[0] for role, steps in earlier.items()}
        first = next((role for role in kind.inputs[:1] if role.positional), None)
        if len(several) > 1:
            raise InputError("only one of the jobs that it builds on may stand for several runs.")
        if several:
            yield from ((s.stem, {}, after | {several[0]: s}) for s in earlier[several[0]])
        elif first and first.name in values and (is_each or not first.many):
            given = values[first.name]
            if first.or_run and (isinstance(given, int) or given == "latest"):
                yield str(given), {}, after
                return
            yield from ((stem(f.name), {first.name: str(f)}, after) for f in self._files(given))
        else:
            yield next((step.stem for step in after.values()), ""), {}, after

    def _earlier(self, label: str, kind: Kind[Any], role: str) -> list[Step]:
        if label not in self.steps:
            raise InputError(f"no earlier job has the id '{label}'{near_match(label, self.steps)}.")
        if not self.steps[label]:
            raise InputError(f"it builds on job {label}, which has a problem.")
        (wanted,) = (parent.kinds for parent in kind.parents if parent.name == role)
        if wrong := [s.job.kind.name for s in self.steps[label] if s.job.kind.name not in wanted]:
            raise InputError(f"job {label} is a {wrong[0]} run, not a {' or '.join(wanted)} run.")
        return self.steps[label]

    def _files(self, value: Any) -> list[Path]:
        files = []
        for item in value if isinstance(value, list) else [value]:
            path = self.folder / Path(str(item)).expanduser()
            if not (found := [path] if path.exists() else matching(path)):
                raise InputError(f"no file matches {path}.")
            files += found
        if not files:
            raise InputError("it names no files.")
        return list(dict.fromkeys(files))


def _with_stem(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_with_stem(item, name) for item in value]
    return value.replace("{stem}", name) if isinstance(value, str) else value
