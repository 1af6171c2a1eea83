"""Picking peaks from profile spectra."""

from __future__ import annotations

import numpy as np

from msstore.analyses.imaging.arrays import NO_PEAKS, Peaks
from msstore.arrays import Floats

_SMOOTHING = np.exp(-0.5 * (np.arange(-2, 3) / 1.25) ** 2)
_BLOCKS, _MIN_BLOCK = 100, 50
_MAD_TO_SD = 1.4826


def pick_peaks(profile: Peaks, signal_to_noise: float) -> Peaks:
    """The maxima of the smoothed profile that rise enough above its baseline.

    Baseline and noise are the median and the robust SD in each of 100 blocks, interpolated.
    A peak lies at the weighted centre of its upper half.
    """
    from scipy.signal import find_peaks, peak_widths  # Slow to import; centroids need neither.

    mz = profile.mz
    if len(mz) < len(_SMOOTHING):
        return NO_PEAKS
    smooth = np.convolve(
        np.pad(profile.intensity, 2, "edge"), _SMOOTHING / _SMOOTHING.sum(), "valid"
    )
    height = smooth - _block_medians(smooth)
    noise = _MAD_TO_SD * _block_medians(np.abs(height))
    least = np.maximum(signal_to_noise * noise, height.max() * 1e-6)
    # Prominence keeps the ripples on a tall peak from counting as peaks.
    tops, _ = find_peaks(height, height=least, prominence=least / 2, distance=3, wlen=2001)
    _, levels, lefts, rights = peak_widths(height, tops, rel_height=0.5, wlen=2001)
    centres = mz[tops]
    for index, (level, left, right) in enumerate(zip(levels, lefts, rights, strict=True)):
        upper = slice(int(np.ceil(left)), int(right) + 1)
        if (weights := np.maximum(height[upper] - level, 0)).any():
            centres[index] = np.average(mz[upper], weights=weights)
    return Peaks(centres, height[tops], profile.spread[tops]).take(np.argsort(centres))


def _block_medians(values: Floats) -> Floats:
    blocks = np.array_split(values, int(np.clip(len(values) // _MIN_BLOCK, 1, _BLOCKS)))
    sizes = np.array([len(block) for block in blocks])
    medians = [np.median(block) for block in blocks]
    return np.asarray(np.interp(np.arange(len(values)), np.cumsum(sizes) - sizes / 2, medians))


def apexes(mz: Floats, intensities: Floats) -> tuple[Floats, Floats]:
    """Centroids of a profile whose baseline the instrument has cut out.

    Each local maximum is placed by the Gaussian through it and its two neighbours.
    """
    padded = np.pad(intensities, 1)
    tops = np.flatnonzero((intensities > padded[:-2]) & (intensities >= padded[2:]))
    before, after = np.maximum(tops - 1, 0), np.minimum(tops + 1, len(mz) - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        left, top, right = (np.log(padded[tops + shift]) for shift in range(3))
        steps = np.nan_to_num((right - left) / (2 * (2 * top - left - right)), posinf=0, neginf=0)
    spacing = np.minimum(mz[tops] - mz[before], mz[after] - mz[tops])
    return mz[tops] + steps * spacing, intensities[tops]
