"""Consensus clustering: how often two points fall together when subsets are clustered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from msstore.arrays import Floats
from msstore.stats.kmeans import Labels, inner_products, kmeans

_STARTS = 5


@dataclass(frozen=True)
class Split:
    """`labels` count from 1 by falling size. `order` lists the points as the tree does."""

    k: int
    consensus: Floats
    labels: Labels
    order: Labels
    silhouettes: Floats

    @property
    def ambiguous_share(self) -> float:
        pairs = squareform(self.consensus, checks=False)
        return float(((pairs > 0.1) & (pairs < 0.9)).mean())


def consensus_splits(
    points: Floats, ks: Iterable[int], *, resamples: int, subset_size: int, seed: int
) -> Iterator[Split]:
    """Consensus = times clustered together / times drawn together, by k-means on subsets.

    Groups are those of average linkage on 1 - consensus. A split does not depend on the other
    `ks`. A pair that was never drawn together has consensus 0.
    """
    ranks = np.tile(np.arange(len(points)), (resamples, 1))
    subsets = np.random.default_rng(seed).permuted(ranks, axis=1) < subset_size
    products, drawn = inner_products(points), _pair_counts(subsets)
    for k in ks:
        found = kmeans(products, k, subsets, np.random.default_rng([seed, k]), _STARTS)
        consensus = sum(_pair_counts(found == label) for label in range(k)) / np.maximum(drawn, 1)
        np.fill_diagonal(consensus, 1)
        tree = hierarchy.linkage(squareform(1 - consensus), "average")
        labels = _by_size(hierarchy.cut_tree(tree, k)[:, 0])
        order = hierarchy.leaves_list(tree)
        yield Split(k, consensus, labels, order, silhouettes(1 - consensus, labels))


def most_stable(splits: Iterable[Split]) -> Split:
    """By mean silhouette. Nested groups are stable at several k; a near tie goes to the finest."""
    candidates = list(splits)
    best = max(split.silhouettes.mean() for split in candidates)
    return max((s for s in candidates if s.silhouettes.mean() >= best - 0.01), key=lambda s: s.k)


def silhouettes(distances: Floats, labels: Labels) -> Floats:
    """(b - a) / max(a, b) for the mean distance a within, b to the nearest other group; 0 alone."""
    members = labels[:, None] == np.unique(labels)
    sums, sizes = distances @ members, members.sum(axis=0)
    companions = members @ sizes - 1
    within = sums[members] / np.maximum(companions, 1)
    between = np.where(members, np.inf, sums / sizes).min(axis=1)
    widths = (between - within) / np.maximum(np.maximum(within, between), 1e-300)
    return np.where(companions > 0, widths, 0)


def _pair_counts(flags: np.ndarray) -> Floats:
    indicators = flags.astype(float)
    return np.asarray(indicators.T @ indicators)


def _by_size(labels: Labels) -> Labels:
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels] + 1
