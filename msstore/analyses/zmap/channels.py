"""The channels of each MS run: which look empty, and what serves as the reference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.analyses.zmap.design import Design, reference_channels
from msstore.analyses.zmap.intensities import Intensities
from msstore.analyses.zmap.windows import size_factors
from msstore.arrays import Floats
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing

_EMPTY_BELOW = 0.1


@dataclass(frozen=True)
class Reference:
    name: str
    values: Floats
    is_channel: bool


def check_channels(design: Design, data: Intensities, warn: Warn) -> list[str]:
    """The channels that look empty. They hold their neighbours' isotopes, which scale to noise."""
    faint, blank = [], []
    for positions in design.channels().values():
        block = np.nan_to_num(data.values[:, positions])
        block = block[block.any(axis=1)]
        names, counts = np.array(design.samples)[positions], np.count_nonzero(block, axis=0)
        blank += list(names[counts <= _EMPTY_BELOW * counts.max()])
        if len(block):
            factors = size_factors(block)
            faint += list(names[factors < _EMPTY_BELOW * np.median(factors)])
    if blank:
        raise InputError(
            f"{counted(len(blank), 'channel')} with few or no values: "
            f"{listing(blank, len(blank))}. Take unused channels out of {design.sheet.name}."
        )
    if faint:
        warn(
            f"{counted(len(faint), 'channel')} with under a tenth of the median signal of the MS "
            f"run: {listing(faint, len(faint))}. An empty channel makes unchanged proteins look "
            f"hypervariable, so take unused channels out of {design.sheet.name} and run again."
        )
    return faint


def references_of(design: Design, data: Intensities) -> dict[str, Reference]:
    """Each MS run's marked channel, or the mean of several, or else the table's own reference."""
    references = {}
    for ms_run, marked in reference_channels(design, data.references).items():
        name = " + ".join(design.samples[position] for position in marked)
        if len(marked) == 1:
            references[ms_run] = Reference(name, data.values[:, marked[0]], is_channel=True)
        elif marked:
            references[ms_run] = Reference(name, _mean(data.values[:, marked]), is_channel=False)
        else:
            references[ms_run] = Reference(*data.references[ms_run], is_channel=False)
    return references


def _mean(channels: Floats) -> Floats:
    """Of the channels that have the protein, each scaled by its size factor."""
    counts = np.count_nonzero(~np.isnan(channels), axis=1)
    shared = channels[counts == channels.shape[1]]
    factors = size_factors(shared if len(shared) else np.nan_to_num(channels))
    scaled = channels / np.where(factors > 0, factors, np.nan)
    return np.asarray(np.nansum(scaled, axis=1) / np.where(counts > 0, counts, np.nan))
