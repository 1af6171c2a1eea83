"""Many pixels' spectra end to end, so that compiled loops run long and threads do not queue."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Bytes, Floats, Indices
from msstore.compiled import compiled
from msstore.formats.imzml.image import Image

_BLOCK_BYTES = 2**21  # Of m/z values. A larger block would not stay in the processor's cache.


class Block(NamedTuple):
    """The points of `pixels[i]` run from `offsets[i]` to `offsets[i + 1]`."""

    pixels: Indices
    mz: Floats
    intensities: Floats
    offsets: Indices

    def tics(self) -> Floats:
        is_filled, tics = np.diff(self.offsets) > 0, np.zeros(len(self.pixels))
        tics[is_filled] = np.add.reduceat(self.intensities, self.offsets[:-1][is_filled])
        return tics


def read_blocks(image: Image, pixels: Indices) -> Iterator[Block]:
    """The same values as `Image.spectra` gives."""
    groups = np.cumsum(image.layout.mz.sizes[pixels]) // _BLOCK_BYTES
    for group in np.split(pixels, np.flatnonzero(np.diff(groups)) + 1) if len(pixels) else ():
        yield _in_bulk(image, group) or _one_by_one(image, group)


def _one_by_one(image: Image, pixels: Indices) -> Block:
    mz, intensities = zip(*image.spectra(pixels), strict=True)
    offsets = np.cumsum([0, *map(len, mz)])
    return Block(pixels, np.concatenate(mz), np.concatenate(intensities), offsets)


def _in_bulk(image: Image, pixels: Indices) -> Block | None:
    """None unless the arrays are uncompressed, of one type each, and need no mending."""
    layout = image.layout
    places = [[column[pixels] for column in arrays] for arrays in (layout.mz, layout.intensity)]
    lengths, types = places[0][1], []
    for _, own_lengths, sizes, encodings in places:
        number_type, compression = layout.encodings[encodings[0]]
        types.append(np.dtype(number_type))
        is_plain = compression == "none" and not np.ptp(encodings) and not image.merge_ppm
        fits = (own_lengths == lengths) & (sizes == lengths * types[-1].itemsize)
        if not (is_plain and fits.all()):
            return None
    starts, sizes = (np.concatenate([place[column] for place in places]) for column in (0, 2))
    if not (read := _read_pieces(image, starts, sizes)):
        return None
    content, starts = read
    mz, intensities = (
        _floats(content, starts[half], sizes[half], kind)
        for half, kind in zip((slice(len(pixels)), slice(len(pixels), None)), types, strict=True)
    )
    offsets = np.append(0, np.cumsum(lengths))
    if not (image.is_sound[pixels].all() or _is_sound(mz, intensities, offsets)):
        return None
    image.is_sound[pixels] = True
    return Block(pixels, mz, intensities, offsets)


def _read_pieces(image: Image, starts: Indices, sizes: Indices) -> tuple[Bytes, Indices] | None:
    """The bytes, and where each piece starts among them; None if the file ends too soon.

    Pieces that touch in the file come from one read.
    """
    order = np.argsort(starts, kind="stable")
    firsts, reach = starts[order], np.maximum.accumulate((starts + sizes)[order])
    gaps = np.maximum(firsts - np.append(0, reach[:-1]), 0)
    places = np.empty_like(starts)
    places[order] = firsts - np.cumsum(gaps)
    content = np.empty(reach[-1] - gaps.sum(), np.uint8)
    runs = order[np.append(True, gaps[1:] > 0)]
    bounds = pairwise([*places[runs].tolist(), len(content)])
    with image.ibd.open("rb") as file:
        for first, (start, end) in zip(starts[runs].tolist(), bounds, strict=True):
            file.seek(first)
            if file.readinto(content[start:end].data) < end - start:
                return None
    return content, places


def _floats(content: Bytes, starts: Indices, sizes: Indices, kind: np.dtype[Any]) -> Floats:
    """The numbers in these pieces, end to end. Only aligned floats are converted as they move."""
    width = kind.itemsize
    if kind in (np.float32, np.float64) and not (starts % width).any():
        numbers = content[: len(content) - len(content) % width].view(kind)
        return _join(numbers, starts // width, sizes // width, np.empty(sizes.sum() // width))
    joined = _join(content, starts, sizes, np.empty(sizes.sum(), np.uint8))
    return joined.view(kind).astype(np.float64, copy=False)


@compiled
def _join(values: NDArray[Any], starts: Indices, sizes: Indices, out: NDArray[Any]) -> NDArray[Any]:
    end = 0
    for index in range(len(starts)):
        source, target = values[starts[index] :], out[end : end + sizes[index]]
        for at in range(len(target)):
            target[at] = source[at]
        end += len(target)
    return out


@compiled
def _is_sound(mz: Floats, intensities: Floats, offsets: Indices) -> bool:
    n_faults = 0
    for pixel in range(len(offsets) - 1):
        own = mz[offsets[pixel] : offsets[pixel + 1]]  # A loop from 0 is vectorized.
        if len(own):
            n_faults += not (own[0] > 0 and own[-1] < np.inf)
        for point in range(len(own) - 1):
            n_faults += not own[point] <= own[point + 1]
    for point in range(len(intensities)):
        n_faults += not abs(intensities[point]) < np.inf
    return n_faults == 0
