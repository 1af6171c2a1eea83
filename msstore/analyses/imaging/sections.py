"""From one file to its regions and their mean peak lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from msstore.analyses.imaging.arrays import Peaks
from msstore.analyses.imaging.mean_spectra import Averager
from msstore.analyses.imaging.picking import pick_peaks
from msstore.analyses.imaging.pixel_features import segment_images
from msstore.analyses.imaging.pixels import file_row, is_profile, looks_like_profile
from msstore.analyses.imaging.region_table import RegionTable
from msstore.analyses.imaging.shells import Shells
from msstore.analyses.imaging.single_spectra import read_single_spectrum
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.analyses.imaging.threads import in_threads, release_memory
from msstore.arrays import Indices
from msstore.contract.sources import Source
from msstore.contract.task import Progress
from msstore.errors import counted
from msstore.formats.imzml.ibd import is_imzml
from msstore.formats.imzml.image import Image, open_image
from msstore.formats.spectra.instrument import Acquisition, read_acquisition


@dataclass(frozen=True)
class Region:
    name: str
    n_pixels: int
    peaks: Peaks


@dataclass(frozen=True)
class Section:
    """`file` and `pixels` are rows for the tables of those names. A spectrum has no `image`."""

    regions: list[Region]
    file: dict[str, Any]
    warnings: list[str]
    pixels: dict[str, Any] = field(default_factory=dict)
    image: Image | None = None
    acquisition: Acquisition | None = None


def read_section(
    source: Source,
    parameters: ImagingParameters,
    outline: RegionTable | Shells | None,
    progress: Progress,
    cores: int = 1,
    polarity: int = 0,
) -> Section:
    return read_together([source], parameters, outline, progress, cores, polarity)[0]


def read_together(
    sources: Sequence[Source],
    parameters: ImagingParameters,
    outline: RegionTable | Shells | None,
    progress: Progress,
    cores: int = 1,
    polarity: int = 0,
) -> list[Section]:
    """The images among these files share one segmentation. `polarity` is the adducts' sign."""
    warnings: list[list[str]] = [[] for _ in sources]
    averagers, sections = {}, {}
    for index, source in enumerate(sources):
        warn = warnings[index].append
        if isinstance(source, Path) and is_imzml(source.name):
            image = open_image(source, warn, polarity=polarity, ppm=parameters.ppm)
            profile = is_profile(image, parameters.spectrum_type, warn)
            averagers[index] = Averager(image, parameters, is_profile=profile)
        else:
            sections[index] = _read_spectrum(source, parameters, warnings[index])
    found, names = [], []
    if averagers and not outline:
        found = segment_images(list(averagers.values()), parameters, progress, cores)
        names = [str(number + 1) for number in range(max(map(np.max, found)) + 1)]
        release_memory()
    for index, averager in averagers.items():
        image, warn = averager.totals.image, warnings[index].append
        if isinstance(outline, RegionTable):
            names, labels = outline.assign(image.path.name, image.coordinates, warn)
        elif outline:
            names, labels = outline.assign(image.coordinates)
        else:
            labels = found.pop(0)
            if len(names) < parameters.regions and parameters.segmentation != "none":
                warn(f"{image.path.name} divides into only {counted(len(names), 'region')}.")
        regions = _regions(averager, names, labels, parameters, progress, cores)
        file = file_row(image, averager.totals, averager.is_profile)
        pixels = {
            **averager.totals.rows(),
            "region": np.array([*names, None], object)[labels],
            "mass_shift_ppm": averager.shifts,
        }
        sections[index] = Section(
            [region for region in regions if region.n_pixels or outline],
            {**file, "image_ppm": averager.image_ppm},
            warnings[index] + image.reading_problems(),
            pixels,
            image,
            read_acquisition(image.path),
        )
    return [sections[index] for index in range(len(sources))]


def _regions(
    averager: Averager,
    names: Sequence[str],
    labels: Indices,
    parameters: ImagingParameters,
    progress: Progress,
    cores: int,
) -> list[Region]:
    members = [np.flatnonzero(labels == number) for number in range(len(names))]
    with progress.step(f"Averaging {averager.totals.image.path.name}", len(labels)) as advance:
        means = list(in_threads(partial(averager.mean_peaks, advance=advance), members, cores))
        averager.complete(advance)
    scale = averager.totals.tic.mean() if parameters.normalize == "tic" else 1
    return [
        Region(name, len(pixels), mean._replace(intensity=mean.intensity * scale))
        for name, pixels, mean in zip(names, members, means, strict=True)
    ]


def _read_spectrum(source: Source, parameters: ImagingParameters, warnings: list[str]) -> Section:
    mz, intensities, layout, polarity = read_single_spectrum(source, warnings.append)
    kind: str = parameters.spectrum_type
    if kind == "auto":
        kind = "profile" if looks_like_profile(mz, intensities) else "centroid"
    peaks = Peaks(mz, intensities, np.ones(len(mz)))
    if kind == "profile":
        peaks = pick_peaks(peaks, parameters.signal_to_noise)
    file = {
        "layout": layout,
        "spectrum_type": kind,
        "n_pixels": 0,
        "min_mz": mz[0],
        "max_mz": mz[-1],
        "polarity": polarity,
    }
    acquisition = (
        read_acquisition(source) if isinstance(source, Path) and layout != "text" else None
    )
    regions = [Region("1", 0, peaks.take(peaks.intensity > 0))]
    return Section(regions, file, warnings, acquisition=acquisition)
