"""The one reader of motif files. MEME, TRANSFAC and HOMER write a row for each position."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from msstore.contract.sources import Source, stem
from msstore.contract.task import Warn
from msstore.errors import InputError, listing
from msstore.formats.sequences.jaspar import (
    BASES,
    Lines,
    Motif,
    checked_motif,
    counts_of,
    headed_records,
    jaspar_motif,
    malformed,
)
from msstore.formats.tables.numbers import parse_number
from msstore.formats.text import read_text

_MEME = re.compile(r"(?m)^\s*(MEME version|letter-probability matrix)")
_TRANSFAC = re.compile(r"(?mi)^\s*(P[0O](\s+[A-Z])+\s*$|XX\s*$)")
_HOMER_HEADER = re.compile(r"(?i)[ACGTUNRYKMSWBDHV]+\s+(.+?)\s+-?[0-9.]+(?:\s|$)")
_SUM_TOLERANCE = 0.05


@dataclass
class _Matrix:
    """`rows` hold the numbers alone, for the `bases` in that order."""

    line: int
    id: str = ""
    name: str = ""
    rows: Lines = field(default_factory=list)
    bases: str = BASES
    width: int | None = None

    def motif(self, file: str, *, are_probabilities: bool) -> Motif:
        if self.width not in (None, len(self.rows)):
            problem = (
                f"has {len(self.rows)} rows, but states {self.width}; the file may be cut short"
            )
            raise malformed(file, self.line, self.id, problem)
        counts = np.empty((len(BASES), len(self.rows)))
        for position, (number, line) in enumerate(self.rows):
            row = counts_of(line.split(), file, number, self.id)
            if len(row) != len(BASES):
                problem = f"has {len(row)} numbers in this row, and needs 4, for A, C, G and T"
                raise malformed(file, number, self.id, problem)
            if are_probabilities and abs(sum(row) - 1) > _SUM_TOLERANCE:
                problem = f"has probabilities that add up to {sum(row):.3g} in this row, not to 1"
                raise malformed(file, number, self.id, problem)
            counts[:, position] = [row[self.bases.index(base)] for base in BASES]
        return checked_motif(Motif(self.id, self.name or self.id, counts), file, self.line)


def read_motifs(source: Source, warn: Warn) -> list[Motif]:
    """The format is told by the content. A lone matrix without a name is named after its file."""
    text, file = read_text(source, warn), source.name
    lines = [(n, line) for n, line in enumerate(map(str.strip, text.split("\n")), 1) if line]
    lines = [(n, line) for n, line in lines if not line.startswith("#")]
    default_id = "_".join(stem(file).split())
    if _MEME.search(text):
        motifs = [m.motif(file, are_probabilities=True) for m in _meme(lines, file)]
    elif _TRANSFAC.search(text):
        motifs = [
            m.motif(file, are_probabilities=False) for m in _transfac(lines, file, default_id)
        ]
    elif _is_homer(records := headed_records(lines, default_id)):
        motifs = [_homer(*record).motif(file, are_probabilities=True) for record in records]
        motifs = _numbered(motifs, file, warn)
    else:
        motifs = [jaspar_motif(file, *record) for record in records]
    if not motifs:
        raise InputError(f"{file} holds no matrix in JASPAR, MEME, TRANSFAC or HOMER format.")
    if repeated := [name for name, n in Counter(motif.id for motif in motifs).items() if n > 1]:
        raise InputError(f"{file} has several matrices with the id {listing(repeated)}.")
    return motifs


def _starts_with_number(line: str) -> bool:
    return bool(re.match(r"[+-]?\.?[0-9]", line))


def _meme(lines: Lines, file: str) -> list[_Matrix]:
    """The minimal format, and the text output of MEME, STREME and DREME."""
    matrices: list[_Matrix] = []
    is_in_matrix = False
    for number, line in lines:
        if is_in_matrix and _starts_with_number(line):
            matrices[-1].rows.append((number, line))
            continue
        is_in_matrix = line.startswith("letter-probability")
        if (alphabet := re.match(r"ALPHABET\s*=\s*(\S+)", line)) and _as_dna(alphabet[1]) != BASES:
            raise InputError(f"{file} has the alphabet {alphabet[1]}. Give motifs of DNA.")
        if named := re.match(r"MOTIF\s+(\S+)(?:\s+(?!width\s*=)(\S+))?", line):
            matrices.append(_Matrix(number, named[1], named[2] or ""))
        elif is_in_matrix:
            if not matrices or matrices[-1].rows:
                raise InputError(f"{file}, line {number}: the matrix has no line 'MOTIF id' above.")
            if width := re.search(r"\bw\s*=\s*([0-9]{1,9})", line):
                matrices[-1].width = int(width[1])
    for matrix in matrices:
        if not matrix.rows:
            raise malformed(file, matrix.line, matrix.id, "has no letter-probability matrix")
    return matrices


def _as_dna(letters: str) -> str:
    return letters.upper().replace("U", "T")


def _transfac(lines: Lines, file: str, default_id: str) -> list[_Matrix]:
    entries: list[tuple[dict[str, str], _Matrix]] = []
    is_open = False
    for number, line in lines:
        key, *rest = line.split()
        key, is_row = key.upper().replace("PO", "P0"), key.isascii() and key.isdigit()
        is_start = key in ("AC", "ID", "DE", "NA", "P0")
        if key == "//":
            is_open = False
        if not (is_row or is_start):
            continue
        # Some programs leave out the // that ends an entry.
        if not is_open or (is_start and entries[-1][1].rows):
            entries.append(({}, _Matrix(number)))
            is_open = True
        fields, matrix = entries[-1]
        if is_row:
            numbers = rest[:-1] if rest and rest[-1].isalpha() else rest  # Less the consensus.
            if matrix.rows and float(key) != float(fields["position"]) + 1:
                raise InputError(
                    f"{file}, line {number}: position {key} follows {fields['position']}."
                )
            fields["position"] = key
            matrix.rows.append((number, " ".join(numbers)))
        elif key == "P0":
            matrix.bases = _as_dna("".join(rest))
            if sorted(matrix.bases) != list(BASES):
                raise InputError(f"{file}, line {number}: the columns must be A, C, G and T.")
        elif rest:
            fields.setdefault(key, " ".join(rest))
    for fields, matrix in entries:
        names = [fields[key] for key in ("AC", "ID", "NA", "DE") if key in fields]
        matrix.id = names[0].split()[0] if names else default_id
        matrix.name = fields.get("NA") or fields.get("ID") or ""
    return [matrix for _, matrix in entries]


def _is_homer(records: list[tuple[int, str, Lines]]) -> bool:
    """Four rows of four could be either way round. Then the header, or else the sums, decide."""
    if not records or not all(_starts_with_number(line) for _, line in records[0][2]):
        return False
    _, header, lines = records[0]
    rows = [[parse_number(cell, ".") or 0 for cell in line.split()] for _, line in lines]
    if not rows or len(rows[0]) != len(BASES):
        return False
    if _HOMER_HEADER.match(header):
        return True
    if any(len(row) != len(BASES) or abs(sum(row) - 1) > _SUM_TOLERANCE for row in rows):
        return False
    return len(rows) != len(BASES) or not np.allclose(np.sum(rows, axis=0), 1, atol=_SUM_TOLERANCE)


def _homer(line: int, header: str, rows: Lines) -> _Matrix:
    """Its header is the consensus, the name and a threshold. Names start with the factor's."""
    cells = header.split("\t")
    if found := _HOMER_HEADER.match(header):
        name = cells[1].strip() if len(cells) > 2 else found[1]
        return _Matrix(line, "_".join(name.split()), name.split("/")[0], rows)
    first, *rest = header.split() or [f"line_{line}"]
    return _Matrix(line, first, " ".join(rest), rows)


def _numbered(motifs: list[Motif], file: str, warn: Warn) -> list[Motif]:
    """HOMER does not require its names to be unique."""
    seen, numbered = Counter[str](), []
    for motif in motifs:
        seen[motif.id] += 1
        count = seen[motif.id]
        numbered.append(replace(motif, id=f"{motif.id}_{count}") if count > 1 else motif)
    if repeated := [name for name, count in seen.items() if count > 1]:
        warn(f"{file}: numbered the matrices that share a name: {listing(repeated, 5)}.")
    return numbered
