"""Reading chosen ions out of an image's pixels."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.compiled import compiled
from msstore.contract.task import Advance
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.pixel_blocks import Block, read_blocks

_BLOCK = 1000


@compiled
def tallest_near(
    mz: Floats, intensities: Floats, centres: Floats, shift: float, ppm: float, out: Floats
) -> None:
    """Write the tallest intensity within `ppm` of each ascending centre, and its m/z, to `out`.

    The spectrum's m/z are taken to be `shift` ppm too high.
    """
    first, factor = 0, 1 + shift * 1e-6
    below, above = factor * (1 - ppm * 1e-6), factor * (1 + ppm * 1e-6)
    for index in range(len(centres)):
        low, high = centres[index] * below, centres[index] * above
        while first < len(mz) and mz[first] < low:
            first += 1
        tallest, place, point = 0.0, 0.0, first
        while point < len(mz) and mz[point] <= high:
            if intensities[point] > tallest:
                tallest, place = intensities[point], mz[point]
            point += 1
        out[0, index], out[1, index] = tallest, place / factor


@compiled
def _fill(
    pixels: Indices,
    mz: Floats,
    intensities: Floats,
    offsets: Indices,
    shifts: Floats,
    centres: Floats,
    ppm: float,
    values: NDArray[np.float32],
) -> None:
    found = np.empty((2, len(centres)))
    for index in range(len(pixels)):
        start, end = offsets[index], offsets[index + 1]
        tallest_near(mz[start:end], intensities[start:end], centres, shifts[index], ppm, found)
        for ion in range(len(centres)):
            values[pixels[index], ion] = found[0, ion]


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
    tics, centres = np.ones(len(image)), np.array(centres, np.float64)

    def read(first: int) -> int:
        pixels = np.arange(first, min(first + _BLOCK, len(image)))
        for block in read_blocks(image, pixels):
            _fill(*block, shifts_of(block), centres, float(ppm), values)
            if normalize:
                tics[block.pixels] = block.tics()
        return len(pixels)

    with ThreadPoolExecutor(min(cores, 2)) as pool:
        for count in pool.map(read, range(0, len(image), _BLOCK)):
            advance(count)
    if normalize:
        values *= np.divide(tics.mean(), tics, out=np.zeros(len(tics)), where=tics > 0)[:, None]
    return values
