"""Pepscore: how well a formula's isotope envelope fits a spectrum (Guo et al. 2021)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from msstore.analyses.imaging.arrays import Peaks
from msstore.arrays import Floats, Indices
from msstore.chem.isotopes import Envelopes
from msstore.compiled import compiled
from msstore.stats.lookup import count_below, lookup_of

_MIN_MISFIT = 1e-6
_FAINTEST = 0.001


class Pepscores(NamedTuple):
    """`error_ppm` is the signed mean error, and NaN where nothing is matched."""

    pepscore: Floats
    delta_ppm: Floats
    error_ppm: Floats
    intensity: Floats


def pepscores(
    envelopes: Envelopes, peaks: Peaks, ppm: float, window_ppm: float, *, compat: bool
) -> Pepscores:
    """ln(share of isotopes seen) - ln(misfit of heights) / 2 - a penalty for scatter in mass.

    An infinite score is 0. With `compat` that includes a perfect fit.
    """
    window = window_ppm * 1e-6
    lookup, beyond = lookup_of(peaks.mz), np.nextafter(envelopes.mz * (1 + window), np.inf)
    firsts = count_below(lookup, envelopes.mz * (1 - window)).astype(np.int64)
    stops = count_below(lookup, beyond).astype(np.int64)
    out = np.zeros((4, len(envelopes.bounds) - 1))
    work = np.empty((3, max(len(peaks.mz), int(np.diff(envelopes.bounds).max(initial=0))) + 1))
    spectrum = (np.array(peaks.mz), np.array(peaks.intensity))
    floor = 0.0 if compat else _MIN_MISFIT
    pattern = (envelopes.bounds, np.array(envelopes.mz), envelopes.heights, firsts, stops)
    _score(*pattern, *spectrum, float(ppm), window, floor, work, out)
    return Pepscores(out[0].round(7), *out[1:])


@compiled
def _score(
    bounds: Indices,
    expected_mz: Floats,
    heights: Floats,
    firsts: Indices,
    stops: Indices,
    mz: Floats,
    intensity: Floats,
    ppm: float,
    window: float,
    floor: float,
    work: Floats,
    out: Floats,
) -> None:
    for ion in range(len(bounds) - 1):
        low, high = bounds[ion], bounds[ion + 1]
        total = tallest = tallest_expected = 0.0
        for isotope in range(low, high):
            observed = 0.0
            for peak in range(firsts[isotope], stops[isotope]):
                observed += intensity[peak]
            work[2, isotope - low] = observed
            total, tallest = total + observed, max(tallest, observed)
            tallest_expected = max(tallest_expected, heights[isotope])
        out[1, ion], out[2, ion], out[3, ion] = window * 1e6, np.nan, total
        if total == 0:
            continue
        n_seen, misfit, norm_u, norm_v = 0, 0.0, 0.0, 0.0
        for isotope in range(low, high):
            u = np.rint(heights[isotope] / tallest_expected * 1000) / 1000
            v = np.rint(work[2, isotope - low] / tallest * 1000) / 1000
            n_seen += v > 0
            misfit, norm_u, norm_v = misfit + (u - v) ** 2, norm_u + u * u, norm_v + v * v

        _mass_errors(expected_mz, firsts, stops, low, high, mz, intensity, window, work, out, ion)
        if misfit < floor:
            misfit = floor
        if misfit > 0:
            fit = math.log(n_seen / (high - low)) - math.log(misfit / (norm_u * norm_v)) / 2
            out[0, ion] = fit - math.erf(out[1, ion] / ppm / math.sqrt(2)) / 2


@compiled
def _mass_errors(
    expected_mz: Floats,
    firsts: Indices,
    stops: Indices,
    low: int,
    high: int,
    mz: Floats,
    intensity: Floats,
    window: float,
    work: Floats,
    out: Floats,
    ion: int,
) -> None:
    """Merge the peaks in an envelope's windows, and note the spread and mean of their errors."""
    n_merged, previous, tallest = 0, -1, 0.0
    for isotope in range(low, high):
        for peak in range(firsts[isotope], stops[isotope]):
            if peak <= previous:
                continue
            if previous < 0 or mz[peak] - mz[previous] > mz[previous] * window:
                work[0, n_merged] = work[1, n_merged] = 0.0
                n_merged += 1
            work[0, n_merged - 1] += intensity[peak] * mz[peak]
            work[1, n_merged - 1] += intensity[peak]
            previous, tallest = peak, max(tallest, work[1, n_merged - 1])
    n_windows, n_peaks, mean = 0, 0, 0.0
    for isotope in range(low, high):
        moment = total = 0.0
        for merged in range(n_merged):
            error = work[0, merged] / work[1, merged] / expected_mz[isotope] - 1
            if work[1, merged] >= _FAINTEST * tallest and abs(error) <= window:
                moment, total = moment + error * work[1, merged], total + work[1, merged]
                n_peaks += 1
        if total > 0:
            work[2, n_windows] = moment / total * 1e6
            mean += work[2, n_windows]
            n_windows += 1
    if n_windows:
        out[2, ion] = mean = mean / n_windows
    if n_windows > 1:
        deviation = 0.0
        for index in range(n_windows):
            deviation += abs(work[2, index] - mean)
        out[1, ion] = deviation / n_windows
    elif n_peaks == 1:
        out[1, ion] = abs(mean)
