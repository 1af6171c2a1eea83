"""FASTA files of proteins or nucleic acids, as editors and databases save them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.sequences.identity import Identity, parse_header
from msstore.formats.text import read_text

_HEADER = re.compile(r"^[^\S\n]*>", re.MULTILINE)
_COMMENT = re.compile(r"^[^\S\n]*[;#].*", re.MULTILINE)
_LAYOUT = re.compile(r"[\s\u200b\x1a0-9]+")
_FOREIGN = re.compile(r"[^A-Za-z*.\-]")


class FastaEntry(NamedTuple):
    """`header` has no `>`. `sequence` is in capitals, and keeps any `*` but a final one."""

    header: str
    sequence: str

    @property
    def id(self) -> str:
        return next(iter(self.header.split()), "")


def read_fasta(source: Source, warn: Warn, *, keep_case: bool = False) -> list[FastaEntry]:
    """Every record, in order. One without a sequence keeps its place, with a warning.

    Comment lines, spaces, position numbers and alignment gaps are not part of a sequence.
    `keep_case` preserves the lower case that marks repeats in DNA.
    """
    name = source.name
    preamble, *records = _HEADER.split(read_text(source, warn))
    stray = _COMMENT.sub("", preamble).strip()
    if not records:
        state = "has no line that starts with '>', so it is not FASTA" if stray else "is empty"
        raise InputError(f"{name} {state}. Give a file with at least one sequence.")
    if ">" in stray:
        raise InputError(f"{name}: the first header has text before its '>': {stray[:40]!r}.")
    if stray:
        warn(f"{name}: ignored the text before the first header, '{stray[:40]}'.")
    entries = []
    n_gapped = 0
    for index, record in enumerate(records):
        header, _, body = record.partition("\n")
        sequence = body.replace("\n", "")
        if not (sequence.isascii() and sequence.isalpha()):
            sequence = _LAYOUT.sub("", _COMMENT.sub("", body))
            if foreign := _FOREIGN.search(sequence):
                line = _line_of(foreign[0], preamble + "".join(records[:index]), body)
                raise InputError(
                    f"{name}, line {line}: '{foreign[0]}' cannot be part of a sequence. "
                    "A header must start its own line with '>'."
                )
            n_gapped += "-" in sequence or "." in sequence
            sequence = sequence.replace("-", "").replace(".", "").rstrip("*")
        entries.append(FastaEntry(header.strip(), sequence if keep_case else sequence.upper()))
    if n_gapped:
        warn(f"{name}: removed alignment gaps from {counted(n_gapped, 'sequence')}.")
    empty = [entry.id for entry in entries if not entry.sequence]
    if len(empty) == len(entries):
        raise InputError(f"{name} has headers but no sequence.")
    if empty:
        warn(f"{name}: {counted(len(empty), 'record')} without a sequence: {listing(empty, 3)}.")
    return entries


def _line_of(character: str, before: str, body: str) -> int:
    uncommented = _COMMENT.sub("", body)
    return before.count("\n") + 2 + uncommented.count("\n", 0, uncommented.index(character))


def write_fasta(path: Path, entries: Iterable[FastaEntry]) -> Path:
    lines = []
    for header, sequence in entries:
        lines += [f">{header}", *(sequence[at : at + 60] for at in range(0, len(sequence), 60))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    return path


def fasta_feature_rows(entries: Sequence[FastaEntry], warn: Warn) -> dict[str, Any]:
    """Rows for the `features` table. A repeated or missing id gets its position added."""
    ids = [entry.id for entry in entries]
    counts = Counter(ids)
    if repeated := [name for name, count in counts.items() if name and count > 1]:
        warn(f"{counted(len(repeated), 'FASTA id')} used more than once: {listing(repeated, 3)}.")
    identities = [parse_header(entry.header) for entry in entries]
    return {
        "feature": [
            name if name and counts[name] == 1 else f"{name} #{position}".strip()
            for position, name in enumerate(ids, 1)
        ],
        "position": list(range(1, len(ids) + 1)),
        **{field: [getattr(row, field) for row in identities] for field in Identity._fields},
        "description": [entry.header for entry in entries],
    }


def has_keyword(header: str, keywords: Iterable[str]) -> bool:
    """A word or an id starts with a keyword, case aside: `actin` is in Beta-actin, not Dynactin."""
    return any(
        re.search(rf"(?<![^\s|=_(\[-]){re.escape(keyword.strip())}", header, re.IGNORECASE)
        for keyword in keywords
    )
