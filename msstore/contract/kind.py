"""How a kind of run describes itself. Commands, batches, reuse and reruns all follow from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from msstore.contract.parameters import Parameters
from msstore.contract.sources import Source
from msstore.registry import DOMAINS, domain_module

P = TypeVar("P", bound=Parameters)
Inputs = Mapping[str, tuple[Source, ...]]


@dataclass(frozen=True)
class InputRole:
    """A file argument.

    `files` lists what is really read for one given path (an imzML and its .ibd, the spectra
    in a folder), so that all of it is hashed. `or_run` names a parent role: a run id given
    in place of the file goes there. With `is_question`, the file's name is part of the run's
    default name, so that runs on different files coexist. `is_usually_one` is for a role that takes
    `many` files only as parts of one input: a batch makes a run for each unless told otherwise.
    """

    name: str
    help: str
    many: bool = False
    required: bool = True
    positional: bool = False
    metavar: str = "FILE"
    files: Callable[[Path, Inputs], Iterable[Path]] | None = None
    or_run: str | None = None
    is_question: bool = False
    is_usually_one: bool = False


@dataclass(frozen=True)
class ParentRole:
    """An earlier run, of one of `kinds`, whose `tables` the analysis receives.

    With `arguments`, the parent is a prerequisite: unless the user names one, it is found by
    content or made first, as a run of `kinds[0]` with the arguments that function returns.
    With `is_question`, a parent that the user names is part of the run's default name.
    `extracts` is for tables too large to hand over whole: a `module:function` taking the inputs
    and parameters and returning queries by name, with `$run` for the parent. The analysis
    receives their results among the tables.
    With `many`, the role takes a list of runs, which become the parents `name 1`, `name 2`, ...
    Each may be written `RUN:TEXT`, and the repeated setting `suffix` then has a text for each.
    """

    name: str
    help: str
    kinds: tuple[str, ...]
    tables: tuple[str, ...]
    required: bool = True
    positional: bool = False
    arguments: Callable[[Inputs, Any], Mapping[str, Any]] | None = None
    is_question: bool = False
    extracts: str | None = None
    many: bool = False
    suffix: str | None = None

    def holds(self, role: str) -> bool:
        return self.name == (role.rpartition(" ")[0] if self.many else role)


@dataclass(frozen=True)
class Probe:
    """The start of a file, for `ingest` to recognise.

    `columns` are the cells of a table's first rows, or a Parquet file's columns, folded by
    `fold_name`. `header` is the row that looks most like a header, as written. `root` names an
    XML file's root element, and `start` holds the first bytes, after any gunzipping.
    """

    path: Path
    suffix: str
    head: str
    columns: frozenset[str]
    header: tuple[str, ...] = ()
    root: str = ""
    start: bytes = b""


@dataclass(frozen=True)
class Kind(Generic[P]):
    """A kind of run, named `<domain>` or `<domain>-<what>`.

    compute:    `module:function` taking a `Task` and returning a `Summary`.
    check:      `module:function` taking the inputs and parameters; refuses bad input cheaply,
                before any long work.
    inputs:     the first one given (else the first parent) lends the run its default name.
    question:   what else goes in the default name, so that different questions coexist.
    translate:  rewrites a config file's values, to accept another tool's keys.
    recognise:  makes this a kind that `ingest` chooses for a file.
    next_steps: commands to suggest; `{run}` stands for the run id.
    corrections: a sentence for each released change to the results, oldest first. Adding one
                raises `method_revision`, so older runs are marked and never reused.
    """

    name: str
    title: str
    parameters: type[P]
    compute: str
    inputs: tuple[InputRole, ...] = ()
    parents: tuple[ParentRole, ...] = ()
    check: str | None = None
    question: Callable[[P], str] = field(default=lambda _: "")
    translate: Callable[[dict[str, Any]], dict[str, Any]] = field(default=lambda values: values)
    recognise: Callable[[Probe], bool] | None = None
    is_imported: bool = False
    next_steps: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()

    @property
    def method_revision(self) -> int:
        return len(self.corrections) + 1


def domain_of(kind: str) -> str:
    return kind.partition("-")[0]


def declared_kind(name: str) -> Kind[Any] | None:
    """The kind of exactly that name. A store may hold runs of kinds that a later release added."""
    domain = domain_of(name)
    spec = domain_module("analyses.{}.spec", domain) if domain in DOMAINS else None
    return next((kind for kind in (spec.KINDS if spec else ()) if kind.name == name), None)


def corrections_since(kind_name: str, method_revision: int) -> tuple[str, ...]:
    """What has changed in a kind's results since a run of that revision was made."""
    kind = declared_kind(kind_name)
    return kind.corrections[method_revision - 1 :] if kind else ()
