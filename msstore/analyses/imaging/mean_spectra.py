"""The mean peak list of a set of pixels, without ever holding pixels by m/z in memory."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from msstore.analyses.imaging.alignment import Alignment
from msstore.analyses.imaging.arrays import NO_PEAKS, Peaks, evenly
from msstore.analyses.imaging.picking import apexes, pick_peaks
from msstore.analyses.imaging.pixels import PixelTotals, fullest_spectrum
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.contract.task import Advance
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.ion_images import Windows, tallest_in
from msstore.formats.imzml.pixel_blocks import Block, read_blocks

SAMPLE_PIXELS = 1000
_SAMPLE_POINTS = 1_000_000
_BINS_PER_PPM = 4
_REACH = 6  # Bins within which only the highest maximum counts.
_MIN_OCCURRENCE = 0.01
_MAX_PEAKS = 50_000
_TIC_SAMPLE = 200
_EMPTY_SHARE = 0.05  # Of a bright pixel's TIC. Scaling up a fainter pixel would only magnify noise.

_Sums = tuple[Floats, Floats, Floats, Floats]
"""m/z, the summed intensities, and the sums of the evened ones and of their squares."""


class Averager:
    """Averages pixels on their shared m/z axis or, where each has its own, around common peaks.

    With TIC normalization, means are in units of a pixel's TIC. Only centroids that have their own
    m/z in each pixel are aligned.
    """

    def __init__(self, image: Image, parameters: ImagingParameters, *, is_profile: bool) -> None:
        self.totals = PixelTotals(image)
        self._parameters, self.is_profile = parameters, is_profile
        self._axis = fullest_spectrum(image)[0]
        lengths = image.layout.mz.lengths
        is_even = lengths.min() > 0 and not np.ptp(lengths)
        self._has_axis = (image.is_continuous or (is_profile and is_even)) and not image.merge_ppm
        can_align = parameters.align and not (is_profile or self._has_axis)
        self._alignment = Alignment(image, parameters.ppm) if can_align else None
        self._least_tic = 0.0
        if parameters.even_pixels:
            sample = self.totals.read(evenly(np.arange(len(image)), _TIC_SAMPLE), lambda _: None)
            self._least_tic = _EMPTY_SHARE * float(np.quantile([tic for *_, tic in sample], 0.9))

    @property
    def shifts(self) -> Floats:
        """The drift in ppm of each pixel that was read; NaN where it was not aligned."""
        return self._alignment.shifts if self._alignment else np.full(len(self.totals.tic), np.nan)

    def note(self, block: Block) -> Floats:
        """Note the totals of these pixels, and return the shifts to take out of them."""
        self.totals.note(block)
        return self._alignment.of(block) if self._alignment else np.zeros(len(block.pixels))

    def complete(self, advance: Advance) -> None:
        """Read the pixels that are in no region, since their ion images are aligned too."""
        if self._alignment:
            for _ in self._blocks(self._alignment.unmeasured, advance):
                pass
        self.totals.complete(advance)

    def evening(self, tics: Floats) -> Floats:
        """What pixels are multiplied by to compare them with each other."""
        if not self._parameters.even_pixels:
            return self._scaling(tics)
        return _reciprocals(np.maximum(tics, self._least_tic))

    def _scaling(self, tics: Floats) -> Floats:
        """What pixels are multiplied by to average them."""
        return _reciprocals(tics) if self._parameters.normalize == "tic" else np.ones(len(tics))

    @property
    def image_ppm(self) -> float:
        """The half-width of a window that is sure to hold a point of any peak."""
        steps = np.diff(self._axis) / self._axis[1:] * 1e6
        widest = np.quantile(steps, 0.75) if self.is_profile and len(steps) else 0
        return max(self._parameters.ppm, float(widest))

    def mean_peaks(self, pixels: Indices, advance: Advance = lambda _: None) -> Peaks:
        if not len(pixels):
            return NO_PEAKS
        average = self._on_axis if self._has_axis else self._around_peaks
        mz, total, even, squares = average(pixels, advance)
        spread = even**2 * _reciprocals(squares * len(pixels))
        peaks = Peaks(mz, total / len(pixels), np.minimum(spread, 1))
        if self.is_profile and self._has_axis:
            return pick_peaks(peaks, self._parameters.signal_to_noise)
        peaks = peaks.take(total > 0)
        return peaks.take(np.argsort(peaks.mz, kind="stable"))

    def _blocks(self, pixels: Indices, advance: Advance) -> Iterator[tuple[Block, Floats]]:
        """Centroids, and the shifts of their pixels."""
        if self.is_profile:
            spectra = zip(self.totals.read(pixels, advance), pixels[:, None], strict=True)
            for (mz, intensities, _), pixel in spectra:
                mz, intensities = apexes(mz, intensities)
                yield Block(pixel, mz, intensities, np.array([0, len(mz)])), np.zeros(1)
            return
        for block in read_blocks(self.totals.image, pixels):
            yield block, self.note(block)
            advance(len(block.pixels))

    def _on_axis(self, pixels: Indices, advance: Advance) -> _Sums:
        sums = np.zeros((3, len(self._axis)))
        known, is_same = None, True
        for mz, values, tic in self.totals.read(pixels, advance):
            if mz is not known:
                known, is_same = mz, np.array_equal(mz, self._axis)
            if not len(mz):
                continue
            if not is_same:
                values = np.interp(self._axis, mz, values, left=0, right=0)
            tics = np.array([tic])
            _add(values, self._scaling(tics)[0], self.evening(tics)[0], sums)
        return self._axis, sums[0], sums[1], sums[2]

    def _around_peaks(self, pixels: Indices, advance: Advance) -> _Sums:
        """Each pixel gives its tallest peak within `ppm` of each reference m/z."""
        count = np.clip(_SAMPLE_POINTS // max(len(self._axis), 1), 200, SAMPLE_PIXELS)
        sample, pooled, ppm = evenly(pixels, int(count)), [], float(self._parameters.ppm)
        for block, shifts in self._blocks(sample, lambda _: None):
            sizes, is_signal = np.diff(block.offsets), block.intensities > 0
            mz = block.mz / np.repeat(1 + shifts * 1e-6, sizes)
            scales = np.repeat(self._scaling(self.totals.tic[block.pixels]), sizes)
            is_signal &= scales > 0
            pooled.append((mz[is_signal], (block.intensities * scales)[is_signal]))
        mz, intensities = (np.concatenate(column) for column in zip(*pooled, strict=True))
        centres = _references(mz, intensities, ppm, len(sample))
        sums, windows = np.zeros((4, len(centres))), Windows.around(centres, ppm)
        for block, shifts in self._blocks(pixels, advance):
            tics = self.totals.tic[block.pixels]
            factors = self._scaling(tics), self.evening(tics)
            _accumulate(*block[1:], shifts, *factors, windows, sums)
        total, even, squares, moment = sums
        return np.divide(moment, total, out=centres, where=total > 0), total, even, squares


def _reciprocals(values: Floats) -> Floats:
    return np.asarray(np.divide(1, values, out=np.zeros(len(values)), where=values > 0))


@compiled
def _add(heights: Floats, scaling: float, evening: float, sums: Floats) -> None:
    total, even, squares = sums[0], sums[1], sums[2]
    for index in range(len(heights)):
        height = heights[index]
        total[index] += height * scaling
        even[index] += height * evening
        squares[index] += (height * evening) * (height * evening)


@compiled
def _accumulate(
    mz: Floats,
    intensities: Floats,
    offsets: Indices,
    shifts: Floats,
    scalings: Floats,
    evenings: Floats,
    windows: Windows,
    sums: Floats,
) -> None:
    moments = sums[3]
    heights, places = np.zeros(len(moments)), np.zeros(len(moments))
    for pixel in range(len(offsets) - 1):
        own, scaling = slice(offsets[pixel], offsets[pixel + 1]), scalings[pixel]
        tallest_in(windows, mz[own], intensities[own], shifts[pixel], heights, places)
        _add(heights, scaling, evenings[pixel], sums)
        for index in range(len(moments)):
            moments[index] += heights[index] * scaling * places[index]


def _references(mz: Floats, intensities: Floats, ppm: float, n_pixels: int) -> Floats:
    """The weighted centres of the maxima of many pixels' pooled peaks."""
    if not len(mz):
        return np.empty(0)
    bins = (np.log(mz) * 1e6 / ppm * _BINS_PER_PPM).astype(np.int64)
    bins -= bins.min() - 2 * _REACH - 1
    if bins.max() > 3 * len(bins):  # Empty stretches shrink to just beyond the reach of a window.
        occupied, bin_of = np.unique(bins, return_inverse=True)
        bins = np.cumsum(np.minimum(np.diff(occupied, prepend=0), 2 * _REACH + 1))[bin_of]

    counts, heights, moments = (
        np.bincount(bins, weights, bins.max() + 2 * _REACH + 1)
        for weights in (None, intensities, intensities * mz)
    )
    offsets = np.arange(-_REACH, _REACH + 1)
    smooth = np.convolve(heights, np.exp(-0.5 * (offsets / (_BINS_PER_PPM / 2)) ** 2), "same")
    tops = np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:])) + 1
    near = offsets[np.abs(offsets) <= _BINS_PER_PPM]
    tops = tops[sum(counts[tops + offset] for offset in near) >= _MIN_OCCURRENCE * n_pixels]
    tops = tops[smooth[tops[:, None] + offsets].argmax(axis=1) == _REACH]
    windows = tops[:, None] + near
    totals = heights[windows].sum(axis=1)
    tallest = np.argsort(-totals, kind="stable")[:_MAX_PEAKS]
    centres: Floats = moments[windows[tallest]].sum(axis=1) / totals[tallest]
    return np.sort(centres)
