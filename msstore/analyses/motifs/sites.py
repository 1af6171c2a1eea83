"""Finding every site of every motif in a set of regions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.motifs.scoring import (
    WORD,
    Hits,
    Scorer,
    by_width,
    join_hits,
    n_words,
    words_of,
)
from msstore.analyses.motifs.weights import reverse_complement
from msstore.arrays import Floats
from msstore.contract.task import Advance, Workers
from msstore.errors import InputError
from msstore.formats.sequences.genome import UNKNOWN, Codes, Positions

MAX_SITES_PER_PIECE = 20_000_000

# Work is counted in bases times motifs.
_PIECE_WORK = 400_000_000
_WORTH_PROCESSES = 6_000_000_000
_PIECE_BASES = 2**22
_STEP_BASES = 2**16
_GROUP = 64


class Sites(NamedTuple):
    """Sorted by region and offset. An offset counts from the region's start, on either strand."""

    regions: Positions
    offsets: Positions
    motifs: Positions
    is_reverse: NDArray[np.bool_]
    scores: Floats


@dataclass(frozen=True)
class _Piece:
    """`codes` runs on past the `n_windows` starts, so that the last windows are whole."""

    codes: Codes
    n_windows: int
    weights: Sequence[Floats]
    cutoffs: Floats


def find_sites(
    codes: Codes,
    lengths: Positions,
    weights: Sequence[Floats],
    cutoffs: Floats,
    workers: Workers,
    advance: Advance,
) -> Iterator[Sites]:
    """The sites in the regions that `codes` holds end to end, a batch at a time."""
    widths = np.array([matrix.shape[1] for matrix in weights])
    ends = np.cumsum(lengths)
    size = min(_PIECE_BASES, max(1, _PIECE_WORK // len(weights)))
    starts = range(0, len(codes), size)
    pieces = [
        _Piece(codes[at : at + size + widths.max()], min(size, len(codes) - at), weights, cutoffs)
        for at in starts
    ]
    if len(codes) * len(weights) < _WORTH_PROCESSES and not workers.is_remote:
        workers = Workers()
    for start, piece, hits in zip(starts, pieces, workers.map(_scan, pieces), strict=True):
        positions = hits.windows + start
        motifs, strands = np.divmod(hits.matrices, 2)
        regions = np.searchsorted(ends, positions, "right")
        offsets = positions - (ends - lengths)[regions]
        inside = offsets + widths[motifs] <= lengths[regions]
        yield Sites(
            regions[inside],
            offsets[inside],
            motifs[inside],
            strands[inside] == 1,
            hits.scores[inside],
        )
        advance(piece.n_windows)


def _scan(piece: _Piece) -> Hits:
    """Matrix 2m stands for motif m on the forward strand, and 2m + 1 on the reverse."""
    reach = WORD * n_words(max(matrix.shape[1] for matrix in piece.weights))
    letters = np.append(piece.codes, np.full(reach + WORD, UNKNOWN, np.uint8))
    words = words_of([letters[at : len(letters) - WORD + at] for at in range(WORD)])
    strands = [m for matrix in piece.weights for m in (matrix, reverse_complement(matrix))]
    cutoffs = np.repeat(piece.cutoffs, 2)
    parts, n_sites = [], 0
    for group in by_width(strands, _GROUP):
        scorer = Scorer([strands[index] for index in group])
        for start in range(0, piece.n_windows, _STEP_BASES):
            stop = min(start + _STEP_BASES, piece.n_windows)
            shifted = [words[start + at : stop + at] for at in range(0, reach, WORD)]
            hits = scorer.hits(shifted, cutoffs[group])
            parts.append(Hits(hits.windows + start, group[hits.matrices], hits.scores))
            n_sites += len(hits.scores)
            if n_sites > MAX_SITES_PER_PIECE:
                raise InputError(
                    f"The cutoffs let through more than {MAX_SITES_PER_PIECE:,} sites in "
                    f"{piece.n_windows:,} bases. Raise them; a score is at most 1."
                )
    hits = join_hits(parts)
    order = np.argsort(hits.windows * len(strands) + hits.matrices)
    return Hits(hits.windows[order], hits.matrices[order], hits.scores[order])
