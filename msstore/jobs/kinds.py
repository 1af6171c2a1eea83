"""Looking up the kinds of run, by name or by a file that one of them takes in."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from msstore.contract.kind import Kind, Probe, declared_kind
from msstore.errors import InputError, listing, near_match
from msstore.formats.appearance import appearance, folder_appearance
from msstore.formats.probe import probe_file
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


def ingested_kinds() -> list[Kind[Any]]:
    # Another tool's results are tables too, so they are tried first.
    return sorted((k for k in all_kinds() if k.recognise), key=lambda kind: not kind.is_imported)


def recognised_kind(probe: Probe) -> Kind[Any] | None:
    return next((k for k in ingested_kinds() if k.recognise and k.recognise(probe)), None)


def named_kind(chosen: str) -> Kind[Any]:
    """The kind that `ingest --as` names."""
    names = [kind.name for kind in ingested_kinds()]
    if (kind := find_kind(chosen)).name not in names:
        raise InputError(f"--as must be one of {listing(names, 100)}, not '{chosen}'.")
    return kind


def kind_for(path: Path, chosen: str | None = None) -> Kind[Any]:
    if chosen:
        return named_kind(chosen)
    if path.is_dir():
        if raw := folder_appearance(path):
            raise InputError(f"{path} appears to be {raw.what}. {raw.remedy}")
        raise InputError(f"{path} is a folder. `store.ingest_folder` takes in its files.")
    probe = probe_file(path)
    if kind := recognised_kind(probe):
        return kind
    found = appearance(probe)
    message = f"{path} is not a file that ingest recognises. It appears to be {found.what}."
    if found.remedy:
        raise InputError(f"{message} {found.remedy}")
    choices = "".join(f"\n  {kind.name}: {kind.title}" for kind in ingested_kinds())
    raise InputError(f"{message} If it is one of these, name it with --as:{choices}")
