"""Reading chosen ions out of an image's pixels."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.contract.task import Advance
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.pixel_blocks import Block, read_blocks
from msstore.stats.lookup import Lookup, count_below, lookup_of

_BLOCK = 1000
_POINTS_PER_BISECTION = 16  # So many are placed among the windows in the time of one.


class Windows(NamedTuple):
    """The lower and upper ends of windows of m/z, which may overlap.

    `lows` ends with NaN, which stops any loop over it.
    """

    lows: Floats
    highs: Lookup

    @classmethod
    def around(cls, centres: Floats, ppm: float) -> Windows:
        """Of ascending centres."""
        lows = np.append(centres * (1 - ppm * 1e-6), np.nan)
        return cls(lows, lookup_of(centres * (1 + ppm * 1e-6)))


@compiled
def tallest_in(
    windows: Windows, mz: Floats, intensities: Floats, shift: float, heights: Floats, places: Floats
) -> None:
    """Write the tallest intensity in each window, or 0, to `heights`, and its m/z to `places`.

    The spectrum's m/z are taken to be `shift` ppm too high.
    """
    factor = 1 + shift * 1e-6
    heights[:] = 0
    if len(heights) * _POINTS_PER_BISECTION < len(mz):
        _window_by_window(windows, mz, intensities, factor, heights, places)
    else:
        _point_by_point(windows, mz / factor, intensities, heights, places)


@compiled
def _window_by_window(
    windows: Windows,
    mz: Floats,
    intensities: Floats,
    factor: float,
    heights: Floats,
    places: Floats,
) -> None:
    lows, highs = windows.lows * factor, windows.highs.ascending * factor
    # All windows are bisected in step, so that the processor need not wait for any one.
    firsts, span = np.zeros(len(heights), np.uint64), np.uint64(len(mz))
    while span > 1:
        half = span // np.uint64(2)
        for window in range(len(firsts)):
            firsts[window] += half * np.uint64(mz[firsts[window] + half] < lows[window])
        span -= half
    for window in range(len(firsts)):
        point = np.int64(firsts[window]) + (mz[firsts[window]] < lows[window])
        while point < len(mz) and mz[point] <= highs[window]:
            if intensities[point] > heights[window]:
                heights[window], places[window] = intensities[point], mz[point] / factor
            point += 1


@compiled
def _point_by_point(
    windows: Windows, mz: Floats, intensities: Floats, heights: Floats, places: Floats
) -> None:
    lows = windows.lows
    firsts = count_below(windows.highs, mz)
    inside, n_inside = np.empty(len(mz), np.uint64), 0
    for point in range(len(mz)):
        inside[n_inside] = point
        n_inside += lows[firsts[point]] <= mz[point]
    for point in inside[:n_inside]:
        window = np.uint64(firsts[point])
        while lows[window] <= mz[point]:
            if intensities[point] > heights[window]:
                heights[window], places[window] = intensities[point], mz[point]
            window += np.uint64(1)


@compiled
def _fill(
    pixels: Indices,
    mz: Floats,
    intensities: Floats,
    offsets: Indices,
    shifts: Floats,
    windows: Windows,
    values: NDArray[np.float32],
) -> None:
    heights, places = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for index in range(len(pixels)):
        own, row = slice(offsets[index], offsets[index + 1]), values[pixels[index]]
        tallest_in(windows, mz[own], intensities[own], shifts[index], heights, places)
        for ion in range(len(row)):
            row[ion] = heights[ion]


def read_ion_images(
    image: Image,
    centres: Floats,
    ppm: float,
    *,
    normalize: bool = False,
    shifts_of: Callable[[Block], Floats] = lambda block: np.zeros(len(block.pixels)),
    cores: int = 1,
    advance: Advance = lambda _: None,
) -> NDArray[np.float32]:
    """Pixels by ascending `centres`. `normalize` scales each pixel to the mean TIC.

    `shifts_of` tells by how many ppm the m/z of some pixels are too high.
    """
    values = np.zeros((len(image), len(centres)), np.float32)
    tics, windows = np.ones(len(image)), Windows.around(np.asarray(centres, np.float64), ppm)

    def read(first: int) -> int:
        pixels = np.arange(first, min(first + _BLOCK, len(image)))
        for block in read_blocks(image, pixels):
            _fill(*block, shifts_of(block), windows, values)
            if normalize:
                tics[block.pixels] = block.tics()
        return len(pixels)

    with ThreadPoolExecutor(min(cores, 2)) as pool:
        for count in pool.map(read, range(0, len(image), _BLOCK)):
            advance(count)
    if normalize:
        values *= np.divide(tics.mean(), tics, out=np.zeros(len(tics)), where=tics > 0)[:, None]
    return values
