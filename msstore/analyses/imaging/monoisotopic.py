"""Telling the first peak of each isotope envelope from the rest, and from noise."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from msstore.analyses.imaging.arrays import Peaks, nearest
from msstore.arrays import Flags, Floats

_ISOTOPE_STEP = 1.003
# The mean number of heavy atoms in a peptide, per dalton: isotope k has this times the mass,
# over k, of the height of the one before it.
_HEAVY_ATOMS_PER_DA = 0.00054
_MIN_WEIGHT = 0.1


class Monoisotopic(NamedTuple):
    """`weights` tell how likely each peak is a peptide's, from its isotope peaks."""

    mz: Floats
    weights: Floats


def classify(peaks: Peaks, charges: Iterable[int], tolerance_ppm: float) -> tuple[Flags, Flags]:
    """Which peaks are later isotopes of another, and which have a second isotope that fits."""
    is_isotope, has_envelope = np.zeros((2, len(peaks.mz)), bool)
    for charge in charges if len(peaks.mz) else ():
        wanted = peaks.mz + _ISOTOPE_STEP / charge
        following = nearest(peaks.mz, wanted)
        tolerance = np.minimum(wanted * tolerance_ppm * 1e-6, 0.3 / charge)
        level = np.zeros(len(peaks.mz), int)
        for peak in np.flatnonzero(np.abs(peaks.mz[following] - wanted) <= tolerance).tolist():
            expected = peaks.mz[peak] * charge * _HEAVY_ATOMS_PER_DA / (level[peak] + 1)
            ratio = peaks.intensity[following[peak]] / peaks.intensity[peak]
            # A much taller peak starts an envelope of its own, on top of this one.
            if ratio <= 2 * expected + 0.15:
                level[following[peak]] = level[peak] + 1
                has_envelope[peak] |= ratio >= 0.4 * expected
        is_isotope |= level > 0
    return is_isotope, has_envelope


def monoisotopic_peaks(
    peaks: Peaks, charges: Iterable[int], tolerance_ppm: float, limits: tuple[float, float]
) -> Monoisotopic:
    """Those above the first intensity limit, or with an envelope above the second.

    The tallest peaks show how often a true envelope goes unseen, and so how many of the peaks
    without one are peptides. In a list that is already deisotoped, all weigh the same.
    """
    is_isotope, has_envelope = classify(peaks, charges, tolerance_ppm)
    is_tall = (peaks.intensity > limits[0]) | (has_envelope & (peaks.intensity > limits[1]))
    kept = is_tall & ~is_isotope
    mz, intensity, is_confirmed = peaks.mz[kept], peaks.intensity[kept], has_envelope[kept]
    weight = 1.0
    if not is_confirmed.all():
        seen = is_confirmed[intensity >= np.quantile(intensity, 0.75)].mean()
        if seen > 0.5:
            weight = is_confirmed.sum() * (1 - seen) / seen / (~is_confirmed).sum()
    return Monoisotopic(mz, np.where(is_confirmed, 1, np.clip(weight, _MIN_WEIGHT, 1)))
