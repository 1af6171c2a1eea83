"""Which peaks of a region's mean spectrum are not the region's own.

Shuffled decoys cannot reveal these: they are true peptides, of another place. Where all pixels
share one list of peaks, every region has noise at the m/z of every other region's peptides; and
pixels on a border carry some signal across it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from msstore.analyses.imaging.arrays import Peaks, nearest
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Flags, Floats

_MUCH_TALLER = 3
_MIN_FLOOR_PEAKS = 20


def own_peaks(peaks: Peaks, others: Sequence[Peaks], parameters: ImagingParameters) -> Flags:
    """False for a peak of few pixels, one at the noise floor, or a faint one from elsewhere."""
    is_own = peaks.spread >= (parameters.min_spread or 0)
    if parameters.compat or not is_own.any():
        return is_own
    is_foreign = _tallest_in(others, peaks.mz, parameters.ppm) > _MUCH_TALLER * peaks.intensity
    limit = (parameters.threshold or 0) * peaks.intensity[is_own].max()
    floor = _noise_floor(peaks.intensity[is_foreign & is_own])
    is_background = (peaks.intensity <= 2 * floor) | (is_foreign & (peaks.intensity <= limit))
    return np.asarray(is_own & ~is_background)


def _tallest_in(others: Sequence[Peaks], mz: Floats, ppm: float) -> Floats:
    tallest = np.zeros(len(mz))
    for other in (other for other in others if len(other.mz)):
        there = other.take(nearest(other.mz, mz))
        tallest = np.maximum(tallest, there.intensity * (np.abs(there.mz - mz) <= mz * ppm * 1e-6))
    return tallest


def _noise_floor(foreign: Floats) -> float:
    """The level at which other regions' peaks pile up here; 0 if they vary, as signal does."""
    if len(foreign) < _MIN_FLOOR_PEAKS:
        return 0.0
    low, middle, high = np.quantile(foreign, [0.1, 0.35, 0.6])
    return float(middle) if high < 1.5 * low else 0.0
