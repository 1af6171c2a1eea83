import math

import numpy as np
import pytest
from scipy.stats import fisher_exact

from msstore.analyses.motifs import sites
from msstore.analyses.motifs.cutoffs import sampled_cutoffs
from msstore.analyses.motifs.fisher import enrichment_tests
from msstore.analyses.motifs.weights import weight_matrix
from msstore.contract.task import Workers
from msstore.errors import InputError
from msstore.jobs.workers import LocalWorkers
from msstore.simulate.motifs import random_motifs
from msstore.stats.hypergeometric import log_tails

BACKGROUND = np.array([0.35, 0.15, 0.22, 0.28])
COMPLEMENT = np.array([3, 2, 1, 0, 4])


def some_weights(count, widths):
    return [weight_matrix(motif.counts, BACKGROUND) for motif in random_motifs(count, widths)]


def plain_scores(windows, weights):
    with_n = np.vstack([weights, np.zeros(weights.shape[1])])
    return with_n[windows, np.arange(weights.shape[1])].sum(axis=1) / weights.max(axis=0).sum()


def found(codes, lengths, weights, cutoffs, workers=None):
    batches = sites.find_sites(codes, lengths, weights, cutoffs, workers or Workers(), lambda _: 0)
    return [row for batch in batches for row in zip(*(c.tolist() for c in batch), strict=True)]


def test_only_exact_zeros_are_replaced():
    weights = weight_matrix(np.array([[9999.0], [1], [0], [0]]), np.full(4, 0.25))
    frequencies = np.array([0.9999, 0.0001, 0.001, 0.001]) / 1.002
    np.testing.assert_allclose(weights[:, 0], np.log(frequencies / 0.25), atol=1e-10)


@pytest.mark.parametrize(("n_motifs", "cutoff"), [(1, -50), (3, 0.0), (70, 0.5), (40, 1.0)])
def test_the_tables_find_what_plain_scoring_finds(n_motifs, cutoff, monkeypatch):
    monkeypatch.setattr(sites, "_PIECE_BASES", 701)
    monkeypatch.setattr(sites, "_STEP_BASES", 300)
    random = np.random.default_rng(n_motifs)
    weights = some_weights(n_motifs, range(1, 36))
    lengths = random.integers(35, 400, 12)
    codes = random.choice(5, lengths.sum(), p=[0.24] * 4 + [0.04]).astype(np.uint8)
    plain = []
    for region, sequence in enumerate(np.split(codes, np.cumsum(lengths)[:-1])):
        for motif, matrix in enumerate(weights):
            forward = np.lib.stride_tricks.sliding_window_view(sequence, matrix.shape[1])
            for is_reverse, windows in ((False, forward), (True, COMPLEMENT[forward[:, ::-1]])):
                scores = enumerate(plain_scores(windows, matrix))
                plain += [(region, at, motif, is_reverse, s) for at, s in scores if s >= cutoff]
    assert plain
    assert found(codes, lengths, weights, np.full(n_motifs, cutoff)) == sorted(plain)


def test_processes_find_the_same_sites(monkeypatch):
    codes = np.random.default_rng(0).integers(4, size=20_000, dtype=np.uint8)
    problem = (codes, np.full(20, 1000), some_weights(5, [8, 11]), np.full(5, 0.6))
    alone = found(*problem)
    monkeypatch.setattr(sites, "_PIECE_BASES", 3000)
    monkeypatch.setattr(sites, "_WORTH_PROCESSES", 0)
    assert found(*problem, LocalWorkers(2)) == alone != []


def test_a_flood_of_sites_is_refused(monkeypatch):
    monkeypatch.setattr(sites, "MAX_SITES_PER_PIECE", 100)
    with pytest.raises(InputError, match="Raise them"):
        found(np.zeros(500, np.uint8), np.array([500]), some_weights(1, [6]), np.array([-99.0]))


@pytest.mark.parametrize(("p_value", "rank"), [(1e-2, 99_000), (1e-4, 99_990), (1e-5, 99_999)])
def test_a_cutoff_is_the_order_statistic_of_the_better_strand(p_value, rank):
    weights = some_weights(9, [3, 6, 9, 14, 17])
    width = max(matrix.shape[1] for matrix in weights)
    fragments = np.random.default_rng(1).integers(4, size=(100_000, width), dtype=np.uint8)
    strands = (fragments, COMPLEMENT[fragments[:, ::-1]])
    plain = [
        np.sort(np.maximum(*(plain_scores(s[:, : w.shape[1]], w) for s in strands)))[rank - 1]
        for w in weights
    ]
    assert sampled_cutoffs(fragments, weights, p_value, lambda _: 0).tolist() == plain


@pytest.mark.parametrize(
    "table", [(0, 5, 0, 9), (5, 5, 9, 9), (1, 1, 0, 1), (3, 10, 2, 50), (900, 9000, 3600, 45000)]
)
def test_the_tails_are_those_of_scipy(table):
    a, n, c, m = table
    theirs = [fisher_exact([[a, n - a], [c, m - c]], side)[1] for side in ("greater", "less")]
    np.testing.assert_allclose(np.exp(log_tails(*table)), theirs, rtol=1e-9)


def test_motifs_keep_their_order_where_p_underflows():
    tests = enrichment_tests(
        np.array([1900, 2000, 0, 9]), 2000, np.array([0, 0, 900, 9]), 2000, 0.05
    )
    assert tests["p_enriched"][:2].tolist() == [0, 0]
    assert tests["log10_p"][1] == pytest.approx(-math.log10(math.comb(4000, 2000)))
    assert tests["rank"].tolist() == [2, 1, 4, 3]
    assert tests["is_enriched"].tolist() == [True, True, False, False]
    assert tests["is_depleted"].tolist() == [False, False, True, False]
    np.testing.assert_equal(tests["fold_change"], [np.nan, np.nan, 0, 1])
