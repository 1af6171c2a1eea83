"""Taking the drift of the mass axis out of each pixel, so that regions follow the tissue.

A pixel's shift is the commonest difference between its landmarks and those of a reference pixel.
Landmarks are the tallest peaks but for their isotopes, which would repeat any chance agreement.
"""

from __future__ import annotations

import numpy as np

from msstore.analyses.imaging.arrays import evenly
from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.pixel_blocks import Block, read_blocks

_TALLEST, _TALLEST_FOR_TIES, _SAMPLE_PIXELS = 200, 1500, 1000
_MIN_TIES = 3
_MIN_PAIRS, _MAX_REFERENCES, _MAX_TRIES = 4, 12, 40
# Long lists agree by chance more often than their counts suggest, as peptide masses cluster.
_MAX_CHANCE, _MAX_CHANCE_OF_TIES = 0.01, 1e-6
# In units of `--ppm`: how far a pair may differ, and how closely pairs must agree.
_REACH, _AGREEMENT = 12, 0.6
_MAX_REACH_PPM = 250
_ISOTOPE_STEP = 1.003


class Alignment:
    """`shifts` has each pixel's drift in ppm, or NaN if it shares too few peaks with others.

    References come from a sample. All other pixels are measured when they are first read.
    """

    def __init__(self, image: Image, ppm: float) -> None:
        self._ppm = float(ppm)
        self.shifts = np.full(len(image), np.nan)
        self._is_known = np.zeros(len(image), bool)
        references, self._anchors = _references(image, self._ppm)
        self._marks = np.concatenate([np.empty(0), *references])
        self._bounds = np.cumsum([0, *map(len, references)])

    @property
    def unmeasured(self) -> Indices:
        return np.flatnonzero(~self._is_known)

    def of(self, block: Block) -> Floats:
        """The shifts of these pixels, with 0 for unknown."""
        if not self._is_known[block.pixels].all():
            references = self._marks, self._bounds, self._anchors
            self.shifts[block.pixels] = _measure(*block[1:], *references, self._ppm)
            self._is_known[block.pixels] = True
        return np.asarray(np.nan_to_num(self.shifts[block.pixels]))


def shift_between(
    peaks: tuple[Floats, Floats], reference: tuple[Floats, Floats], ppm: float
) -> float:
    """How far one peak list lies above another, in ppm; NaN if they have too little in common."""
    own, other = (
        _landmarks(np.array(mz), np.array(heights), _TALLEST_FOR_TIES, float(ppm))
        for mz, heights in (peaks, reference)
    )
    return _shift(own, other, float(ppm), float(_MAX_REACH_PPM), _MAX_CHANCE_OF_TIES)[0]


