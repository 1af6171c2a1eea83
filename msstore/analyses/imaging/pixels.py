"""What every pass over an image notes about its pixels, and what kind of spectra they hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from msstore.analyses.imaging.arrays import evenly
from msstore.arrays import Floats, Indices
from msstore.contract.task import Advance, Warn
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.pixel_blocks import Block

_PROGRESS_STRIDE = 200


class PixelTotals:
    """The size, m/z span and TIC of each pixel, noted as it is read for any purpose."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self.tic = np.zeros(len(image))
        self.n_points = np.full(len(image), -1)
        self.spans = np.full((len(image), 2), np.nan)

    def read(self, pixels: Indices, advance: Advance) -> Iterator[tuple[Floats, Floats, float]]:
        """The m/z, intensities and TIC of each pixel."""
        numbers = pixels.tolist()
        spectra = zip(numbers, self.image.spectra(numbers), strict=True)
        for done, (pixel, (mz, intensities)) in enumerate(spectra, 1):
            self.tic[pixel] = tic = float(intensities.sum())
            self.n_points[pixel] = len(mz)
            if len(mz):
                self.spans[pixel] = mz[0], mz[-1]
            yield mz, intensities, tic
            if done % _PROGRESS_STRIDE == 0:
                advance(_PROGRESS_STRIDE)
        advance(len(pixels) % _PROGRESS_STRIDE)

    def note(self, block: Block) -> None:
        """For pixels that were read in bulk."""
        if (self.n_points[block.pixels] >= 0).all():
            return
        sizes = np.diff(block.offsets)
        self.tic[block.pixels], self.n_points[block.pixels] = block.tics(), sizes
        ends = np.column_stack([block.offsets[:-1], block.offsets[1:] - 1])
        self.spans[block.pixels[sizes > 0]] = block.mz[ends[sizes > 0]]

    def complete(self, advance: Advance) -> None:
        """Read the pixels that no pass has read yet."""
        for _ in self.read(np.flatnonzero(self.n_points < 0), advance):
            pass

    def rows(self) -> dict[str, Any]:
        stored = self.image.layout.mz.lengths
        return {
            "pixel": self.image.numbers,
            **dict(zip("xyz", self.image.coordinates.T, strict=True)),
            "n_peaks": np.where(stored < 0, self.n_points, stored)
            if self.image.merge_ppm
            else self.n_points,
            "tic": self.tic,
        }


def file_row(image: Image, totals: PixelTotals, profile: bool) -> dict[str, Any]:
    return {
        "layout": "continuous" if image.is_continuous else "processed",
        "spectrum_type": "profile" if profile else "centroid",
        "n_pixels": len(image),
        "min_mz": np.nanmin(totals.spans) if totals.n_points.any() else None,
        "max_mz": np.nanmax(totals.spans) if totals.n_points.any() else None,
        "polarity": image.polarity,
    }


def fullest_spectrum(image: Image) -> tuple[Floats, Floats]:
    """Of a few of the pixels with the most points, the one with the highest TIC."""
    arrays = image.layout.mz
    sizes = arrays.lengths if arrays.lengths.min() >= 0 else arrays.sizes
    longest = evenly(np.flatnonzero(sizes == sizes.max()), 10)
    return max(image.spectra(longest), key=lambda spectrum: spectrum[1].sum())


def looks_like_profile(mz: Floats, intensities: Floats) -> bool:
    """A profile is sampled at regular steps, and its peaks are several points wide.

    Isotopes are regular too, but fewer and farther apart; binned centroids are one point wide.
    """
    steps = np.diff(mz)
    is_regular = np.abs(np.diff(steps)) < 0.1 * steps[1:]
    if len(is_regular) < 10:
        return False
    is_fine = (is_regular & (steps[1:] < 0.3)).mean() > 0.4
    inner, beside = intensities[1:-1], np.maximum(intensities[:-2], intensities[2:])
    tops = np.flatnonzero((inner >= beside) & (inner > 0.1 * inner.max()) & (inner > 0))
    is_wide = not len(tops) or np.median(beside[tops] / inner[tops]) > 0.25
    return bool(is_wide and (is_fine or (len(mz) > 200 and is_regular.mean() > 0.95)))


def is_profile(image: Image, spectrum_type: str, warn: Warn) -> bool:
    if spectrum_type != "auto":
        return spectrum_type == "profile"
    if "mobility" in image.layout.header:
        return False  # Its points are summed into centroids.
    profile = looks_like_profile(*fullest_spectrum(image))
    found, label = "profile" if profile else "centroid", image.layout.header.get("label")
    if label not in (None, found):
        warn(
            f"{image.path.name} is labelled {label}, but its spectra look like {found} data and "
            "are read as such. In a run, --spectrum-type overrides this."
        )
    return profile
