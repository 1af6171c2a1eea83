"""A spectrum's mass offset: from the way peptide masses cluster, or else from a wide search.

Targets and shuffles enter alike, so a correction favours neither and the FDR holds.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.imaging.arrays import nearest
from msstore.analyses.imaging.evidence import Evidence, weigh_evidence
from msstore.analyses.imaging.fingerprints import Fingerprints
from msstore.analyses.imaging.monoisotopic import Monoisotopic
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Flags, Floats
from msstore.compiled import compiled

MAX_OFFSET_PPM = 200
_OFFSETS = np.arange(-MAX_OFFSET_PPM, MAX_OFFSET_PPM + 1)
_MZ_RANGE = (700, 2500)  # Above it the clusters run into each other.
_BACKGROUND_DA = 5
_MISSED_WEIGHT, _CHANCE_SHARE = 0.3, 0.3
_MIN_GAIN = 5
_WIDE_WINDOW = 50.0  # As for TOF. The clusters show larger offsets best, and small ones worst.


class MassClusters:
    """The weight of all candidates on a grid of 1 ppm."""

    def __init__(self, fingerprints: Fingerprints) -> None:
        edges = fingerprints.band_edges
        self._range = max(_MZ_RANGE[0], edges[0]), min(_MZ_RANGE[1], edges[-1])
        self._start = self._range[0] - 2 * _BACKGROUND_DA
        stop = max(self._range) + 2 * _BACKGROUND_DA
        self._counts = np.zeros(int(np.log(stop / self._start) * 1e6))
        ions = fingerprints.mz, fingerprints.weights, fingerprints.is_missed
        _count(*ions, float(self._start), self._counts)
        self._log_ratios: dict[float, Floats] = {}

    def fit(self, peaks: Monoisotopic, window: float) -> Floats:
        """For each of `_OFFSETS`, the log-likelihood that the peaks are peptides that far off."""
        is_used = (peaks.mz >= self._range[0]) & (peaks.mz <= self._range[1])
        bins = np.rint(np.log(peaks.mz[is_used] / self._start) * 1e6).astype(np.int64)
        if window not in self._log_ratios:
            self._log_ratios[window] = self._log_ratio(window)
        ratios, weights = self._log_ratios[window], peaks.weights[is_used]
        return np.array([weights @ ratios[bins - offset] for offset in _OFFSETS])

    def _log_ratio(self, window: float) -> Floats:
        """How much denser than their surroundings the candidates are, as the instrument sees it."""
        # 1.5 ppm for a window of 10, and 15 for one of 50.
        spread = float(np.clip(1.5 * (window / 10) ** (1 / np.log10(5)), 1, 40))
        kernel = np.exp(-0.5 * (np.arange(-int(4 * spread), int(4 * spread) + 1) / spread) ** 2)
        density = np.convolve(self._counts, kernel / kernel.sum(), "same")
        knots = np.arange(0, len(density), 100)
        reach = (_BACKGROUND_DA * 1e6 / (self._start * np.exp(knots * 1e-6))).astype(np.int64)
        low, high = np.maximum(knots - reach, 0), np.minimum(knots + reach, len(density) - 1)
        running = np.cumsum(density)
        around = np.repeat((running[high] - running[low]) / (high - low), 100)[: len(density)]
        ratio = np.divide(density, around, out=np.ones(len(density)), where=around > 1e-12)
        return np.asarray(np.log(_CHANCE_SHARE + (1 - _CHANCE_SHARE) * ratio))


@compiled
def _count(
    mz: Floats, weights: NDArray[np.float32], is_missed: Flags, start: float, counts: Floats
) -> None:
    for ion in range(len(mz)):
        at = int(np.log(max(mz[ion], start) / start) * 1e6 + 0.5)
        if 0 < at < len(counts):
            counts[at] += weights[ion] * (_MISSED_WEIGHT if is_missed[ion] else 1)


def offsets_of(
    regions: Sequence[Monoisotopic], clusters: MassClusters, window: float
) -> list[float]:
    """The offset to take out of each region of one file, in ppm; 0 where none is clear.

    A region with too few peptides to tell follows the others, if their offset suits it at all.
    """
    fits = np.array([clusters.fit(peaks, window) for peaks in regions])
    gains = fits - fits[:, [MAX_OFFSET_PPM]]
    is_clear = gains.max(axis=1) > _MIN_GAIN
    common = gains[is_clear].sum(axis=0).argmax() if is_clear.any() else MAX_OFFSET_PPM
    borrowed = np.where(gains[:, common] > 0, _OFFSETS[common], 0)
    return list(np.where(is_clear, _OFFSETS[gains.argmax(axis=1)], borrowed).astype(float).tolist())


def recalibrated_evidence(
    fingerprints: Fingerprints, peaks: Monoisotopic, suggested: float, parameters: ImagingParameters
) -> tuple[Evidence, float]:
    """The evidence, and the offset taken out for it: the `suggested` one, or a better one."""
    window, sure = parameters.window, fingerprints.sure_score

    def weighed(offset: float) -> Evidence:
        return weigh_evidence(fingerprints, _corrected(peaks, offset), window)

    def total(evidence: Evidence) -> float:
        return float(evidence.scores[evidence.scores > sure].sum())

    evidence, offset = weighed(suggested), suggested
    # Few peaks, a short FASTA file or many matrix peaks can suggest a false offset.
    if offset and not total(evidence):
        plain = weighed(0)
        if plain.scores.max() > evidence.scores.max():
            evidence, offset = plain, 0.0
    error = evidence.mass_error
    is_settled = error and error.is_firm and not error.passes(window)
    if is_settled or not parameters.recalibrate or window >= _WIDE_WINDOW:
        return evidence, offset
    # They can also hide the true one, which the surest entries of a wide search still show.
    for centre in dict.fromkeys([suggested, 0.0]):
        other = centre + _offset_in_wide_window(fingerprints, _corrected(peaks, centre))
        if abs(other - offset) > window / 3 and total(moved := weighed(other)) > total(evidence):
            evidence, offset = moved, other
    return evidence, offset


def _corrected(peaks: Monoisotopic, offset: float) -> Monoisotopic:
    return peaks._replace(mz=peaks.mz / (1 + offset * 1e-6))


def _offset_in_wide_window(fingerprints: Fingerprints, peaks: Monoisotopic) -> float:
    """The fitted one or, with too few matches for a fit, the median error of the best entry."""
    wide = weigh_evidence(fingerprints, peaks, _WIDE_WINDOW)
    if wide.mass_error:
        return wide.mass_error.offset
    is_best = fingerprints.entry_of(wide.assigned) == wide.scores.argmax()
    if not len(mz := fingerprints.mz[wide.assigned[is_best]]):
        return 0.0
    return float(np.median(peaks.mz[nearest(peaks.mz, mz)] / mz - 1) * 1e6)
