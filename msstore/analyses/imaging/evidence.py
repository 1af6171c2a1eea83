"""The evidence score: how much likelier a region's peaks are with a protein than without it.

Without it, peaks fall on candidates by chance, at a rate that depends on m/z and on how crowded
the candidates are there. With it, each of its peptides adds a peak at some further rate. The
score is the log10 likelihood ratio of those two Poisson processes, averaged over plausible rates.
Nothing here knows which entries are decoys, so a false target scores just as a decoy does.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from msstore.analyses.imaging.arrays import near_any, nearest
from msstore.analyses.imaging.fingerprints import N_BANDS, Fingerprints
from msstore.analyses.imaging.mass_error import MassError, fit_mass_error
from msstore.analyses.imaging.monoisotopic import Monoisotopic
from msstore.arrays import Flags, Floats, Indices
from msstore.compiled import compiled

# Each row is a hypothesis: the rates at which fully cleaved and other peptides are seen.
# The last has the highest of both.
_RATES = np.array([(r, r * m) for r, m in product((0.1, 0.2, 0.4, 0.8), (0.05, 0.3, 1.0))])
# A peak that few candidates could explain is more likely no peptide than a rare one.
_UNKNOWN_SHARE = 0.25
_MIN_FIT = 0.3  # A match whose mass error is less likely than this does not claim its peak.
_LARGE = 1e100


@dataclass(frozen=True)
class Evidence:
    """Scores by entry, and the ions that were assigned a peak.

    `leaders` has, for an entry that lost most of its evidence, the entry that took most; else -1.
    """

    scores: Floats
    standalone: Floats
    n_matched: Indices
    n_peptides: Indices
    leaders: Indices
    assigned: Indices
    mass_error: MassError | None


@dataclass(frozen=True)
class _Hits:
    """Each ion that has a peak, ordered by entry and peak. A pair is one entry at one peak."""

    ions: Indices
    entries: Indices
    peaks: Indices
    errors: Floats
    pairs: Indices

    @property
    def pair_starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.pairs, prepend=-1))


def weigh_evidence(fingerprints: Fingerprints, peaks: Monoisotopic, window: float) -> Evidence:
    """Score once, learn the mass error from the entries beyond doubt, and score again."""
    hits = _match(fingerprints, peaks.mz, window)
    mz = peaks.mz[hits.peaks]
    fits = np.ones(len(mz))
    scores, _, is_free, _ = _compete(fingerprints, peaks, hits, fits, fingerprints.sure_score)
    is_sure = is_free & (scores[hits.entries] > fingerprints.sure_score)
    mass_error = fit_mass_error(mz[is_sure], hits.errors[is_sure], window)
    if mass_error:
        fits = mass_error.likelihood_ratio(mz, hits.errors, window)
    scores, standalone, is_free, leaders = _compete(fingerprints, peaks, hits, fits, 0)
    is_assigned = is_free & (fits >= _MIN_FIT)
    return Evidence(
        scores,
        standalone,
        _count_peptides(fingerprints, hits, np.ones(len(mz), bool)),
        _count_peptides(fingerprints, hits, is_assigned),
        leaders,
        hits.ions[is_assigned],
        mass_error,
    )


def _match(fingerprints: Fingerprints, mz: Floats, window: float) -> _Hits:
    ions = near_any(mz, fingerprints.mz, window)
    entries, peaks = fingerprints.entry_of(ions), nearest(mz, fingerprints.mz[ions])
    keys = entries * len(mz) + peaks
    order = np.argsort(keys, kind="stable")
    ions, entries, peaks = ions[order], entries[order], peaks[order]
    pairs = np.cumsum(np.diff(keys[order], prepend=-1) > 0) - 1
    return _Hits(ions, entries, peaks, (mz[peaks] / fingerprints.mz[ions] - 1) * 1e6, pairs)


def _count_peptides(fingerprints: Fingerprints, hits: _Hits, chosen: Flags) -> Indices:
    """By entry: its distinct peptides or its distinct peaks, whichever are fewer."""
    entries = hits.entries[chosen]

    def distinct(keys: Indices) -> Indices:
        first = np.unique(keys, return_index=True)[1]
        return np.bincount(entries[first], minlength=len(fingerprints))

    peptides = fingerprints.bounds[entries] + fingerprints.peptides[hits.ions[chosen]]
    return np.minimum(distinct(peptides), distinct(hits.pairs[chosen]))


def _shares_and_exposures(
    fingerprints: Fingerprints, peaks: Monoisotopic, hits: _Hits, fits: Floats
) -> tuple[Floats, Floats]:
    """What the rates multiply, with a column for fully cleaved peptides and one for the others.

    A pair makes its entry 1 + share * rate times as likely, and an entry starts from a
    log-likelihood of -exposure * rate.
    """
    claims = fingerprints.weights[hits.ions] * fits
    crowding = np.bincount(hits.peaks, claims, len(peaks.mz))
    bands = fingerprints.band_of(peaks.mz)
    n_matched = np.bincount(bands, crowding > 0, N_BANDS)
    typical = np.bincount(bands, crowding, N_BANDS) / np.maximum(n_matched, 1)
    per_claim = peaks.weights / np.maximum(crowding + _UNKNOWN_SHARE * typical[bands], 1e-12)
    # Peptides show best where the spectrum has most peaks for each candidate.
    explained = np.bincount(bands, crowding * per_claim, N_BANDS)
    visibility = explained / np.maximum(fingerprints.band_totals, 1)
    unit = np.average(visibility, weights=explained) if explained.any() else 1.0

    shares = claims * per_claim[hits.peaks] / unit
    cells = hits.pairs * 2 + fingerprints.is_missed[hits.ions]
    by_pair = np.bincount(cells, shares, 2 * len(hits.pair_starts)).reshape(-1, 2)
    exposures = fingerprints.band_weights @ (visibility / unit).astype(np.float32)
    return by_pair.astype(float, copy=False), exposures.astype(float)


@compiled
def _score_entries(
    shares: Floats, is_free: Flags, bounds: Indices, exposures: Floats, least: float, scores: Floats
) -> None:
    """The log10 of each entry's mean likelihood over the hypotheses, on its free pairs.

    One that cannot be above `least` gets that of its best hypothesis, which saves the averaging.
    """
    n_rates = len(_RATES)
    totals, products = np.empty(n_rates), np.ones(n_rates)
    for entry in range(len(scores)):
        for rate in range(n_rates):
            totals[rate] = -_at_rate(exposures[entry, 0], exposures[entry, 1], rate)
        for pair in range(bounds[entry], bounds[entry + 1]):
            for rate in range(n_rates if is_free[pair] else 0):
                products[rate] *= 1 + _at_rate(shares[pair, 0], shares[pair, 1], rate)
            # Logarithms are slow, so they wait for the last pair, or for a product to grow large.
            if pair + 1 == bounds[entry + 1] or products[-1] > _LARGE:
                for rate in range(n_rates):
                    totals[rate], products[rate] = totals[rate] + math.log(products[rate]), 1
        top = totals.max()
        if top > least * math.log(10):
            total = 0.0
            for rate in range(n_rates):
                total += math.exp(totals[rate] - top)
            top += math.log(total / n_rates)
        scores[entry] = top / math.log(10)


@compiled
def _at_rate(cleaved: float, missed: float, rate: int) -> float:
    return float(cleaved * _RATES[rate, 0] + missed * _RATES[rate, 1])


def _compete(
    fingerprints: Fingerprints, peaks: Monoisotopic, hits: _Hits, fits: Floats, least: float
) -> tuple[Floats, Floats, Flags, Indices]:
    """Let entries above `least` take their peaks, best first; score each on the peaks left to it.

    This is the protein grouping: a homologue, or a chance match to an abundant protein's peaks,
    keeps only the evidence that is its own. Returns the scores, the scores before any peak was
    taken, which hits still had their peak, and the leaders.
    """
    shares, exposures = _shares_and_exposures(fingerprints, peaks, hits, fits)
    starts = hits.pair_starts
    entries, peak_of = hits.entries[starts], hits.peaks[starts]
    can_claim = np.bincount(hits.pairs, fits >= _MIN_FIT, len(starts)) > 0
    bounds = np.searchsorted(entries, np.arange(len(fingerprints) + 1))
    is_free, owners = np.ones(len(starts), bool), np.full(len(peaks.mz), -1)
    standalone, scores = np.empty((2, len(fingerprints)))
    exact_above = least or -np.inf
    _score_entries(shares, is_free, bounds, exposures, exact_above, standalone)
    # Scores only fall as peaks are taken, so an entry that still leads when rescored is the best.
    queue = [
        (-standalone[entry], fingerprints.proteins[entry], entry)
        for entry in np.flatnonzero(standalone > least).tolist()
    ]
    heapq.heapify(queue)
    ranks = np.full(len(fingerprints) + 1, len(fingerprints))  # The last stands for no owner.
    n_ranked = 0
    while queue:
        _, protein, entry = heapq.heappop(queue)
        own = slice(bounds[entry], bounds[entry + 1])
        is_free[own], one = owners[peak_of[own]] < 0, slice(entry, entry + 1)
        _score_entries(shares, is_free, bounds[entry:], exposures[one], exact_above, scores[one])
        score = float(scores[entry])
        if queue and -score > queue[0][0] + 1e-9:
            if score > least:
                heapq.heappush(queue, (-score, protein, entry))
        elif score > least:
            owners[peak_of[own][is_free[own] & can_claim[own]]] = entry
            ranks[entry], n_ranked = n_ranked, n_ranked + 1

    takers = owners[peak_of]
    is_free = ranks[takers] >= ranks[entries]
    _score_entries(shares, is_free, bounds, exposures, exact_above, scores)
    leaders = np.full(len(fingerprints), -1)
    for entry in np.flatnonzero((standalone > least + 1) & (scores < standalone / 2)).tolist():
        own = slice(bounds[entry], bounds[entry + 1])
        others, counts = np.unique(takers[own][~is_free[own]], return_counts=True)
        if 2 * counts.max(initial=0) >= own.stop - own.start:
            leaders[entry] = others[counts.argmax()]
    return scores, standalone, is_free[hits.pairs], leaders
