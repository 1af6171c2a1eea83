"""From one file to its regions and their mean peak lists."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from msstore.analyses.imaging.arrays import Peaks, evenly
from msstore.analyses.imaging.mean_spectra import SAMPLE_PIXELS, Averager
from msstore.analyses.imaging.picking import pick_peaks
from msstore.analyses.imaging.pixels import checked_image, file_row, is_profile, looks_like_profile
from msstore.analyses.imaging.region_table import RegionTable
from msstore.analyses.imaging.segmentation import segment
from msstore.analyses.imaging.shells import Shells
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.analyses.imaging.threads import in_threads
from msstore.arrays import Indices
from msstore.contract.sources import Source
from msstore.contract.task import Progress, Warn
from msstore.errors import counted
from msstore.formats.imzml.ibd import is_imzml
from msstore.formats.imzml.image import Image
from msstore.formats.imzml.ion_images import read_ion_images
from msstore.formats.tables.peak_list import read_peak_list

# Segmentation looks at the strongest peaks: as many as this, or as fit in that many values.
_MAX_FEATURES, _MIN_FEATURES, _MAX_VALUES = 1000, 100, 25_000_000


@dataclass(frozen=True)
class Region:
    name: str
    n_pixels: int
    peaks: Peaks


@dataclass(frozen=True)
class Section:
    """`file` and `pixels` are rows for the tables of those names. A text file has no `image`."""

    regions: list[Region]
    file: dict[str, Any]
    warnings: list[str]
    pixels: dict[str, Any] = field(default_factory=dict)
    image: Image | None = None


def read_section(
    source: Source,
    parameters: ImagingParameters,
    outline: RegionTable | Shells | None,
    progress: Progress,
    cores: int = 1,
) -> Section:
    warnings: list[str] = []
    if not (isinstance(source, Path) and is_imzml(source.name)):
        return _read_spectrum(source, parameters, warnings)
    with checked_image(source, warnings.append) as image:
        profile = is_profile(image, parameters.spectrum_type, warnings.append)
        averager = Averager(image, parameters, is_profile=profile)
        if isinstance(outline, RegionTable):
            names, labels = outline.assign(source.name, image.coordinates, warnings.append)
        elif outline:
            names, labels = outline.assign(image.coordinates)
        else:
            labels = _segment(averager, parameters, warnings.append, progress, cores)
            names = [str(number + 1) for number in range(labels.max() + 1)]
        members = [np.flatnonzero(labels == number) for number in range(len(names))]
        with progress.step(f"Averaging {source.name}", len(image)) as advance:
            means = list(in_threads(partial(averager.mean_peaks, advance=advance), members, cores))
            averager.totals.complete(advance)
    scale = averager.totals.tic.mean() if parameters.normalize == "tic" else 1
    regions = [
        Region(name, len(pixels), mean._replace(intensity=mean.intensity * scale))
        for name, pixels, mean in zip(names, members, means, strict=True)
    ]
    file = {**file_row(image, averager.totals, profile), "image_ppm": averager.image_ppm}
    pixels = {**averager.totals.rows(), "region": np.array([*names, None], object)[labels]}
    return Section(regions, file, warnings, pixels, image)


def _segment(
    averager: Averager, parameters: ImagingParameters, warn: Warn, progress: Progress, cores: int
) -> Indices:
    image = averager.totals.image
    labels = np.zeros(len(image), np.int64)
    if parameters.segmentation == "none" or parameters.regions == 1:
        return labels
    peaks = averager.mean_peaks(evenly(np.arange(len(image)), SAMPLE_PIXELS))
    count = int(np.clip(_MAX_VALUES // len(image), _MIN_FEATURES, _MAX_FEATURES))
    # By root mean square, so that the peaks of a small region have their chance.
    strongest = np.argsort(-peaks.intensity / np.sqrt(peaks.spread + 1e-9), kind="stable")[:count]
    if len(strongest):
        with progress.step(f"Segmenting {image.path.name}", len(image)) as advance:
            features = read_ion_images(
                image,
                np.sort(peaks.mz[strongest]),
                max(parameters.window, averager.image_ppm),
                normalize=parameters.normalize == "tic",
                cores=cores,
                advance=advance,
            )
            labels = segment(
                image.coordinates,
                np.sqrt(features, out=features),  # Or the few tallest peaks would decide alone.
                parameters.regions,
                radius=parameters.radius,
                shrinkage=parameters.shrinkage if parameters.segmentation == "shrunken" else None,
                seed=parameters.seed,
            )
    if (found := int(labels.max()) + 1) < parameters.regions:
        warn(f"{image.path.name} divides into only {counted(found, 'region')}.")
    return labels


def _read_spectrum(source: Source, parameters: ImagingParameters, warnings: list[str]) -> Section:
    mz, intensities = read_peak_list(source, warnings.append)
    kind: str = parameters.spectrum_type
    if kind == "auto":
        kind = "profile" if looks_like_profile(mz, intensities) else "centroid"
    peaks = Peaks(mz, intensities, np.ones(len(mz)))
    if kind == "profile":
        peaks = pick_peaks(peaks, parameters.signal_to_noise)
    file = {
        "layout": "text",
        "spectrum_type": kind,
        "n_pixels": 0,
        "min_mz": mz[0],
        "max_mz": mz[-1],
    }
    return Section([Region("1", 0, peaks.take(peaks.intensity > 0))], file, warnings)
