"""Principal components of the samples of a matrix."""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats


def sample_components(centred: Floats, count: int) -> tuple[Floats, Floats]:
    """Scores, samples by components, and each component's share of the variance.

    `centred` is features by samples. Components without variance are left out. A sign is
    arbitrary; here the sample farthest out is positive.
    """
    squares, directions = np.linalg.eigh(centred.T @ centred)
    kept = np.flatnonzero(squares > 1e-10 * squares[-1])[::-1][:count]
    scores = directions[:, kept] * np.sqrt(squares[kept])
    scores *= np.sign(scores[np.abs(scores).argmax(axis=0), np.arange(len(kept))])
    return scores, squares[kept] / squares.sum()
