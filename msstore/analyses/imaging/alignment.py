"""Taking the drift of the mass axis out of each pixel, so that regions follow the tissue.

A pixel's shift is the commonest difference between its landmarks and those of a reference pixel.
Landmarks are the tallest peaks but for their isotopes, which would repeat any chance agreement.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from msstore.analyses.imaging.arrays import evenly, midpoints_of
from msstore.arrays import Flags, Floats, Indices
from msstore.compiled import compiled
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.pixel_blocks import Block, read_blocks
from msstore.stats.lookup import Lookup, count_below

_TALLEST, _TALLEST_FOR_TIES, _SAMPLE_PIXELS = 200, 1500, 1000
_MIN_TIES = 3
_MIN_PAIRS, _MAX_REFERENCES, _MAX_TRIES = 4, 12, 40
# Long lists agree by chance more often than their counts suggest, as peptide masses cluster.
_MAX_CHANCE, _MAX_CHANCE_OF_TIES = 0.01, 1e-6
# In units of `--ppm`: how far a pair may differ, and how closely pairs must agree.
_REACH, _AGREEMENT = 12, 0.6
_MAX_REACH_PPM = 250
_ISOTOPE_STEP = 1.003


class _Reference(NamedTuple):
    """Landmarks to measure others against, made ready for finding the nearest."""

    marks: Floats
    midpoints: Lookup

    @classmethod
    def of(cls, marks: Floats) -> _Reference:
        return cls(marks, midpoints_of(marks))


class Alignment:
    """`shifts` has each pixel's drift in ppm, or NaN if it shares too few peaks with others.

    References come from a sample. All other pixels are measured when they are first read.
    """

    def __init__(self, image: Image, ppm: float) -> None:
        self._ppm = float(ppm)
        self.shifts = np.full(len(image), np.nan)
        self._is_known = np.zeros(len(image), bool)
        self._references, self._anchors = _references(image, self._ppm)

    @property
    def unmeasured(self) -> Indices:
        return np.flatnonzero(~self._is_known)

    def of(self, block: Block) -> Floats:
        """The shifts of these pixels, with 0 for unknown."""
        if not self._is_known[block.pixels].all():
            self.shifts[block.pixels] = self._measure(block)
            self._is_known[block.pixels] = True
        shifts = self.shifts[block.pixels]
        return np.where(np.isnan(shifts), 0, shifts)

    def _measure(self, block: Block) -> Floats:
        """Against the reference that fits best, or the first that has most of the landmarks."""
        marks, bounds = _landmarks_of_pixels(*block[1:], _TALLEST, self._ppm)
        shifts, most = np.full(len(block.pixels), np.nan), np.zeros(len(block.pixels), np.int64)
        sizes = np.diff(bounds)
        for reference, anchor in zip(self._references, self._anchors, strict=True):
            found, support = _shifts(marks, bounds, 2 * most <= sizes, reference, self._ppm)
            shifts = np.where(support > most, found + anchor, shifts)
            most = np.maximum(most, support)
        return shifts


def shift_between(
    peaks: tuple[Floats, Floats], reference: tuple[Floats, Floats], ppm: float
) -> float:
    """How far one peak list lies above another, in ppm; NaN if they have too little in common."""
    own, other = (
        _landmarks(np.array(mz), np.array(heights), _TALLEST_FOR_TIES, float(ppm))
        for mz, heights in (peaks, reference)
    )
    reach = float(_MAX_REACH_PPM)
    return _shift(own, _Reference.of(other), float(ppm), reach, _MAX_CHANCE_OF_TIES)[0]


def _references(image: Image, ppm: float) -> tuple[list[_Reference], Floats]:
    """Each reference, and its own shift from the median pixel.

    The first is the brightest pixel, and each next one the brightest that shares under a quarter
    of its landmarks with any so far.
    """
    sample, parts, counts, tics = evenly(np.arange(len(image)), _SAMPLE_PIXELS), [], [], []
    for block in read_blocks(image, sample):
        marks, bounds = _landmarks_of_pixels(*block[1:], _TALLEST, ppm)
        parts.append(marks)
        counts += np.diff(bounds).tolist()
        tics += block.tics().tolist()
    marks, sizes, bounds = np.concatenate(parts), np.array(counts), np.cumsum([0, *counts])
    shifts, supports, references = np.full(len(sample), np.nan), np.zeros(len(sample)), []
    is_waiting = sizes >= _MIN_PAIRS
    anchors: dict[int, float] = {}
    for _ in range(_MAX_TRIES):
        if not is_waiting.any() or len(anchors) == _MAX_REFERENCES:
            break
        index = int(np.where(is_waiting, tics, -np.inf).argmax())
        reference = _Reference.of(marks[bounds[index] : bounds[index + 1]].copy())
        found, support = _shifts(marks, bounds, sizes > 0, reference, ppm)
        is_waiting[index] = False
        if np.count_nonzero(support) > 1:
            references.append(reference)
            own, *others = image.spectra(sample[[index, *anchors]])
            direct = np.array([shift_between(own, other, ppm) for other in others])
            anchors[index] = _anchor(found, shifts, direct + list(anchors.values()))
            shifts = np.where(support > supports, found + anchors[index], shifts)
            supports = np.maximum(supports, support)
            is_waiting &= supports < sizes / 4
    median = np.nanmedian(shifts) if anchors else 0
    return references, np.array(list(anchors.values()), float) - median


def _anchor(found: Floats, shifts: Floats, direct: Floats) -> float:
    """A new reference's shift, given what is `found` against it and the `shifts` known so far.

    The best tie is the `direct` one through all its peaks, and the next is through pixels that fit
    an earlier reference too. With no peak in common, pixels measured in turn have drifted alike.
    """
    in_turn = np.append(shifts[1:] - found[:-1], shifts[:-1] - found[1:])
    for ties, least in ((direct, 1), (shifts - found, _MIN_TIES), (in_turn, _MIN_TIES)):
        if (~np.isnan(ties)).sum() >= least:
            return float(np.nanmedian(ties))
    return float((0 if np.isnan(shifts).all() else np.nanmedian(shifts)) - np.nanmedian(found))


@compiled
def _landmarks_of_pixels(
    mz: Floats, intensities: Floats, offsets: Indices, wanted: int, ppm: float
) -> tuple[Floats, Indices]:
    """End to end, with their bounds."""
    marks, bounds = np.empty(len(mz)), np.zeros(len(offsets), np.int64)
    for pixel in range(len(offsets) - 1):
        points = slice(offsets[pixel], offsets[pixel + 1])
        own = _landmarks(mz[points], intensities[points], wanted, ppm)
        for index in range(len(own)):
            marks[bounds[pixel] + index] = own[index]
        bounds[pixel + 1] = bounds[pixel] + len(own)
    return marks[: bounds[-1]].copy(), bounds


@compiled
def _landmarks(mz: Floats, intensities: Floats, wanted: int, ppm: float) -> Floats:
    # Comparisons are added up here, as branches on them would be mispredicted all the time.
    least = _height_of_tallest(intensities, wanted)
    tall, n_tall = np.empty(len(mz) + 2), 1
    tall[0] = -np.inf
    for point in range(len(mz)):
        tall[n_tall] = mz[point]
        n_tall += intensities[point] > least
    marks, n_marks = np.empty(n_tall), 0
    for point in range(1, n_tall):
        lighter, tolerance = tall[point] - _ISOTOPE_STEP, min(tall[point] * 3 * ppm * 1e-6, 0.3)
        before = point - (tall[point - 1] >= lighter - tolerance)
        while tall[before - 1] >= lighter - tolerance:
            before -= 1
        marks[n_marks] = tall[point]
        n_marks += tall[before] > lighter + tolerance
    return marks[:n_marks]


@compiled
def _height_of_tallest(intensities: Floats, wanted: int) -> float:
    """A height that about `wanted` peaks exceed. Counting by bisection beats sorting."""
    if len(intensities) <= wanted:
        return 0.0
    low, high = 0.0, np.inf
    middle = intensities.sum() / len(intensities)
    for _ in range(30):
        count = 0
        for point in range(len(intensities)):
            count += intensities[point] > middle
        if count > 1.25 * wanted:
            low = middle
        elif count < wanted:
            high = middle
        else:
            return float(middle)
        middle = min(2 * middle, (low + high) / 2)
    return float(low)


@compiled
def _shift(
    marks: Floats, reference: _Reference, ppm: float, reach: float, max_chance: float
) -> tuple[float, int]:
    """The shift and the pairs that agree on it; NaN and 0 if as many could by chance."""
    near, count = np.empty(len(marks) + 1), 0
    nearest = count_below(reference.midpoints, marks)
    for index in range(len(marks) if len(reference.marks) else 0):
        near[count] = (marks[index] / reference.marks[nearest[index]] - 1) * 1e6
        count += abs(near[count]) <= reach
    if count < _MIN_PAIRS:
        return np.nan, 0
    # For lists this short, comparing all with all is faster than sorting.
    near, width = near[:count], _AGREEMENT * ppm
    differences, support, centre = np.full(count, -np.inf), 0, 0.0
    for difference in near:
        rank = agreeing = 0
        low, high = difference - width, difference + width
        for index in range(count):
            rank += near[index] < difference
            agreeing += (near[index] >= low) & (near[index] <= high)
        differences[rank] = difference
        if agreeing > support or (agreeing == support and difference < centre):
            support, centre = agreeing, difference
    first = last = 0
    for index in range(count):
        differences[index] = max(differences[index], differences[max(index - 1, 0)])  # For ties.
        first += differences[index] < centre - 2 * width
        last += differences[index] <= centre + 2 * width
    # The Poisson chance that any one of the pairs has that many others near it.
    expected, chance = (count - (last - first) + 1) * min(width / reach, 0.5), float(count)
    for others in range(1, support):
        chance *= expected / others
    if support < _MIN_PAIRS or chance * np.exp(-expected) > max_chance or support < expected:
        return np.nan, 0
    median = (differences[(first + last - 1) // 2] + differences[(first + last) // 2]) / 2
    return median, support


@compiled
def _shifts(
    marks: Floats, bounds: Indices, is_wanted: Flags, reference: _Reference, ppm: float
) -> tuple[Floats, Indices]:
    """`_shift` for the wanted pixels."""
    shifts, supports = np.full(len(is_wanted), np.nan), np.zeros(len(is_wanted), np.int64)
    reach = min(_REACH * ppm, _MAX_REACH_PPM)
    for pixel in range(len(is_wanted)):
        if is_wanted[pixel]:
            own = marks[bounds[pixel] : bounds[pixel + 1]]
            shifts[pixel], supports[pixel] = _shift(own, reference, ppm, reach, _MAX_CHANCE)
    return shifts, supports
