"""The mean peak list of a set of pixels, without ever holding pixels by m/z in memory."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from msstore.analyses.imaging.arrays import NO_PEAKS, Peaks, evenly
from msstore.analyses.imaging.picking import apexes, pick_peaks
from msstore.analyses.imaging.pixels import PixelTotals, fullest_spectrum
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.contract.task import Advance
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.ion_images import tallest_near
from msstore.formats.imzml.pixel_blocks import read_blocks

SAMPLE_PIXELS = 1000
_SAMPLE_POINTS = 1_000_000
_BINS_PER_PPM = 4
_REACH = 6  # Bins within which only the highest maximum counts.
_MIN_OCCURRENCE = 0.01
_MAX_PEAKS = 50_000


class Averager:
    """Averages pixels on their shared m/z axis or, where each has its own, around common peaks.

    With TIC normalization, means are in units of a pixel's TIC.
    """

    def __init__(self, image: Image, parameters: ImagingParameters, *, is_profile: bool) -> None:
        self.totals = PixelTotals(image)
        self._parameters, self._is_profile = parameters, is_profile
        self._axis = fullest_spectrum(image)[0]
        lengths = image.layout.mz.lengths
        is_even = lengths.min() > 0 and not np.ptp(lengths)
        self._has_axis = image.is_continuous or (is_profile and is_even)

    @property
    def image_ppm(self) -> float:
        """The half-width of a window that is sure to hold a point of any peak."""
        steps = np.diff(self._axis) / self._axis[1:] * 1e6
        widest = np.quantile(steps, 0.75) if self._is_profile and len(steps) else 0
        return max(self._parameters.ppm, float(widest))

    def mean_peaks(self, pixels: Indices, advance: Advance = lambda _: None) -> Peaks:
        if not len(pixels):
            return NO_PEAKS
        average = self._on_axis if self._has_axis else self._around_peaks
        mz, total, squares = average(pixels, advance)
        spread = np.divide(
            total**2, squares * len(pixels), out=np.zeros(len(mz)), where=squares > 0
        )
        peaks = Peaks(mz, total / len(pixels), np.minimum(spread, 1))
        if self._is_profile and self._has_axis:
            return pick_peaks(peaks, self._parameters.signal_to_noise)
        peaks = peaks.take(total > 0)
        return peaks.take(np.argsort(peaks.mz, kind="stable"))

    def _spectra(self, pixels: Indices, advance: Advance) -> Iterator[tuple[Floats, Floats]]:
        for mz, intensities, tic in self.totals.read(pixels, advance):
            if self._parameters.normalize == "tic":
                intensities *= 1 / tic if tic > 0 else 0
            is_stripped = self._is_profile and not self._has_axis
            yield apexes(mz, intensities) if is_stripped else (mz, intensities)

    def _blocks(
        self, pixels: Indices, advance: Advance
    ) -> Iterator[tuple[Floats, Floats, Indices]]:
        """What `_spectra` gives, many centroided pixels at a time."""
        if self._is_profile:
            for mz, intensities in self._spectra(pixels, advance):
                yield mz, intensities, np.array([0, len(mz)])
            return
        for block in read_blocks(self.totals.image, pixels):
            self.totals.note(block)
            intensities, tics = block.intensities, self.totals.tic[block.pixels]
            if self._parameters.normalize == "tic":
                factors = np.divide(1, tics, out=np.zeros(len(tics)), where=tics > 0)
                intensities *= np.repeat(factors, np.diff(block.offsets))
            yield block.mz, intensities, block.offsets
            advance(len(block.pixels))

    def _on_axis(self, pixels: Indices, advance: Advance) -> tuple[Floats, Floats, Floats]:
        total, squares = np.zeros((2, len(self._axis)))
        known, is_same = None, True
        for mz, values in self._spectra(pixels, advance):
            if mz is not known:
                known, is_same = mz, np.array_equal(mz, self._axis)
            if not len(mz):
                continue
            if not is_same:
                values = np.interp(self._axis, mz, values, left=0, right=0)
            total += values
            squares += values * values
        return self._axis, total, squares

    def _around_peaks(self, pixels: Indices, advance: Advance) -> tuple[Floats, Floats, Floats]:
        """Each pixel gives its tallest peak within `ppm` of each reference m/z."""
        count = np.clip(_SAMPLE_POINTS // max(len(self._axis), 1), 200, SAMPLE_PIXELS)
        sample = list(self._spectra(evenly(pixels, int(count)), lambda _: None))
        mz, intensities = (np.concatenate(column) for column in zip(*sample, strict=True))
        ppm, is_signal = float(self._parameters.ppm), intensities > 0
        centres = _references(mz[is_signal], intensities[is_signal], ppm, len(sample))
        sums = np.zeros((3, len(centres)))
        for mz, intensities, offsets in self._blocks(pixels, advance):
            _accumulate(mz, intensities, offsets, centres, ppm, sums)
        total, squares, moment = sums
        return np.divide(moment, total, out=centres, where=total > 0), total, squares


@compiled
def _accumulate(
    mz: Floats, intensities: Floats, offsets: Indices, centres: Floats, ppm: float, sums: Floats
) -> None:
    found = np.empty((2, len(centres)))
    for pixel in range(len(offsets) - 1):
        start, end = offsets[pixel], offsets[pixel + 1]
        tallest_near(mz[start:end], intensities[start:end], centres, ppm, found)
        for index in range(len(centres)):
            height = found[0, index]
            sums[0, index] += height
            sums[1, index] += height * height
            sums[2, index] += height * found[1, index]


def _references(mz: Floats, intensities: Floats, ppm: float, n_pixels: int) -> Floats:
    """The weighted centres of the maxima of many pixels' pooled peaks."""
    if not len(mz):
        return np.empty(0)
    occupied, bin_of = np.unique(
        (np.log(mz) * 1e6 / ppm * _BINS_PER_PPM).astype(np.int64), return_inverse=True
    )
    # Empty stretches shrink to just beyond the reach of any window.
    gaps = np.minimum(np.diff(occupied, prepend=occupied[0] - 99), 2 * _REACH + 1)
    bins = np.cumsum(gaps)[bin_of]

    counts, heights, moments = (
        np.bincount(bins, weights, bins.max() + 2 * _REACH + 1)
        for weights in (None, intensities, intensities * mz)
    )
    offsets = np.arange(-_REACH, _REACH + 1)
    smooth = np.convolve(heights, np.exp(-0.5 * (offsets / (_BINS_PER_PPM / 2)) ** 2), "same")
    tops = np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:])) + 1
    tops = tops[smooth[tops[:, None] + offsets].argmax(axis=1) == _REACH]
    windows = tops[:, None] + offsets[np.abs(offsets) <= _BINS_PER_PPM]
    windows = windows[counts[windows].sum(axis=1) >= _MIN_OCCURRENCE * n_pixels]
    totals = heights[windows].sum(axis=1)
    tallest = np.argsort(-totals, kind="stable")[:_MAX_PEAKS]
    centres: Floats = moments[windows[tallest]].sum(axis=1) / totals[tallest]
    return np.sort(centres)
