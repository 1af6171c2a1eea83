"""Count matrices of DNA motifs, from JASPAR's text formats or from its database."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from msstore.errors import InputError, listing

BASES = "ACGT"
MAX_WIDTH = 200

_LABEL = re.compile(r"(?i)([ACGT])\b\s*[:|]?\s*")
_COUNT = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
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


def headed_records(lines: Lines, default_id: str) -> list[tuple[int, str, Lines]]:
    """The line number, header and rows of each matrix under a `>`. JASPAR's `.pfm` has none."""
    records: list[tuple[int, str, Lines]] = []
    for number, line in lines:
        if line.startswith(">"):
            records.append((number, line[1:], []))
        else:
            if not records:
                records.append((number, default_id, []))
            records[-1][2].append((number, line))
    return records


def malformed(file: str, line: int, motif: str, problem: str) -> InputError:
    return InputError(f"{file}, line {line}: matrix '{motif}' {problem}.")


def counts_of(cells: list[str], file: str, line: int, motif: str) -> list[float]:
    for cell in cells:
        if not _COUNT.fullmatch(cell) or float(cell) > _LARGEST_COUNT:
            problem = f"holds '{cell[:30]}', which is not a count such as 12 or 0.25"
            raise malformed(file, line, motif, problem)
        if float(cell) < 0:
            raise malformed(
                file, line, motif, f"holds the negative {cell}. Give counts, not weights"
            )
    return [float(cell) for cell in cells]


def checked_motif(motif: Motif, file: str, line: int) -> Motif:
    if not 0 < motif.width <= MAX_WIDTH:
        problem = f"has {motif.width} positions; it needs 1 to {MAX_WIDTH}"
        raise malformed(file, line, motif.id, problem)
    for column in np.flatnonzero(motif.counts.sum(axis=0) == 0):
        raise malformed(file, line, motif.id, f"has only zeros at position {column + 1}")
    return motif


def jaspar_motif(file: str, first_line: int, header: str, lines: Lines) -> Motif:
    """Four rows under `>ID name`, with or without row labels and brackets."""
    if not header.split():
        raise InputError(f"{file}, line {first_line}: the matrix has no id after '>'.")
    name, *words = header.split()
    rows: dict[str, list[float]] = {}
    for (number, line), in_order in zip(lines, BASES, strict=False):
        label = _LABEL.match(line)
        base, body = (label[1].upper(), line[label.end() :]) if label else (in_order, line)
        if base in rows:
            raise malformed(file, number, name, f"has two rows for {base}")
        if body.startswith("[") != body.endswith("]"):
            raise malformed(
                file, number, name, "has an unpaired bracket; the file may be cut short"
            )
        row = counts_of(body.removeprefix("[").removesuffix("]").split(), file, number, name)
        if rows and len(row) != (width := len(next(iter(rows.values())))):
            problem = f"has {len(row)} counts in this row and {width} in its first"
            raise malformed(file, number, name, problem)
        rows[base] = row
    if len(lines) != len(BASES):
        problem = f"needs 4 rows, for A, C, G and T, and has {len(lines)}"
        raise malformed(file, first_line, name, problem)
    counts = np.array([rows[base] for base in BASES])
    return checked_motif(Motif(name, " ".join(words) or name, counts), file, first_line)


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
