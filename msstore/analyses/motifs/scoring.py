"""Scoring many windows against many matrices.

A window is read as words of four bases. A table holds each word's weight under every matrix,
so one row lookup stands for four columns of all of them. The tables of 16-bit integers, rounded
up, rule out nearly every window; the few that remain are scored exactly.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.motifs.weights import best_sum
from msstore.arrays import Floats
from msstore.formats.sequences.genome import UNKNOWN, Codes, Positions

Words = NDArray[np.uint16]

WORD = 4
_LETTERS = UNKNOWN + 1
_CELLS = 2**17  # Windows times matrices per step: what stays in the processor's cache.
_INT16_ROOM = 32_000


class Hits(NamedTuple):
    windows: Positions
    matrices: Positions
    scores: Floats


def join_hits(parts: Sequence[Hits]) -> Hits:
    nothing = Hits(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    windows, matrices, scores = map(np.concatenate, zip(nothing, *parts, strict=True))
    return Hits(windows, matrices, scores)


def n_words(width: int) -> int:
    return -(-width // WORD)


def words_of(letters: Sequence[Codes]) -> Words:
    """The number of each word, from arrays of its first to fourth letters."""
    words = letters[0].astype(np.uint16)
    for letter in letters[1:]:
        words *= _LETTERS
        words += letter
    return words


def by_width(weights: Sequence[Floats], size: int) -> Iterator[Positions]:
    """Groups of matrices of like width, since a group costs as much as its widest."""
    order = np.argsort([matrix.shape[1] for matrix in weights], kind="stable")
    for start in range(0, len(order), size):
        yield order[start : start + size]


class Scorer:
    """The word tables of a group of weight matrices."""

    def __init__(self, weights: Sequence[Floats]) -> None:
        self.n_words = n_words(max(matrix.shape[1] for matrix in weights))
        # NumPy copies rows fastest when their size is a power of two.
        self._n_columns = 1 << (len(weights) - 1).bit_length()
        padded = np.zeros((self.n_words * WORD, _LETTERS, self._n_columns))
        for column, matrix in enumerate(weights):
            padded[: matrix.shape[1], :UNKNOWN, column] = matrix.T
        letters = np.indices((_LETTERS,) * WORD).reshape(WORD, -1)
        self._exact = np.sum([padded[at::WORD, letters[at]] for at in range(WORD)], axis=0)
        self._best = np.array([best_sum(matrix) for matrix in weights])
        self._scale = _INT16_ROOM / np.maximum(np.abs(self._exact).max(axis=1).sum(axis=0), 1)
        self._rough = np.ceil(self._exact * self._scale).astype(np.int16)

    def hits(self, words: Sequence[Words], cutoffs: Floats) -> Hits:
        """The windows that score at least a matrix's cutoff. `words[i]` is word i of each."""
        words = words[: self.n_words]
        windows, matrices = np.divmod(self._candidates(words, cutoffs), self._n_columns)
        sums = np.zeros(len(windows))
        for table, word in zip(self._exact, words, strict=True):
            sums += table[word[windows], matrices]
        scores = sums / self._best[matrices]
        passed = scores >= cutoffs[matrices]
        return Hits(windows[passed], matrices[passed], scores[passed])

    def _candidates(self, words: Sequence[Words], cutoffs: Floats) -> Positions:
        bounds = np.iinfo(np.int16)
        limits = np.full((_CELLS // self._n_columns, self._n_columns), bounds.max, np.int16)
        lowest = np.floor(cutoffs * self._best * self._scale[: len(cutoffs)]) - 1
        limits[:, : len(cutoffs)] = np.clip(lowest, bounds.min, bounds.max)
        totals, addends = np.empty_like(limits), np.empty_like(limits)
        found = [np.empty(0, np.int64)]
        for start in range(0, len(words[0]), len(limits)):
            first, *rest = (word[start : start + len(limits)] for word in words)
            total, addend = totals[: len(first)], addends[: len(first)]
            # Any mode but "raise" writes straight into `out`.
            self._rough[0].take(first, axis=0, out=total, mode="clip")
            for table, word in zip(self._rough[1:], rest, strict=True):
                total += table.take(word, axis=0, out=addend, mode="clip")
            found.append(np.flatnonzero(total >= limits[: len(first)]) + start * self._n_columns)
        return np.concatenate(found)
