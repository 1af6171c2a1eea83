"""Dividing one image, or several together, into regions by the strongest peaks of their pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from msstore.analyses.imaging.alignment import shift_between
from msstore.analyses.imaging.arrays import Peaks, evenly, near_any
from msstore.analyses.imaging.mean_spectra import SAMPLE_PIXELS, Averager
from msstore.analyses.imaging.segmentation import Matrix, segment
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Floats, Indices
from msstore.contract.task import Progress
from msstore.formats.imzml.ion_images import read_ion_images

# Segmentation looks at the strongest peaks: as many as this, or as fit in that many values.
_MAX_FEATURES, _MIN_FEATURES, _MAX_VALUES = 1000, 100, 25_000_000


def segment_images(
    averagers: Sequence[Averager], parameters: ImagingParameters, progress: Progress, cores: int
) -> list[Indices]:
    """Each pixel's region, from 0 for the largest over all the images."""
    images = [averager.totals.image for averager in averagers]
    sizes = [len(image) for image in images]
    labels = np.zeros(sum(sizes), np.int64)
    if parameters.segmentation != "none" and parameters.regions > 1:
        means = [
            a.mean_peaks(evenly(np.arange(len(a.totals.tic)), SAMPLE_PIXELS)) for a in averagers
        ]
        factors = _calibration_factors(means, parameters)
        count = int(np.clip(_MAX_VALUES // len(labels), _MIN_FEATURES, _MAX_FEATURES))
        if len(centres := _strongest(means, factors, count, parameters.ppm)):
            parts = [
                _features(averager, centres * factor, parameters, progress, cores)
                for averager, factor in zip(averagers, factors, strict=True)
            ]
            features = parts.pop() if len(parts) == 1 else np.concatenate(parts)
            parts.clear()
            labels = segment(
                _stacked([image.coordinates for image in images]),
                np.sqrt(features, out=features),  # Or the few tallest peaks would decide alone.
                parameters.regions,
                radius=parameters.radius,
                shrinkage=parameters.shrinkage if parameters.segmentation == "shrunken" else None,
                seed=parameters.seed,
            )
    return np.split(labels, np.cumsum(sizes)[:-1])


def _calibration_factors(means: Sequence[Peaks], parameters: ImagingParameters) -> Floats:
    """How each image's m/z compare with those of the first, as far as shared peaks tell."""
    shifts = np.append(0, np.full(len(means) - 1, np.nan))
    for _ in means if parameters.align else ():
        for index in np.flatnonzero(np.isnan(shifts)).tolist():
            for other in np.flatnonzero(~np.isnan(shifts)).tolist():
                shift = shift_between(means[index][:2], means[other][:2], parameters.ppm)
                if not np.isnan(shift):
                    shifts[index] = shifts[other] + shift
                    break
    return np.asarray(1 + np.nan_to_num(shifts) * 1e-6)


def _strongest(means: Sequence[Peaks], factors: Floats, count: int, ppm: float) -> Floats:
    """Ascending m/z. The images take turns, and a peak that several have counts once."""
    mz, ranks = np.empty(0), np.empty(0)
    for peaks, factor in zip(means, factors, strict=True):
        # By root mean square, so that the peaks of a small region have their chance.
        order = np.argsort(-peaks.intensity / np.sqrt(peaks.spread + 1e-9), kind="stable")[:count]
        own = peaks.mz[order] / factor
        new = np.setdiff1d(np.arange(len(own)), near_any(np.sort(mz), own, ppm))
        mz, ranks = np.append(mz, own[new]), np.append(ranks, new)
    return np.sort(mz[np.argsort(ranks, kind="stable")[:count]])


def _features(
    averager: Averager, mz: Floats, parameters: ImagingParameters, progress: Progress, cores: int
) -> Matrix:
    image, ppm = averager.totals.image, max(parameters.window, averager.image_ppm)
    with progress.step(f"Segmenting {image.path.name}", len(image)) as advance:
        values = read_ion_images(
            image, mz, ppm, shifts_of=averager.note, cores=cores, advance=advance
        )
    values *= averager.evening(averager.totals.tic).astype(np.float32)[:, None]
    return values


def _stacked(images: Sequence[Indices]) -> Indices:
    """The coordinates, with each image in sections of its own, so that no two are neighbours."""
    stacked, top = [], 0
    for coordinates in images:
        sections = np.unique(coordinates[:, 2], return_inverse=True)[1] + top
        stacked.append(np.column_stack([coordinates[:, :2], sections]))
        top = sections.max() + 1
    return np.concatenate(stacked)
