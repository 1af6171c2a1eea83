"""The k-means of imaging, against scikit-learn's."""

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from msstore.stats.kmeans_of_points import centroids_of, nearest_centroid


@pytest.mark.parametrize("k", [1, 2, 5, 12])
@pytest.mark.parametrize("separation", [0, 1, 5])
def test_a_seed_gives_the_clusters_of_scikit_learn(k, separation):
    random = np.random.default_rng(k)
    points = random.normal(size=(2000, 10))
    points += separation * random.normal(size=(4, 10))[random.integers(4, size=2000)]
    theirs = KMeans(k, n_init=10, random_state=7).fit(points).predict(points)
    ours = nearest_centroid(points, centroids_of(points, k, 7, 10))
    assert adjusted_rand_score(theirs, ours) == 1


def test_as_many_clusters_as_distinct_points():
    points = np.repeat(np.eye(3), [500, 1, 2], axis=0)
    labels = nearest_centroid(points, centroids_of(points, 3, 0, 10))
    assert sorted(np.bincount(labels)) == [1, 2, 500]