def _references(image: Image, ppm: float) -> tuple[list[Floats], Floats]:
    """The landmarks of each reference, and its own shift from the median pixel.

    The first is the brightest pixel, and each next one the brightest that shares under a quarter
    of its landmarks with any so far.
    """
    sample, marks, tics = evenly(np.arange(len(image)), _SAMPLE_PIXELS), [], []
    for block in read_blocks(image, sample):
        spans = map(slice, block.offsets[:-1], block.offsets[1:])
        marks += [_landmarks(block.mz[s], block.intensities[s], _TALLEST, ppm) for s in spans]
        tics += block.tics().tolist()
    shifts, reach = np.full(len(marks), np.nan), float(min(_REACH * ppm, _MAX_REACH_PPM))
    sizes, supports = np.array([len(own) for own in marks]), np.zeros(len(marks))
    is_waiting = sizes >= _MIN_PAIRS
    anchors: dict[int, float] = {}
    for _ in range(_MAX_TRIES):
        if not is_waiting.any() or len(anchors) == _MAX_REFERENCES:
            break
        index = int(np.where(is_waiting, tics, -np.inf).argmax())
        found, support = np.array(
            [_shift(own, marks[index], ppm, reach, _MAX_CHANCE) for own in marks]
        ).T
        is_waiting[index] = False
        if np.count_nonzero(support) > 1:
            own, *others = image.spectra(sample[[index, *anchors]])
            direct = np.array([shift_between(own, other, ppm) for other in others])
            anchors[index] = _anchor(found, shifts, direct + list(anchors.values()))
            shifts = np.where(support > supports, found + anchors[index], shifts)
            supports = np.maximum(supports, support)
            is_waiting &= supports < sizes / 4
    median = np.nanmedian(shifts) if anchors else 0
    return [marks[index] for index in anchors], np.array(list(anchors.values()), float) - median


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
def _landmarks(mz: Floats, intensities: Floats, wanted: int, ppm: float) -> Floats:
    least = _height_of_tallest(intensities, wanted)
    tall, marks, n_tall, n_marks, before = np.empty(len(mz)), np.empty(len(mz)), 0, 0, 0
    for point in range(len(mz)):
        if intensities[point] > least:
            tall[n_tall], tolerance = mz[point], min(mz[point] * 3 * ppm * 1e-6, 0.3)
            while tall[before] < mz[point] - _ISOTOPE_STEP - tolerance:
                before += 1
            if tall[before] > mz[point] - _ISOTOPE_STEP + tolerance:
                marks[n_marks], n_marks = mz[point], n_marks + 1
            n_tall += 1
    return marks[:n_marks].copy()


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
    marks: Floats, reference: Floats, ppm: float, reach: float, max_chance: float
) -> tuple[float, int]:
    """The shift and the pairs that agree on it; NaN and 0 if as many could by chance."""
    differences, count, at = np.empty(len(marks)), 0, 0
    for index in range(len(marks) if len(reference) else 0):
        mark = marks[index]
        while at + 1 < len(reference) and reference[at + 1] - mark < mark - reference[at]:
            at += 1
        difference = (mark / reference[at] - 1) * 1e6
        if abs(difference) <= reach:
            place, count = count, count + 1
            while place and differences[place - 1] > difference:
                differences[place], place = differences[place - 1], place - 1
            differences[place] = difference
    width, support, centre, first, last = _AGREEMENT * ppm, 0, 0.0, 0, 0
    for difference in differences[:count]:
        while differences[first] < difference - width:
            first += 1
        while last < count and differences[last] <= difference + width:
            last += 1
        if last - first > support:
            support, centre = last - first, difference
    first, last = 0, count
    while first < last and differences[first] < centre - 2 * width:
        first += 1
    while first < last and differences[last - 1] > centre + 2 * width:
        last -= 1
    # The Poisson chance that any one of the pairs has that many others near it.
    expected, chance = (count - (last - first) + 1) * min(width / reach, 0.5), float(count)
    for others in range(1, support):
        chance *= expected / others
    if support < _MIN_PAIRS or chance * np.exp(-expected) > max_chance or support < expected:
        return np.nan, 0
    median = (differences[(first + last - 1) // 2] + differences[(first + last) // 2]) / 2
    return median, support


@compiled
def _measure(
    mz: Floats,
    intensities: Floats,
    offsets: Indices,
    references: Floats,
    bounds: Indices,
    anchors: Floats,
    ppm: float,
) -> Floats:
    shifts, reach = np.full(len(offsets) - 1, np.nan), min(_REACH * ppm, _MAX_REACH_PPM)
    for pixel in range(len(shifts)):
        start, end = offsets[pixel], offsets[pixel + 1]
        marks, most = _landmarks(mz[start:end], intensities[start:end], _TALLEST, ppm), 0
        for index in range(len(anchors)):
            reference = references[bounds[index] : bounds[index + 1]]
            shift, support = _shift(marks, reference, ppm, reach, _MAX_CHANCE)
            if support > most:
                shifts[pixel], most = shift + anchors[index], support
            if 2 * most > len(marks):
                break
    return shifts
