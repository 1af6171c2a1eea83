"""Many pixels' spectra end to end, so that compiled loops run long and threads do not queue."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msstore.arrays import Floats, Indices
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
    pieces = _read_pieces(image, starts, sizes)
    if sum(map(len, pieces)) != sizes.sum():
        return None
    halves = (pieces[: len(pixels)], pieces[len(pixels) :])
    mz, intensities = (
        np.frombuffer(bytearray().join(half), kind).astype(np.float64, copy=False)
        for half, kind in zip(halves, types, strict=True)
    )
    offsets = np.append(0, np.cumsum(lengths))
    if not (image.is_sound[pixels].all() or _is_sound(mz, intensities, offsets)):
        return None
    image.is_sound[pixels] = True
    return Block(pixels, mz, intensities, offsets)


def _read_pieces(image: Image, starts: Indices, sizes: Indices) -> list[memoryview]:
    """Pieces that touch in the file come from one read."""
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate((starts + sizes)[order])
    pieces = [memoryview(b"")] * len(starts)
    with image.ibd.open("rb") as file:
        for run in np.split(order, np.flatnonzero(starts[order][1:] > reach[:-1]) + 1):
            first = int(starts[run[0]])
            file.seek(first)
            content = memoryview(file.read(int((starts[run] + sizes[run]).max()) - first))
            spans = zip(
                run.tolist(), (starts[run] - first).tolist(), sizes[run].tolist(), strict=True
            )
            for index, start, size in spans:
                pieces[index] = content[start : start + size]
    return pieces


@compiled
def _is_sound(mz: Floats, intensities: Floats, offsets: Indices) -> bool:
    n_faults = 0
    for pixel in range(len(offsets) - 1):
        first, last = offsets[pixel], offsets[pixel + 1] - 1
        if last >= first:
            n_faults += not (mz[first] > 0 and mz[last] < np.inf)
        for point in range(first, last):
            n_faults += not mz[point] <= mz[point + 1]
    return n_faults == 0 and bool(np.isfinite(intensities).all())
