"""Looking up the kinds of run."""

from __future__ import annotations

from typing import Any

from msstore.contract.kind import Kind, declared_kind
from msstore.errors import InputError, listing, near_match
from msstore.registry import domain_modules


def all_kinds() -> list[Kind[Any]]:
    return [kind for spec in domain_modules("analyses.{}.spec") for kind in spec.KINDS]


def find_kind(name: str) -> Kind[Any]:
    """The kind of that name. The command's words will do too: `zmap run`, `diff tune`."""
    if kind := declared_kind("-".join(name.lower().split()).removesuffix("-run")):
        return kind
    known = [kind.name for kind in all_kinds()]
    raise InputError(
        f"There is no kind of run '{name}'{near_match(name, known)}. "
        f"The kinds are {listing(known, 100)}."
    )
