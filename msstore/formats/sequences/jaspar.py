"""Count matrices of DNA motifs, from JASPAR's text formats or from its database."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from msstore.contract.sources import Source, stem
from msstore.contract.task import Warn
from msstore.errors import InputError, listing
from msstore.formats.text import read_text

BASES = "ACGT"
MAX_WIDTH = 200

_LABEL = re.compile(r"(?i)([ACGT])\b\s*[:|]?\s*")
_COUNT = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_OTHER_FORMATS = re.compile(r"^(?:MEME version|P[0O]\s+A\s+C\s+G\s+T)", re.MULTILINE)
_LARGEST_COUNT = 1e15

Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Motif:
    """`counts` has a row for each of A, C, G and T, and a column for each position."""

    id: str
    name: str
    counts: NDArray[np.float64]

    @property
    def width(self) -> int:
        return int(self.counts.shape[1])


def read_jaspar(source: Source, warn: Warn) -> list[Motif]:
    """Matrices of four rows under `>ID name`, with or without row labels and brackets.

    A lone matrix without a header, JASPAR's `.pfm`, is named after its file.
    """
    text = read_text(source, warn)
    if _OTHER_FORMATS.search(text):
        raise InputError(f"{source.name} is in MEME or TRANSFAC format. Give JASPAR format.")
    records: list[tuple[int, str, Lines]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            records.append((number, line[1:], []))
        elif line and not line.startswith("#"):
            if not records:
                records.append((number, "_".join(stem(source.name).split()), []))
            records[-1][2].append((number, line))
    if not records:
        raise InputError(f"{source.name} holds no matrix.")
    motifs = [_motif(source.name, *record) for record in records]
    if repeated := [name for name, n in Counter(motif.id for motif in motifs).items() if n > 1]:
        raise InputError(f"{source.name} has several matrices with the id {listing(repeated)}.")
    return motifs


def _motif(file: str, first_line: int, header: str, lines: Lines) -> Motif:
    words = header.split()
    if not words:
        raise InputError(f"{file}, line {first_line}: the matrix has no id after '>'.")

    def malformed(line: int, problem: str) -> InputError:
        return InputError(f"{file}, line {line}: matrix '{words[0]}' {problem}.")

    rows: dict[str, list[float]] = {}
    for (number, line), in_order in zip(lines, BASES, strict=False):
        label = _LABEL.match(line)
        base, body = (label[1].upper(), line[label.end() :]) if label else (in_order, line)
        if base in rows:
            raise malformed(number, f"has two rows for {base}")
        if body.startswith("[") != body.endswith("]"):
            raise malformed(number, "has an unpaired bracket; the file may be cut short")
        cells = body.removeprefix("[").removesuffix("]").split()
        for cell in cells:
            if not _COUNT.fullmatch(cell) or float(cell) > _LARGEST_COUNT:
                raise malformed(
                    number, f"holds '{cell[:30]}', which is not a count such as 12 or 0.25"
                )
            if float(cell) < 0:
                raise malformed(number, f"holds the negative {cell}. Give counts, not weights")
        if rows and len(cells) != (width := len(next(iter(rows.values())))):
            raise malformed(number, f"has {len(cells)} counts in this row and {width} in its first")
        rows[base] = [float(cell) for cell in cells]
    if len(lines) != len(BASES):
        raise malformed(first_line, f"needs 4 rows, for A, C, G and T, and has {len(lines)}")
    counts = np.array([rows[base] for base in BASES])
    if not 0 < counts.shape[1] <= MAX_WIDTH:
        raise malformed(first_line, f"has {counts.shape[1]} columns; it needs 1 to {MAX_WIDTH}")
    for column in np.flatnonzero(counts.sum(axis=0) == 0):
        raise malformed(first_line, f"has only zeros in column {column + 1}")
    return Motif(words[0], " ".join(words[1:]) or words[0], counts)


def write_jaspar(path: Path, motifs: Iterable[Motif]) -> Path:
    lines = []
    for motif in motifs:
        lines.append(f">{motif.id} {motif.name}")
        for base, row in zip(BASES, motif.counts.tolist(), strict=True):
            lines.append(f"{base} [ {' '.join(repr(count).removesuffix('.0') for count in row)} ]")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    return path


def fetch_jaspar(release: int, collection: str, taxon: str) -> list[Motif]:
    """The newest version of each matrix. `taxon` is an NCBI taxonomy id or a JASPAR group."""
    try:
        import pyjaspar
    except ImportError:
        raise InputError(
            "Give a file of matrices with --motifs, or install the JASPAR database from "
            "msstore's source folder: "
            'pip install ".[motifs]"'
        ) from None
    if f"JASPAR{release}" not in pyjaspar.jaspar_releases:
        raise InputError(
            f"There is no JASPAR release {release} here, only {listing(pyjaspar.jaspar_releases)}."
        )
    database = pyjaspar.jaspardb(release=f"JASPAR{release}")
    with closing(database.conn), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Zero motifs")
        selection = {"species" if taxon.isdigit() else "tax_group": taxon}
        found = database.fetch_motifs(collection=collection, **selection)
    motifs = {
        entry.matrix_id: Motif(
            entry.matrix_id, entry.name, np.array([entry.counts[base] for base in BASES], float)
        )
        for entry in found
    }
    if not motifs:
        raise InputError(
            f"JASPAR {release} {collection} has no matrix for '{taxon}'. "
            "Try a wider group, as in --species vertebrates, or another --collection."
        )
    return [motifs[name] for name in sorted(motifs)]
