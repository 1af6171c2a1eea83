"""Regions from spectra: spatial k-means and spatial shrunken centroids.

The neighbourhood weights are those of Alexandrov and Kobarg (2011), and the classifier is that
of Bemis et al. (2016).
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from msstore.analyses.imaging.arrays import evenly
from msstore.arrays import Indices
from msstore.formats.imzml.image import position_keys
from msstore.stats.kmeans_of_points import centroids_of, nearest_centroid

Matrix = NDArray[np.float32]

_DIMENSIONS, _STARTS, _ROUNDS = 10, 10, 10
_PCA_PIXELS, _KMEANS_PIXELS, _BLOCK = 3000, 20_000, 5000


class Neighbourhoods(NamedTuple):
    """For each offset, each pixel's neighbour and its weight, which is 0 where there is none."""

    pixels: Indices
    weights: Matrix

    def average(self, values: Matrix) -> Matrix:
        total = np.zeros_like(values)
        for pixels, weights in zip(self.pixels, self.weights, strict=True):
            total += weights[:, None] * values[pixels]
        return total


def neighbourhoods(coordinates: Indices, spectra: Matrix, radius: int) -> Neighbourhoods:
    """A neighbour weighs less the farther it is and the more it differs, which keeps edges."""
    keys = position_keys(coordinates)
    order, own = np.argsort(keys, kind="stable"), np.arange(len(keys))
    offsets = np.array([(*xy, 0) for xy in product(range(-radius, radius + 1), repeat=2)])
    pixels = np.empty((len(offsets), len(keys)), np.int64)
    exists = np.empty(pixels.shape, bool)
    for row, shift in enumerate(position_keys(offsets)):
        found = order[np.minimum(np.searchsorted(keys[order], keys + shift), len(keys) - 1)]
        exists[row] = keys[found] == keys + shift
        pixels[row] = np.where(exists[row] & (shift != 0), found, own)
    differences = np.array([np.linalg.norm(spectra[row] - spectra, axis=1) for row in pixels])
    scale = differences.max(axis=0) / 2
    differences /= np.where(scale > 0, scale, 1)
    distances = (offsets**2).sum(axis=1, keepdims=True) / ((2 * radius + 1) / 4) ** 2
    weights = np.exp(-(distances.astype(np.float32) + differences**2) / 2) * exists
    return Neighbourhoods(pixels, weights / weights.sum(axis=0))


def segment(
    coordinates: Indices,
    features: Matrix,
    n_regions: int,
    *,
    radius: int = 1,
    shrinkage: float | None = None,
    seed: int = 0,
) -> Indices:
    """Each pixel's region, from 0 for the largest. `shrinkage` asks for shrunken centroids."""
    with threadpool_limits(1):  # Threads would sum in any order, and spin long after.
        components = _principal_components(features, max(_DIMENSIONS, n_regions))
        around = neighbourhoods(coordinates, components, radius)
        labels = _k_means(around.average(components), n_regions, seed)
    if shrinkage is not None:
        labels = _shrunken_centroids(features, labels, around, shrinkage)
    _, first, inverse, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes)))[inverse]


def _principal_components(features: Matrix, count: int) -> Matrix:
    sample = features[evenly(np.arange(len(features)), _PCA_PIXELS)].astype(np.float64)
    mean = sample.mean(axis=0)
    sample -= mean
    if len(sample) < sample.shape[1]:
        axes = np.linalg.svd(sample, full_matrices=False)[2][:count].T
    else:
        axes = np.linalg.eigh(sample.T @ sample)[1][:, ::-1][:, :count]
    return np.asarray(features @ axes.astype(np.float32) - mean @ axes, np.float32)


def _k_means(points: Matrix, count: int, seed: int) -> Indices:
    sample = points[evenly(np.arange(len(points)), _KMEANS_PIXELS)]
    # Smoothing leaves rounding errors between equal spectra, which must not become regions.
    n_distinct = len(np.unique((sample / (np.abs(sample).max() or 1)).round(4) + 0, axis=0))
    centroids = centroids_of(sample.astype(float), min(count, n_distinct), seed, _STARTS)
    return nearest_centroid(points.astype(float), centroids)


def _shrunken_centroids(
    features: Matrix, labels: Indices, around: Neighbourhoods, shrinkage: float
) -> Indices:
    n, overall = len(features), features.mean(axis=0, dtype=np.float64)
    blocks = [slice(start, start + _BLOCK) for start in range(0, n, _BLOCK)]
    for _ in range(_ROUNDS):
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if len(sizes) in (1, n):
            break
        members = np.eye(len(sizes))
        means = sum(members[labels[b]].T @ features[b] for b in blocks) / sizes[:, None]
        squares = sum(((features[b] - means[labels[b]]) ** 2).sum(axis=0) for b in blocks)
        within = np.sqrt(np.asarray(squares) / (n - len(sizes)))
        scale = np.maximum(within + np.median(within), 1e-6 * np.abs(means).max())
        error = scale * np.sqrt(1 / sizes - 1 / n)[:, None]
        t = (means - overall) / error
        centroids = error * np.sign(t) * np.maximum(np.abs(t) - shrinkage, 0) / scale
        # A pixel's own squared length is the same for every class, so it is left out.
        products = np.concatenate([(features[b] - overall) / scale @ centroids.T for b in blocks])
        distances = around.average((centroids**2).sum(axis=1) - 2 * products)
        previous, labels = labels, (distances - 2 * np.log(sizes / n)).argmin(axis=1)
        if (labels == previous).all():
            break
    return labels
