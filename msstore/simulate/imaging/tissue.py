"""Tissue sections with known regions and proteins, as a MALDI instrument would image them.

This shares no digest or isotope code with the search, so that one cannot hide the other's fault.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats
from msstore.chem.masses import CARBON_13_SHIFT, PROTON, peptide_mass
from msstore.formats.imzml.writer import Pixel, write_imzml
from msstore.simulate.proteome import Protein

_MZ_RANGE = (700, 4000)
_ISOTOPES = np.arange(6)


@dataclass(frozen=True)
class Conditions:
    """Spreads are of natural logarithms. Errors are standard deviations, in ppm."""

    size: tuple[int, int] = (24, 24)
    n_regions: int = 3
    n_present: int = 25  # In each region, of the FASTA file.
    n_everywhere: int = 5  # Of those, the ones that all regions share.
    n_foreign: int = 10  # In each region, and not in the FASTA file.
    seen: float = 0.4  # Of the fully cleaved peptides.
    seen_missed: float = 0.1  # Of those with a missed cleavage.
    protein_spread: float = 0.7
    peptide_spread: float = 0.7
    pixel_spread: float = 0.3
    dropout: float = 0.1
    offset_ppm: float = 2.0
    peak_error_ppm: float = 1.2
    pixel_error_ppm: float = 1.0
    n_background: int = 100  # Peaks of no peptide, in every pixel.
    n_noise: int = 50  # Peaks at random m/z, different in every pixel.
    n_peaks: int | None = None  # If given, every pixel has exactly this many.
    drift_ppm: float = 0.0  # The mass error runs from minus to plus this, in the order of pixels.
    tic_spread: float = 0.2
    n_hot: int = 0  # Pixels that are 100 times brighter.


@dataclass(frozen=True)
class Tissue:
    """`regions` has each pixel's region, from 0; `present` the accessions in each region."""

    conditions: Conditions
    coordinates: NDArray[np.int64]
    regions: NDArray[np.int64]
    present: list[frozenset[str]]
    spectra: list[tuple[Floats, Floats]]
    seed: int

    def pixels(self) -> Iterator[Pixel]:
        conditions, random = self.conditions, np.random.default_rng([self.seed, 1])
        drifts = 1 + np.linspace(-1, 1, len(self.regions)) * conditions.drift_ppm * 1e-6
        hot = np.random.default_rng([self.seed, 2]).choice(len(drifts), conditions.n_hot)
        for pixel, (x, y) in enumerate(self.coordinates.tolist()):
            mz, heights = self.spectra[self.regions[pixel]]
            kept = np.flatnonzero(random.random(len(mz)) >= conditions.dropout)
            n_noise = conditions.n_noise
            if conditions.n_peaks:
                n_noise = conditions.n_peaks - len(kept)
            errors = random.normal(0, conditions.pixel_error_ppm * 1e-6, len(kept))
            signal = heights[kept] * random.lognormal(0, conditions.pixel_spread, len(kept))
            mz = np.append(mz[kept] * (1 + errors), random.uniform(*_MZ_RANGE, n_noise))
            intensities = np.append(signal, random.exponential(100, n_noise))
            order = np.argsort(mz, kind="stable")
            gain = random.lognormal(0, conditions.tic_spread) * (100 if pixel in hot else 1)
            yield x, y, mz[order] * drifts[pixel], intensities[order] * gain

    def write(self, path: Path) -> Path:
        return write_imzml(path, self.pixels(), pixel_size_um=(50, 50))


def tissue(
    proteins: Sequence[Protein],
    conditions: Conditions | None = None,
    *,
    seed: int = 0,
    markers: Sequence[int] = (),
) -> Tissue:
    """`markers` are the indices of proteins to deal out among the regions before any other."""
    conditions, random = conditions or Conditions(), np.random.default_rng(seed)
    coordinates, regions = _layout(conditions, random)
    others = [index for index in random.permutation(len(proteins)) if index not in markers]
    everywhere = [others.pop() for _ in range(conditions.n_everywhere)]
    members = []
    for region in range(conditions.n_regions):
        own = [*markers[region :: conditions.n_regions], *everywhere]
        members.append(own + [others.pop() for _ in range(conditions.n_present - len(own))])
    chosen = sorted({index for own in members for index in own})
    peaks = {index: _peaks_of(proteins[index].sequence, conditions, random) for index in chosen}
    background = (
        random.uniform(*_MZ_RANGE, conditions.n_background),
        random.lognormal(np.log(1000), 1, conditions.n_background),
    )
    spectra = []
    for own in members:
        parts = [peaks[index] for index in own]
        for _ in range(conditions.n_foreign):
            model = proteins[int(random.integers(len(proteins)))].sequence
            parts.append(_peaks_of("".join(random.permutation(list(model))), conditions, random))
        amounts = random.lognormal(np.log(5000), conditions.protein_spread, len(parts))
        scaled = [(mz, h * amount) for (mz, h), amount in zip(parts, amounts, strict=True)]
        mz, heights = map(np.concatenate, zip(*scaled, background, strict=True))
        tallest = np.argsort(-heights)[: conditions.n_peaks]
        tallest = tallest[np.argsort(mz[tallest])]
        spectra.append((mz[tallest] * (1 + conditions.offset_ppm * 1e-6), heights[tallest]))
    present = [frozenset(proteins[index].accession for index in own) for own in members]
    return Tissue(conditions, coordinates, regions, present, spectra, seed)


def _layout(
    conditions: Conditions, random: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Wavy bands of equal area around an off-centre core, on a grid without its corners."""
    width, height = conditions.size
    y, x = np.mgrid[1 : height + 1, 1 : width + 1].reshape(2, -1)
    u, v = (2 * x - width - 1) / width, (2 * y - height - 1) / height
    inside = u**4 + v**4 <= 1
    u, v = u[inside] - random.uniform(-0.3, 0.3), v[inside] - random.uniform(-0.3, 0.3)
    depth = np.hypot(u, v) * (1 + 0.15 * np.sin(3 * np.arctan2(v, u) + random.uniform(0, 6)))
    regions = np.argsort(np.argsort(depth)) * conditions.n_regions // len(depth)
    return np.column_stack([x, y])[inside], regions


def _peaks_of(
    sequence: str, conditions: Conditions, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The isotope peaks of those tryptic peptides that are seen."""
    pieces = [piece for piece in re.split(r"(?<=[KR])(?!P)", sequence) if piece]
    missed = [first + second for first, second in pairwise(pieces)]
    chances = np.repeat([conditions.seen, conditions.seen_missed], [len(pieces), len(missed)])
    mono = np.array([peptide_mass(peptide) + PROTON for peptide in pieces + missed])
    mono = mono[
        (random.random(len(mono)) < chances) & (mono > _MZ_RANGE[0]) & (mono < _MZ_RANGE[1])
    ]
    mono *= 1 + random.normal(0, conditions.peak_error_ppm * 1e-6, len(mono))
    # Poisson heights, as for a peptide of average composition.
    heights = (mono[:, None] / 1800) ** _ISOTOPES / np.cumprod(np.maximum(_ISOTOPES, 1))
    heights /= heights.max(axis=1, keepdims=True)
    is_visible = heights > 0.05
    heights *= random.lognormal(0, conditions.peptide_spread, (len(mono), 1))
    heights *= random.lognormal(0, 0.1, heights.shape)
    return (mono[:, None] + CARBON_13_SHIFT * _ISOTOPES)[is_visible], heights[is_visible]
