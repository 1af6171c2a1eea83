"""Finding peaks in a trace with a matched filter, the negated second derivative of a Gaussian.

The method is that of xcms (Smith et al., Anal Chem 78:779, 2006), applied to one trace.
"""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

import numpy as np

from msstore.arrays import Floats

MAX_PEAKS = 5
_FWHM_PER_SIGMA = 2.3548
_TIE = 1e-12  # Rounding in the transform must not decide between equal values.


class Peak(NamedTuple):
    """`point` counts from 0 along the trace."""

    point: int
    snr: float


def find_peaks(times_s: Floats, intensities: Floats, fwhm_s: float, min_snr: float) -> list[Peak]:
    """The peaks of a trace in time order, strongest first. Noise is the mean positive intensity."""
    positive = intensities[intensities > 0]
    if not len(positive) or times_s[-1] <= times_s[0]:
        return []
    noise = float(positive.mean())
    scans_per_sigma = fwhm_s / _FWHM_PER_SIGMA * (len(times_s) - 1) / (times_s[-1] - times_s[0])
    filtered = filter_trace(intensities, scans_per_sigma)
    peaks: list[Peak] = []
    while len(peaks) < MAX_PEAKS:
        top = filtered.max()
        point = int((filtered >= top - abs(top) * _TIE).argmax())
        if top <= min_snr * noise or intensities[point] <= 0:
            break
        peaks.append(Peak(point, float(top / noise)))
        dips = np.flatnonzero(filtered < 0)
        start, end = (
            dips[dips < point].max(initial=-1),
            dips[dips > point].min(initial=len(filtered)),
        )
        filtered[start + 1 : end] = 0
    return peaks


def filter_trace(intensities: Floats, scans_per_sigma: float) -> Floats:
    """A circular convolution, over a length padded to have no prime factor above 5."""
    size = next(filter(_is_smooth, count(len(intensities))))
    lags = np.minimum(np.arange(size), np.arange(size, 0, -1))
    squares = np.minimum(lags / scans_per_sigma, 100) ** 2
    kernel = (1 - squares) * np.exp(-squares / 2)
    spectrum = np.fft.rfft(intensities, size) * np.fft.rfft(kernel / np.linalg.norm(kernel))
    return np.fft.irfft(spectrum, size)[: len(intensities)]


def _is_smooth(number: int) -> bool:
    for prime in (2, 3, 5):
        while number % prime == 0:
            number //= prime
    return number == 1
