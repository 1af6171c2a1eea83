"""Euclidean k-means on many points of few coordinates.

Lloyd's algorithm from greedy k-means++ seeds (Arthur & Vassilvitskii 2007, SODA:1027). But for
rounding, a seed gives the clusters of scikit-learn's `KMeans`, whose import alone takes longer than
most segmentations.
"""

from __future__ import annotations

import numpy as np
from numpy.random import RandomState

from msstore.arrays import Floats, Indices

_MAX_STEPS = 300
_SETTLED = 1e-4  # The centroids' squared moves in one step, over the points' mean variance.


def centroids_of(points: Floats, k: int, seed: int, starts: int) -> Floats:
    """Of several `starts`, those with the least sum of squares within clusters."""
    mean = points.mean(axis=0)
    centred, random = points - mean, RandomState(seed)
    found = [_settled(centred, _seeds(centred, k, random)) for _ in range(starts)]
    return np.asarray(min(found, key=lambda c: _distances(centred, c).min(axis=0).sum()) + mean)


def nearest_centroid(points: Floats, centroids: Floats) -> Indices:
    own = np.vecdot(centroids, centroids)
    return np.asarray((own - points @ (2 * centroids.T)).argmin(axis=1), np.int64)


def _distances(points: Floats, centroids: Floats) -> Floats:
    """Squared, as centroids by points."""
    lengths = np.vecdot(centroids, centroids)[:, None] + np.vecdot(points, points)
    return np.asarray(np.maximum(lengths - 2 * centroids @ points.T, 0))


def _seeds(points: Floats, k: int, random: RandomState) -> Floats:
    """Each is the best of a few points, drawn in proportion to their squared distances."""
    chosen = [int(random.random_sample() * len(points))]
    nearest = _distances(points, points[chosen])[0]
    for _ in range(k - 1):
        totals = nearest.cumsum()
        drawn = totals.searchsorted(random.random_sample(2 + int(np.log(k))) * totals[-1])
        outcomes = np.minimum(nearest, _distances(points, points[drawn]))
        best = outcomes.sum(axis=1).argmin()
        chosen.append(drawn[best])
        nearest = outcomes[best]
    return np.asarray(points[chosen])


def _settled(points: Floats, centroids: Floats) -> Floats:
    clusters, least = np.arange(len(centroids))[:, None], _SETTLED * points.var(axis=0).mean()
    for _ in range(_MAX_STEPS):
        members = (nearest_centroid(points, centroids) == clusters).astype(float)
        sizes = members.sum(axis=1)
        previous, centroids = centroids, members @ points / np.maximum(sizes, 1)[:, None]
        if len(empty := np.flatnonzero(sizes == 0)):  # These start anew at the farthest points.
            farthest = np.argsort(-_distances(points, previous).min(axis=0), kind="stable")
            centroids[empty] = points[farthest[: len(empty)]]
        if ((centroids - previous) ** 2).sum() <= least:
            break
    return centroids
