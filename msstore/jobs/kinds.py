"""Looking up the kinds of run, by name or by a file that one of them takes in."""

from __future__ import annotations

import gzip
import zlib
from pathlib import Path
from typing import Any

from msstore.contract.kind import Kind, Probe, declared_kind
from msstore.contract.names import fold_name
from msstore.contract.sources import MemoryFile, suffix
from msstore.errors import InputError, listing, near_match
from msstore.formats.tables.cells import read_cells
from msstore.formats.text import decode
from msstore.registry import domain_modules

_HEAD_BYTES, _HEAD_ROWS = 2**18, 10
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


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


def kind_for(path: Path, chosen: str | None = None) -> Kind[Any]:
    # Another tool's results are tables too, so they are tried first.
    kinds = sorted((k for k in all_kinds() if k.recognise), key=lambda kind: not kind.is_imported)
    names = [kind.name for kind in kinds]
    if chosen:
        if (kind := find_kind(chosen)).name not in names:
            raise InputError(f"--as must be one of {listing(names, 100)}, not '{chosen}'.")
        return kind
    probe = _probe(path)
    for kind in kinds:
        if kind.recognise and kind.recognise(probe):
            return kind
    choices = "".join(f"\n  {kind.name}: {kind.title}" for kind in kinds)
    raise InputError(f"{path} is not a file that ingest recognises. Name it with --as:{choices}")


def _probe(path: Path) -> Probe:
    try:
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES)
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unzipped:
                start = unzipped.read(_HEAD_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    if len(start) == _HEAD_BYTES and b"\0" not in start[:200]:
        start = start.rpartition(b"\n")[0] or start
    is_workbook = start.startswith(b"PK\x03\x04")
    head, rows = "", []
    try:
        head = "" if is_workbook else decode(start, path.name, lambda _: None)
        top = "\n".join(head.split("\n")[: _HEAD_ROWS * 3])
        source = path if is_workbook else MemoryFile(path.name, top.encode())
        rows = read_cells(source, lambda _: None).rows[:_HEAD_ROWS]
    except InputError as error:
        # What is not a table may still be known by its suffix or its head.
        if suffix(path.name) in _TABLE_SUFFIXES and not head:
            raise InputError(f"Cannot tell what {path} is: {error}") from error
    columns = frozenset(fold_name(cell) for row in rows for cell in row)
    return Probe(path, suffix(path.name), head, columns)
