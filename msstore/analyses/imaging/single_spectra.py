"""A file of one spectrum: a table, or mzML or mzXML."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msstore.arrays import Floats
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.spectra.file import SpectraFile
from msstore.formats.tables.peak_list import read_peak_list


class SingleSpectrum(NamedTuple):
    """`mz` ascends."""

    mz: Floats
    intensities: Floats
    layout: str = "text"
    polarity: str | None = None


def read_single_spectrum(source: Source, warn: Warn) -> SingleSpectrum:
    if not (isinstance(source, Path) and re.search(r"(?i)\.mzx?ml(\.gz)?$", source.name)):
        return SingleSpectrum(*read_peak_list(source, warn))
    file, found, n_fragments = SpectraFile(source, warn), None, 0
    for spectrum in file:
        if (spectrum.ms_level or 1) > 1:
            n_fragments += 1
        elif found is None:
            found = spectrum
        else:
            raise InputError(
                f"{source.name} holds several MS1 spectra, and nothing places them in an image. "
                "Export their mean spectrum, or the image as imzML."
            )
    if found is None:
        raise InputError(f"{source.name} holds no MS1 spectrum, and only those can be searched.")
    if n_fragments:
        warn(f"{source.name}: left out {counted(n_fragments, 'MS/MS spectrum', 'MS/MS spectra')}.")
    mz, intensities = found.mz.astype(np.float64), found.intensity.astype(np.float64)
    usable = np.flatnonzero(np.isfinite(mz) & (mz > 0) & np.isfinite(intensities))
    if not len(usable):
        raise InputError(f"The spectrum of {source.name} has no peaks.")
    if n_unusable := len(mz) - len(usable):
        warn(f"{source.name}: ignored {counted(n_unusable, 'point')} without a usable value.")
    order = usable[np.argsort(mz[usable], kind="stable")]
    return SingleSpectrum(mz[order], intensities[order], file.format, found.polarity)
