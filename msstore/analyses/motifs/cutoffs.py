"""The score that makes a window a site: sampled from the genome, or read from a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from msstore.analyses.motifs.placement import NOWHERE, uniform_starts
from msstore.analyses.motifs.scoring import WORD, Scorer, Words, by_width, n_words, words_of
from msstore.analyses.motifs.weights import best_sum
from msstore.arrays import Floats
from msstore.contract.sources import Source
from msstore.contract.task import Advance, Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.sequences.genome import Codes, Genome
from msstore.formats.sequences.jaspar import Motif
from msstore.formats.tables.table import read_table

N_FRAGMENTS = 1_000_000

_GROUP = 64
_FIRST_BATCH = 512
_MOTIF = ("motif", "motif_id", "matrix_id", "id")
_CUTOFF = ("cutoff", "threshold")


def draw_fragments(genome: Genome, width: int, random: Generator) -> Codes:
    """One row per fragment, with no unknown base."""
    starts = uniform_starts(genome, width, N_FRAGMENTS, random)
    if starts[0] == NOWHERE:
        raise InputError(
            f"{genome.path.name} has no stretch of {width} bases without N, so cutoffs cannot be "
            "sampled from it. Give a whole genome, or --cutoffs."
        )
    starts.sort()  # Fetching in order is faster.
    return genome.fetch(starts, starts + width).reshape(-1, width)


def sampled_cutoffs(
    fragments: Codes, weights: Sequence[Floats], p_value: float, advance: Advance
) -> Floats:
    """The ceil((1 - p) n)-th smallest score of n fragments.

    A fragment scores the larger of its first bases and those of its reverse complement.
    """
    rank_from_top = round(p_value * len(fragments)) + 1
    words = _words_of_both_strands(fragments)
    cutoffs = np.empty(len(weights))
    for group in by_width(weights, _GROUP):
        scorer = Scorer([weights[index] for index in group])
        cutoffs[group] = _highest(scorer, len(group), words, rank_from_top)
        advance(len(group))
    return cutoffs


def _words_of_both_strands(fragments: Codes) -> list[Words]:
    """Row 2i is fragment i, and row 2i + 1 its reverse complement."""
    width = fragments.shape[1]
    words = []
    for start in range(0, n_words(width) * WORD, WORD):
        # Letters past the end meet no weight, so any will do.
        columns = [min(start + at, width - 1) for at in range(WORD)]
        forward = words_of([fragments[:, column] for column in columns])
        reverse = words_of([3 - fragments[:, -1 - column] for column in columns])
        words.append(np.column_stack([forward, reverse]).ravel())
    return words


def _highest(scorer: Scorer, n_matrices: int, words: list[Words], rank: int) -> Floats:
    """The score of that rank among the fragments, for each matrix.

    The score of that rank so far is a floor for it, so few fragments need an exact score.
    """
    leaders = np.full((n_matrices, rank), -np.inf)
    start, stop = 0, 2 * _FIRST_BATCH
    while start < len(words[0]):
        floors = leaders.min(axis=1)
        hits = scorer.hits([word[start:stop] for word in words], floors)
        fragment_of_matrix = hits.matrices * len(words[0]) + hits.windows // 2
        order = np.argsort(fragment_of_matrix)
        firsts = np.flatnonzero(np.diff(fragment_of_matrix[order], prepend=-1))
        scores = np.maximum.reduceat(hits.scores[order], firsts)
        bounds = np.searchsorted(hits.matrices[order[firsts]], np.arange(1, n_matrices))
        for matrix, new in enumerate(np.split(scores, bounds)):
            leaders[matrix] = np.partition(np.append(leaders[matrix], new), -rank)[-rank:]
        start, stop = stop, stop + min(stop, 2**18)
    return np.asarray(leaders.min(axis=1))


def read_cutoffs(
    source: Source, motifs: Sequence[Motif], weights: Sequence[Floats], warn: Warn
) -> Floats:
    table = read_table(source, warn, expect=(*_MOTIF, *_CUTOFF))
    row_of = {name: row for row, name in enumerate(table.ids(table.require(*_MOTIF)))}
    if absent := [motif.id for motif in motifs if motif.id not in row_of]:
        spare = row_of.keys() - {motif.id for motif in motifs}
        raise InputError(
            f"{table.name} has no cutoff for {counted(len(absent), 'motif')}: "
            f"{unmatched(absent, sorted(spare), 5)}. Add them, or leave out --cutoffs."
        )
    if n_spare := len(table) - len(motifs):
        warn(f"{table.name}: left out {counted(n_spare, 'cutoff')} of motifs that are not scanned.")
    table = table.take([row_of[motif.id] for motif in motifs])
    column = table.require(*_CUTOFF)
    cutoffs = table.numbers(column, required=True)
    for row in np.flatnonzero(cutoffs > 1):
        raise table.error(
            int(row), column, "is above 1, the best score. Divide raw scores by max_raw_score"
        )
    if recorded := table.find("max_raw_score"):
        differs = np.abs(table.numbers(recorded) - [best_sum(w) for w in weights]) > 0.01
        if others := [motifs[row].id for row in np.flatnonzero(differs).tolist()]:
            warn(
                f"{table.name}: max_raw_score differs from this run's for {listing(others, 3)}, "
                "so the cutoffs were made with other matrices or another --background."
            )
    return cutoffs
