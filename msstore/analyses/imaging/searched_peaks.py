"""Which peaks of a region's mean spectrum are searched."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from msstore.analyses.imaging.arrays import Peaks, near_any
from msstore.analyses.imaging.background import own_peaks
from msstore.analyses.imaging.monoisotopic import Monoisotopic, monoisotopic_peaks
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Flags, Floats


@dataclass(frozen=True)
class SearchedPeaks:
    """Candidates are matched to `mz`, ranked within `features`, and their isotopes sought in `own`.

    `is_searched` is for all peaks of the mean spectrum. Only the evidence has `monoisotopic` ones.
    """

    own: Peaks
    mz: Floats
    features: Floats
    monoisotopic: Monoisotopic
    is_searched: Flags


def searched_peaks(
    index: int, regions: Sequence[Peaks], charges: Sequence[int], parameters: ImagingParameters
) -> SearchedPeaks:
    """Of one of the mean peak lists of an image."""
    every = regions[index]
    is_own = own_peaks(every, [*regions[:index], *regions[index + 1 :]], parameters)
    peaks = every.take(is_own)
    tallest = peaks.intensity.max(initial=0)
    limit = (parameters.threshold or 0) * tallest
    merged = peaks.merged(parameters.ppm)
    mz, features = peaks.mz[peaks.intensity > limit], merged.mz[merged.intensity >= limit]
    is_searched = is_own & (every.intensity > limit)
    mono = Monoisotopic(np.empty(0), np.empty(0))
    if parameters.score == "evidence":
        limits = (limit, (parameters.envelope_threshold or 0) * tallest)
        mono = monoisotopic_peaks(merged, charges, parameters.window, limits)
        mz, features = np.union1d(mz, mono.mz), np.union1d(features, mono.mz)
        is_searched[near_any(mono.mz, every.mz, parameters.ppm / 2)] = True
    return SearchedPeaks(peaks, mz, features, mono, is_searched)
