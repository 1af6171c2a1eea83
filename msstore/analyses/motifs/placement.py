"""Random places in a genome that hold only A, C, G and T."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from msstore.formats.sequences.genome import Genome, Positions

NOWHERE = -1

_NEAR_A_START = 10_000
_FAR_FROM_A_START = (10_000, 100_000)
_ATTEMPTS = 200


def uniform_starts(
    genome: Genome, width: int, count: int, random: Generator, chromosome: int | None = None
) -> Positions:
    """Every start that fits is equally likely. All are `NOWHERE` if none does."""
    starts, ends = genome.known
    if chromosome is not None:
        first, last = np.searchsorted(starts, genome.bounds[chromosome : chromosome + 2])
        starts, ends = starts[first:last], ends[first:last]
    room = np.maximum(ends - starts - width + 1, 0)
    if not room.any():
        return np.full(count, NOWHERE)
    passed = np.cumsum(room)
    draws = random.integers(passed[-1], size=count)
    return np.asarray(draws + (starts - passed + room)[np.searchsorted(passed, draws, "right")])


def uniform_controls(
    genome: Genome, positions: Positions | None, widths: Positions, count: int, random: Generator
) -> Positions:
    """A row of starts for each region: on its chromosome, or anywhere if it has no position."""
    homes = [None] * len(widths) if positions is None else genome.chromosome_at(positions).tolist()
    alike: dict[tuple[int, int | None], list[int]] = {}
    for index, shape in enumerate(zip(widths.tolist(), homes, strict=True)):
        alike.setdefault(shape, []).append(index)
    starts = np.empty((len(widths), count), np.int64)
    for (width, chromosome), members in alike.items():
        drawn = uniform_starts(genome, width, len(members) * count, random, chromosome)
        starts[members] = drawn.reshape(-1, count)
    return starts


def gene_matched_controls(
    genome: Genome,
    starts: Positions,
    widths: Positions,
    gene_starts: Positions,
    directions: Positions,
    random: Generator,
) -> Positions:
    """A start for each region, as far up- or downstream of a random gene as it is of its nearest.

    Distances run from the transcription start to the region's centre. A region with no start
    within 10 kb gets a random distance of 10 to 100 kb. `directions` are 1 or -1, by strand.
    """
    centres = starts + widths // 2
    nearest, gaps = _nearest(genome, gene_starts, centres)
    downstream = (centres - gene_starts[nearest]) * directions[nearest]
    is_far = gaps > _NEAR_A_START

    def propose(rows: Positions) -> tuple[Positions, Positions]:
        genes = random.integers(len(gene_starts), size=len(rows))
        far = random.integers(*_FAR_FROM_A_START, len(rows), endpoint=True)
        distances = np.where(
            is_far[rows], far * random.choice([-1, 1], len(rows)), downstream[rows]
        )
        anchors = gene_starts[genes]
        return np.asarray(anchors + distances * directions[genes] - widths[rows] // 2), anchors

    return _first_that_fit(genome, widths, propose)


def _nearest(
    genome: Genome, points: Positions, positions: Positions
) -> tuple[Positions, NDArray[np.float64]]:
    """For each position, the nearest point on its chromosome and the distance (inf if none)."""
    order = np.argsort(points, kind="stable")
    after = np.searchsorted(points[order], positions)
    neighbours = order[np.clip([after - 1, after], 0, len(points) - 1)]
    is_beside = genome.chromosome_at(points[neighbours]) == genome.chromosome_at(positions)
    gaps = np.where(is_beside, np.abs(points[neighbours] - positions), np.inf)
    return neighbours[gaps.argmin(axis=0), np.arange(len(positions))], gaps.min(axis=0)


def _first_that_fit(
    genome: Genome, widths: Positions, propose: Callable[[Positions], tuple[Positions, Positions]]
) -> Positions:
    """Propose again while a start leaves its anchor's chromosome or meets an unknown base."""
    chosen = np.full(len(widths), NOWHERE)
    for _ in range(_ATTEMPTS):
        rows = np.flatnonzero(chosen == NOWHERE)
        starts, anchors = propose(rows)
        stretch = np.searchsorted(genome.known.starts, starts, "right") - 1
        fits = (stretch >= 0) & (starts + widths[rows] <= genome.known.ends[stretch])
        fits &= genome.chromosome_at(starts) == genome.chromosome_at(anchors)
        chosen[rows[fits]] = starts[fits]
    return chosen
