"""Matching a batch of claims to their spectra, and judging them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.variants.claims import NO_PEPTIDE, UNREADABLE, Claim, Skip
from msstore.analyses.variants.confidence import confidence_columns
from msstore.analyses.variants.precursors import check_precursors, singled_out
from msstore.analyses.variants.spec import Tolerance, VariantParameters
from msstore.analyses.variants.verdicts import has_proline, judge
from msstore.arrays import Flags, Floats
from msstore.chem.fragments import SERIES, PeakFinder, fragment_mz, precursor_masses, residue_masses
from msstore.formats.search_results.psms import SpectrumKey
from msstore.formats.spectra import Precursor, Spectrum

_STATISTICS = ("total_intensity", "max_intensity", "mean_intensity", "median_intensity")


class Query(NamedTuple):
    """A claim, its `number` among the run's claims, and what its row says of the spectrum."""

    number: int
    claim: Claim
    key: SpectrumKey
    charge: int | None


Group = tuple[Spectrum, list[Query]]


def with_reading(query: Query, spectrum: Spectrum, limit_ppm: float) -> Claim:
    """The claim of a peptide that can be read in several ways, as its precursor decides."""
    claim, precursor = query.claim, _precursor(spectrum)
    assert claim.readings
    peptides, doubt = claim.readings
    chosen = singled_out(peptides, precursor.mz, _charge(query, precursor), limit_ppm)
    if doubt and not chosen:
        return claim._replace(skip=Skip(UNREADABLE, f"{doubt}, and the precursor does not decide"))
    return claim._replace(peptide=chosen or claim.peptide, readings=None)


def _precursor(spectrum: Spectrum) -> Precursor:
    return spectrum.precursors[0] if spectrum.precursors else Precursor()


def _charge(query: Query, precursor: Precursor) -> int | None:
    return query.charge or abs(precursor.charge or 0) or None


def check_batch(
    groups: Sequence[Group], parameters: VariantParameters
) -> tuple[pa.Table, pa.Table]:
    """The columns of `variant_psms` that need a spectrum, by `number`; and `variant_ions`."""
    queries = [query for _, group in groups for query in group]
    spectra = [spectrum for spectrum, group in groups for _ in group]
    claims = [query.claim for query in queries]
    peptides = [NO_PEPTIDE if claim.readings else claim.peptide for claim in claims]
    residues, tolerance = residue_masses(peptides), Tolerance.parse(parameters.tolerance)
    theoretical = fragment_mz(residues, parameters.fragment_charge)
    observed, heights = _nearest_peaks(groups, theoretical)
    is_match = _is_within(observed, theoretical, tolerance)

    per_spectrum = np.array([_statistics(spectrum) for spectrum, _ in groups])
    owners = np.arange(len(groups)).repeat([len(group) for _, group in groups])
    statistics = per_spectrum[owners].T
    lengths = np.array([len(peptide.sequence) for peptide in peptides])
    sites = [0 if claim.skip else claim.sub_pos or 0 for claim in claims]
    is_proline = [
        has_proline(claim.peptide.sequence, site, parameters.proline)
        for claim, site in zip(claims, sites, strict=True)
    ]
    verdicts = judge(
        np.logical_or.reduce(is_match, axis=3),
        np.where(is_match, heights, 0).sum(axis=3),
        lengths,
        np.array(sites),
        statistics[_STATISTICS.index("median_intensity")],
        np.array(is_proline),
    )
    masses = np.where(lengths > 0, precursor_masses(peptides, residues), np.nan)
    precursors = list(map(_precursor, spectra))
    charges = list(map(_charge, queries, precursors))
    mz = np.array([precursor.mz or None for precursor in precursors], dtype=float)
    is_checked, distinct = verdicts["verdict"] != "skipped", [spectrum for spectrum, _ in groups]
    psms = {
        "number": [query.number for query in queries],
        "position": [spectrum.position for spectrum in spectra],
        "scan": pa.array([spectrum.scan for spectrum in spectra], pa.int64()),
        "native_id": [spectrum.native_id for spectrum in spectra],
        **verdicts,
        **dict(zip(_STATISTICS, statistics, strict=True)),
        "charge": pa.array(charges, pa.int32()),
        "precursor_mz": mz,
        **check_precursors(masses, mz, np.array(charges, dtype=float), parameters.precursor_ppm),
        **confidence_columns(claims, distinct, owners, charges, is_checked, tolerance),
    }
    rows = np.array([claim.row for claim in claims])
    return pa.table(psms), _ion_rows(rows, is_match, theoretical, observed, heights)


def _nearest_peaks(groups: Sequence[Group], theoretical: Floats) -> tuple[Floats, Floats]:
    """m/z and intensity in the shape of `theoretical`; NaN where a spectrum has no peaks."""
    observed, heights = np.full((2, *theoretical.shape), np.nan)
    start = 0
    for spectrum, queries in groups:
        own = slice(start, start := start + len(queries))
        if len(spectrum.mz):
            nearest = PeakFinder(spectrum.mz).nearest(theoretical[own])
            observed[own], heights[own] = spectrum.mz[nearest], spectrum.intensity[nearest]
    return observed, heights


def _is_within(observed: Floats, theoretical: Floats, tolerance: Tolerance) -> Flags:
    error = np.abs(observed - theoretical)
    if tolerance.unit == "ppm":
        error = np.round(error / np.abs(theoretical) * 1e6, 2)
    return error < tolerance.value


def _statistics(spectrum: Spectrum) -> tuple[float, ...]:
    heights = spectrum.intensity.astype(np.float64)
    if not (n := len(heights)):
        return 0.0, np.nan, np.nan, np.nan
    heights.sort()
    total = np.add.reduce(heights)
    return total, heights[-1], total / n, (heights[(n - 1) // 2] + heights[n // 2]) / 2


def _ion_rows(
    rows: Any, is_match: Flags, theoretical: Floats, observed: Floats, heights: Floats
) -> pa.Table:
    """The claims of one row are neighbours and have the same ions, so the first stands for all."""
    is_first = np.diff(rows, prepend=-1) != 0
    where = claim, series, number, charge = np.nonzero(is_match & is_first[:, None, None, None])
    return pa.table(
        {
            "input_row": (rows[claim] + 1).astype(np.int32),
            "series": pc.take(list(SERIES), series),
            "ion_number": (number + 1).astype(np.int32),
            "ion_charge": (charge + 1).astype(np.int32),
            "theoretical_mz": theoretical[where],
            "observed_mz": observed[where],
            "intensity": heights[where],
        }
    )
