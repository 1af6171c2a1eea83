"""imzML images, read one pixel at a time (Schramm et al. 2012)."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.checksums import checksums_of
from msstore.formats.imzml.compression import COMPRESSIONS, inflate
from msstore.formats.imzml.ibd import find_ibd
from msstore.formats.imzml.metadata import Arrays, Encoding, Layout, Terms, read_ends, read_layout

MAX_POINTS = 100_000_000
_UUID_BYTES = 16
_CHECKSUMS = ("md5", "sha1", "sha256")
_POLARITIES = {1: "positive", -1: "negative"}


@dataclass
class Image:
    """`coordinates` has x, y and z for each pixel. Reading notes the pixels it had to mend.

    `numbers` count the pixels among the file's spectra, from 1. Ion mobility spreads an ion over
    several points; where `merge_ppm` is above 0, points that close are read as one.
    """

    path: Path
    ibd: Path
    layout: Layout
    numbers: Indices
    merge_ppm: float = 0
    mended: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.is_sound = np.zeros(len(self), bool)  # These pixels need no second check.

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def coordinates(self) -> NDArray[np.int64]:
        return self.layout.coordinates

    @property
    def is_continuous(self) -> bool:
        """All pixels share one m/z array, whatever the header says."""
        return not (np.ptp(self.layout.mz.offsets) or np.ptp(self.layout.mz.lengths))

    @property
    def polarity(self) -> str | None:
        stated = set(np.unique(self.layout.polarities).tolist()) - {0}
        return _POLARITIES[stated.pop()] if len(stated) == 1 else None

    def spectra(self, pixels: Iterable[int] | None = None) -> Iterator[tuple[Floats, Floats]]:
        """The ascending m/z and the intensities of each pixel, as 64-bit floats.

        A point whose m/z is not a positive number is dropped; an intensity that is not a finite
        number reads as 0. Pixels may share an m/z array, so it must not be changed.
        """
        chosen = np.arange(len(self)) if pixels is None else np.fromiter(pixels, np.int64)
        axes, values = (
            zip(*(column[chosen].tolist() for column in arrays), strict=True)
            for arrays in (self.layout.mz, self.layout.intensity)
        )
        known, mz, order, n_points = None, np.empty(0), None, 0
        with self.ibd.open("rb", buffering=0) as file:
            for pixel, axis, place in zip(chosen.tolist(), axes, values, strict=True):
                is_sound = self.is_sound[pixel]
                if axis != known:
                    known, mz = axis, self._array(file, pixel, *axis)
                    n_points, order = len(mz), None if is_sound else _mending_order(mz)
                    mz = mz if order is None else mz[order]
                intensities = self._array(file, pixel, *place)
                if len(intensities) != n_points:
                    raise self._damaged(pixel, "has m/z and intensity arrays of different lengths")
                if order is not None:
                    intensities = intensities[order]
                if len(mz) < n_points or not (is_sound or np.isfinite(intensities).all()):
                    self.mended.add(pixel)
                    intensities = np.nan_to_num(intensities, posinf=0, neginf=0)
                elif order is None:
                    self.is_sound[pixel] = True
                yield (
                    _merged(mz, intensities, self.merge_ppm)
                    if self.merge_ppm
                    else (mz, intensities)
                )

    def _array(
        self, file: FileIO, pixel: int, offset: int, length: int, size: int, encoding: int
    ) -> Floats:
        number_type, compression = self.layout.encodings[encoding]
        content = bytearray(size)
        file.seek(offset)
        try:
            if file.readinto(content) != size:
                raise ValueError("the file ends too soon")
            if compression != "none" and size:
                most = (MAX_POINTS if length < 0 else length) * np.dtype(number_type).itemsize
                content = bytearray(inflate(content, compression, most))
            values: NDArray[Any] = np.frombuffer(content, number_type)
            if length not in (-1, len(values)):
                raise ValueError(f"{len(values):,} values where {length:,} are declared")
        except ValueError as error:
            raise self._damaged(pixel, f"cannot be decoded ({error})") from error
        return values.astype(np.float64, copy=False)

    def _damaged(self, pixel: int, problem: str) -> InputError:
        x, y, _ = self.coordinates[pixel]
        return InputError(f"{self.ibd.name}: pixel ({x}, {y}) {problem}. Export the image again.")

    @contextmanager
    def verifying(self, warn: Warn) -> Iterator[None]:
        """While the block works, check that the .ibd has each checksum that the header states."""
        header = self.layout.header
        stated = {name: text for name in _CHECKSUMS if (text := header.get(name, "").strip())}
        with checksums_of([(self.ibd, name) for name in stated]) as checksums:
            yield
            for (name, text), actual in zip(stated.items(), checksums(), strict=True):
                if actual.digest != text.lower():
                    warn(
                        f"{self.ibd.name} does not have the {name.upper()} checksum that its "
                        "imzML states. Some exporters write a wrong one; else the file has changed."
                    )

    def reading_problems(self) -> list[str]:
        if not self.mended:
            return []
        return [
            f"{self.path.name}: {counted(len(self.mended), 'pixel')} with values that are not "
            "finite numbers, or with an m/z of 0 or less. Those points were ignored."
        ]


def _mending_order(mz: Floats) -> NDArray[np.intp] | None:
    """The usable points in ascending order; None if that is all of them, as they stand."""
    if not len(mz) or (mz[0] > 0 and mz[-1] < np.inf and (mz[1:] >= mz[:-1]).all()):
        return None
    order = np.argsort(mz, kind="stable")
    return order[np.isfinite(mz[order]) & (mz[order] > 0)]


def _merged(mz: Floats, intensities: Floats, ppm: float) -> tuple[Floats, Floats]:
    """Each chain of points with gaps of at most `ppm` as one, at its weighted m/z."""
    mz, intensities = mz[intensities > 0], intensities[intensities > 0]
    starts = np.flatnonzero(np.diff(mz, prepend=0) > mz * ppm * 1e-6)
    totals = np.add.reduceat(intensities, starts)
    return np.add.reduceat(mz * intensities, starts) / totals, totals


def open_image(
    path: Path, warn: Warn, *, polarity: int = 0, ppm: float = 0, numbers: Indices | None = None
) -> Image:
    """Read the XML, and make sure that the .ibd is the right one and is whole.

    The pixels are the spectra with those `numbers`. Otherwise they are the MS1 spectra, and those
    of the sign `polarity` if there are both. `ppm` is how far the points of one ion may lie apart.
    """
    ibd = find_ibd(path)
    layout = read_layout(path)
    _require_same_uuid(layout.header, path, ibd, warn)
    rows = _chosen(layout, polarity, path.name, warn) if numbers is None else numbers - 1
    encodings = list(layout.encodings)
    mz, intensity = (
        _completed(arrays, encodings, path.name, warn) for arrays in (layout.mz, layout.intensity)
    )
    needed = max(float((a.offsets + a.sizes.astype(float)).max()) for a in (mz, intensity))
    _require_size(needed, path, ibd)
    layout = replace(layout, mz=mz, intensity=intensity, encodings=(*encodings,)).take(rows)
    if np.abs(layout.coordinates).max() >= 2**20:
        raise InputError(f"{path.name} has a pixel position beyond the limit of {2**20:,}.")
    if repeated := len(layout.coordinates) - len(np.unique(position_keys(layout.coordinates))):
        warn(f"{path.name}: {counted(repeated, 'pixel')} at the position of another; all are kept.")
    return Image(path, ibd, layout, rows + 1, ppm * ("mobility" in layout.header))


def _chosen(layout: Layout, polarity: int, name: str, warn: Warn) -> Indices:
    is_kept = layout.levels < 2  # pyimzML and others write level 0.
    if not is_kept.any():
        warn(f"{name} holds only MS/MS spectra, whose fragments are no peptide masses.")
        is_kept[:] = True
    elif n_fragments := int((~is_kept).sum()):
        warn(f"{name}: left out {counted(n_fragments, 'MS/MS spectrum', 'MS/MS spectra')}.")
    if {-1, 1} <= set(np.unique(layout.polarities[is_kept]).tolist()):
        if polarity:
            is_other = is_kept & (layout.polarities == -polarity)
            other = counted(int(is_other.sum()), "spectrum", "spectra")
            warn(f"{name}: left out {other} of {_POLARITIES[-polarity]} ions, unlike the adducts.")
            is_kept &= ~is_other
        else:
            warn(f"{name} holds spectra of both polarities; all are kept.")
    return np.flatnonzero(is_kept)


def check_ends(path: Path) -> None:
    """Refuse a wrong or truncated .ibd at once, from the first and last spectra alone."""
    ibd, (header, needed) = find_ibd(path), read_ends(path)
    _require_same_uuid(header, path, ibd, lambda _: None)
    _require_size(needed, path, ibd)


def _require_size(needed: float, path: Path, ibd: Path) -> None:
    if (size := ibd.stat().st_size) < needed:
        raise InputError(
            f"{ibd.name} is truncated: it has {size:,} bytes, and {path.name} needs "
            f"{needed:,.0f}. Copy it again."
        )


def position_keys(coordinates: NDArray[np.int64]) -> NDArray[np.int64]:
    """One number for each x, y and z."""
    return np.asarray(coordinates @ np.array([1, 2**21, 2**42]))


def _require_same_uuid(header: Terms, path: Path, ibd: Path, warn: Warn) -> None:
    with ibd.open("rb") as file:
        start = file.read(_UUID_BYTES)
    if len(start) < _UUID_BYTES:
        raise InputError(f"{ibd.name} is truncated: it has {len(start)} bytes. Copy it again.")
    stated = re.sub(r"[\s{}-]", "", header.get("uuid", "")).lower()
    if not re.fullmatch("[0-9a-f]{32}", stated):
        warn(f"{path.name} states no valid UUID, so nothing shows that {ibd.name} belongs to it.")
    # Windows programs write the first fields of a UUID with their bytes reversed.
    elif start not in (uuid.UUID(stated).bytes, uuid.UUID(stated).bytes_le):
        raise InputError(
            f"{ibd.name} does not belong to {path.name}: its UUID is {start.hex()}, and the imzML "
            f"states {stated}. Put the .ibd of the same export beside it."
        )


def _completed(arrays: Arrays, encodings: list[Encoding], name: str, warn: Warn) -> Arrays:
    """Fill in the sizes and number types that a sloppy header leaves out, or refuse it."""
    offsets, lengths, sizes, codes = (column.copy() for column in arrays)
    if (offsets < 0).any():  # Some exporters let a 32-bit offset overflow.
        offsets %= 2**32
        offsets[1:] += 2**32 * np.cumsum(np.diff(offsets) < -(2**31))
    if lengths.max() > MAX_POINTS or sizes.max() > 8 * MAX_POINTS:
        raise InputError(f"{name} has a pixel beyond the limit of {MAX_POINTS:,} points.")
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        number_type, compression = encodings[code]
        if compression not in COMPRESSIONS:
            raise InputError(f"{name} uses {compression}. Export it uncompressed, or with zlib.")
        if compression == "lz4" and (lengths[rows] < 0).any():
            raise InputError(f"{name} does not state the lengths of its arrays.")
        stated = rows[(lengths[rows] > 0) & (sizes[rows] > 0)]
        widths = set(sizes[stated] / lengths[stated]) if compression == "none" else set()
        if not number_type:
            if widths not in ({4}, {8}):
                raise InputError(f"{name} does not state the number type of its arrays.")
            number_type = f"<f{min(widths):.0f}"
            warn(f"{name} states no number type; read {min(widths) * 8:.0f}-bit floats, by size.")
            codes[rows] = len(encodings)
            encodings.append(Encoding(number_type, compression))
        width = np.dtype(number_type).itemsize
        if widths - {width}:
            raise InputError(
                f"{name} declares {width * 8}-bit numbers, but its arrays' encoded lengths do not "
                "fit that. Export the image again."
            )
        if compression == "none":
            sizes[rows] = np.where(lengths[rows] < 0, sizes[rows], lengths[rows] * width)
    if (sizes < 0).any():
        raise InputError(f"{name} does not state the lengths of its arrays.")
    return Arrays(offsets, lengths, sizes, codes)
