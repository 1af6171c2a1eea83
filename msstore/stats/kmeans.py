"""Euclidean k-means on many subsets of the same few points at once.

Distances to centroids come from the points' inner products, so a step costs the same for
3,000 coordinates as for 3, and thousands of subsets advance in one matrix product.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Flags, Floats

Labels = NDArray[np.intp]

_MAX_STEPS = 100
_BLOCK_CELLS = 1 << 19


def inner_products(points: Floats) -> Floats:
    """What `kmeans` needs to know of the points, which are rows."""
    centred = points - points.mean(axis=0)
    return np.asarray(centred @ centred.T)


def kmeans(
    products: Floats, k: int, subsets: Flags, random: np.random.Generator, starts: int
) -> Labels:
    """For each row of `subsets`, the cluster of each point, or -1 where it is not in the subset.

    Lloyd's algorithm from k-means++ seeds; of several `starts`, the tightest result is kept.
    """
    labels = np.empty(subsets.shape, dtype=np.intp)
    per_block = max(1, _BLOCK_CELLS // (len(products) * k * starts))
    for first in range(0, len(subsets), per_block):
        block = subsets[first : first + per_block]
        drawn = np.repeat(block, starts, axis=0)
        found, squares = _settle(products, k, drawn, _seed(products, k, drawn, random))
        best = squares.reshape(-1, starts).argmin(axis=1) + starts * np.arange(len(block))
        labels[first : first + per_block] = np.where(block, found[best], -1)
    return labels


def _seed(products: Floats, k: int, drawn: Flags, random: np.random.Generator) -> Labels:
    """Label by the nearest of k seeds, each picked in proportion to its squared distance."""
    norms = np.diag(products)
    nearest, labels = np.full(drawn.shape, np.inf), np.zeros(drawn.shape, dtype=np.intp)
    weights = drawn.astype(float)
    for cluster in range(k):
        totals = weights.cumsum(axis=1)
        seeds = (totals > random.random((len(drawn), 1)) * totals[:, -1:]).argmax(axis=1)
        distances = np.maximum(norms + norms[seeds, None] - 2 * products[seeds], 0)
        labels[distances < nearest] = cluster
        nearest = np.minimum(nearest, distances)
        weights = nearest * drawn
    return labels


def _settle(products: Floats, k: int, drawn: Flags, labels: Labels) -> tuple[Labels, Floats]:
    """The final labels, and each subset's sum of squares within clusters."""
    norms, squares = np.diag(products), np.zeros(len(drawn))
    moving = np.arange(len(drawn))
    for _ in range(_MAX_STEPS):
        members = (labels[moving, None, :] == np.arange(k)[:, None]) & drawn[moving, None, :]
        sizes = members.sum(axis=2, keepdims=True)
        shares = members / np.maximum(sizes, 1)
        towards = (shares.reshape(-1, len(products)) @ products).reshape(shares.shape)
        centroid_norms = np.einsum("skn,skn->sk", shares, towards)[:, :, None]
        distances = np.where(sizes > 0, centroid_norms, np.inf) - 2 * towards
        nearest = distances.argmin(axis=1)
        squares[moving] = ((distances.min(axis=1) + norms) * drawn[moving]).sum(axis=1)
        has_moved = ((nearest != labels[moving]) & drawn[moving]).any(axis=1)
        labels[moving] = nearest
        moving = moving[has_moved]
        if not len(moving):
            break
    return labels, squares
