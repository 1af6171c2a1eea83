"""What can be run, and with which arguments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from msstore.contract.kind import Kind
from msstore.contract.parameters import settings_of
from msstore.formats.tables.listing import Rows
from msstore.jobs.job import COMMON_ARGUMENTS
from msstore.jobs.kinds import all_kinds, find_kind

if TYPE_CHECKING:
    import pandas as pd


def kinds(kind: str | None = None) -> pd.DataFrame:
    """A row for each kind of run or, given a `kind`, for each of that kind's arguments.

    An argument's row has its type, whether it is required, its default, its choices and its help.

    >>> msstore.kinds()
    >>> msstore.kinds("zmap run")
    """
    if kind is None:
        rows = [(k.name, k.title, k.method_revision) for k in all_kinds()]
        return Rows(["kind", "title", "method_revision"], rows).to_frame()
    columns = ["argument", "type", "is_required", "default", "choices", "help"]
    return Rows(columns, _arguments(find_kind(kind))).to_frame()


def _arguments(kind: Kind[Any]) -> Iterator[tuple[Any, ...]]:
    stand_ins = {role.or_run for role in kind.inputs}
    for parent in kind.parents:
        if parent.name not in stand_ins:
            is_required = parent.required and not parent.arguments
            what = "runs" if parent.many else "run"
            yield parent.name, what, is_required, None, ", ".join(parent.kinds), parent.help
    for role in kind.inputs:
        what = ("files" if role.many else "file") + " or run" * bool(role.or_run)
        yield role.name, what, role.required, None, None, role.help
    for name, setting in settings_of(kind.parameters).items():
        what = "list of " * setting.repeated + setting.scalar.__name__
        choices = ", ".join(map(str, setting.choices)) or None
        yield name, what, False, setting.default, choices, setting.help
    for name, (scalar, help) in COMMON_ARGUMENTS.items():
        yield name, scalar.__name__, False, None, None, help
