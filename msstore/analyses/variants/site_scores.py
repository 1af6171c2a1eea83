"""How well a peptide, and each rival explanation of its spectrum, accounts for the peaks.

The method is our own, in the spirit of Ascore (Beausoleil et al., 2006) and PepQuery2 (Wen and
Zhang, 2023). docs/variants.md gives its formulas. Places count from 0 here: bond k follows
residue k.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from msstore.arrays import Flags, Floats, Integers
from msstore.chem.masses import AMMONIA, PROTON, RESIDUE_MASSES, STANDARD_RESIDUES, WATER
from msstore.compiled import compiled

SAME_DA = 0.01
KINDS = (
    "swap", "open bond", "modification", "other substitution", "unknown shift", "isotope error",
    "poor match",
)  # fmt: skip
SWAP, OPEN_BOND, MODIFICATION, SUBSTITUTION, UNKNOWN_SHIFT, ISOTOPE_ERROR, POOR_MATCH = range(7)
_LOG_PRIORS = np.log([1, 0.02, 3, 1, 0.02, 3, 1])

# y, b, y 2+, b 2+, y less water and y less ammonia. The first four show a bond.
_IS_Y = np.array([True, False, True, False, True, True])
_CHARGES = np.array([1, 1, 2, 2, 1, 1])
_LOSSES = np.array([0, 0, 0, 0, WATER, AMMONIA])
_LEAST_PRECURSOR_CHARGES = np.array([1, 1, 2, 3, 1, 1])
_SERIES_WEIGHTS = np.array([3.4, 0, 0.4, 0.4, 2.0, 2.0])
_N_PLAIN_SERIES = 4
_RANK_WEIGHT, _ISOTOPE_WEIGHT, _BOND_WEIGHT = 2.3, -2.8, 3.0
_BEFORE_PROLINE, _AFTER_PROLINE = -1.1, 1.0
_POOR_COVERAGE, _POOR_SLOPE = 0.3, 30.0
_ISOTOPE_STEP, _ISOTOPE_REACH_DA = 1.003355, 0.07
_STANDARD_MASSES = np.array([RESIDUE_MASSES[letter] for letter in STANDARD_RESIDUES])
_PROLINE_MASS = RESIDUE_MASSES["P"]


class Peaks(NamedTuple):
    """One spectrum's peaks above 0, by m/z, with what is known of each so far.

    `rank` is 0 until it is needed. `taken` holds the number of the last explanation that used the
    peak, which `turn` counts. `tolerance` is a part in Da and a part in ppm.
    """

    mz: Floats
    intensity: Floats
    rank: Floats
    is_isotope: Flags
    taken: Integers
    turn: Integers
    tolerance: tuple[float, float]


class Claims(NamedTuple):
    """A row per claim and reference residue. `masses` hold a residue's own shifts.

    Where there is a reference, `reference_mass` is not NaN, and `can_be_modified` marks the
    residues on which a listed modification would make up the difference.
    """

    spectrum: Integers
    length: Integers
    site: Integers
    charge: Integers
    masses: Floats
    is_proline: Flags
    n_terminal: Floats
    c_terminal: Floats
    reference_mass: Floats
    reference_is_proline: Flags
    can_be_modified: Flags


class _Frame(NamedTuple):
    """What all the explanations of one claim share. `offset` and `spread` are in ppm."""

    n_terminal: float
    c_terminal: float
    charge: int
    offset: float
    spread: float


@compiled
def weigh_claims(
    claims: Claims,
    mz: Floats,
    intensity: Floats,
    bounds: Integers,
    tolerance: tuple[float, float],
) -> tuple[Floats, Floats, Integers, Integers]:
    """Each claim's probability and coverage, and the kind and place of its best alternative.

    Spectrum s has the peaks from bounds[s] to bounds[s + 1].
    """
    count = len(claims.site)
    probabilities, coverages = np.zeros(count), np.zeros(count)
    kinds, places = np.zeros(count, np.int64), np.zeros(count, np.int64)
    rank, is_isotope = np.zeros(len(mz)), np.zeros(len(mz), np.bool_)
    taken, turn = np.zeros(len(mz), np.int64), np.zeros(1, np.int64)
    for row in range(count):
        a, b = bounds[claims.spectrum[row]], bounds[claims.spectrum[row] + 1]
        peaks = Peaks(
            mz[a:b], intensity[a:b], rank[a:b], is_isotope[a:b], taken[a:b], turn, tolerance
        )
        log_weights, coverages[row] = _log_weights(claims, row, peaks)
        total, greatest = 1.0, -np.inf
        for index in range(len(log_weights)):
            kind, place, log_weight = log_weights[index]
            total += math.exp(min(log_weight, 700.0))
            if log_weight > greatest + 1e-9:  # Rounding must not decide a tie.
                greatest, kinds[row], places[row] = log_weight, kind, place
        probabilities[row] = 1 / total
    return probabilities, coverages, kinds, places


@compiled
def _log_weights(
    claims: Claims, row: int, peaks: Peaks
) -> tuple[list[tuple[int, int, float]], float]:
    """The kind, place and log weight of each alternative, and the claim's coverage."""
    n, site = claims.length[row], claims.site[row]
    masses, is_proline = claims.masses[row, :n].copy(), claims.is_proline[row, :n].copy()
    ends = claims.n_terminal[row], claims.c_terminal[row]
    offset, spread = _calibration(masses, ends[0], ends[1], peaks)
    frame = _Frame(ends[0], ends[1], claims.charge[row], offset, spread)
    no_bond = n  # Not a literal, for which numba would compile the score a second time.
    own, coverage = _score(masses, is_proline, no_bond, frame, peaks)
    scores = [(0, 0, 0.0) for _ in range(0)]

    for other in (site - 1, site + 1):
        if 0 <= other < n and abs(masses[other] - masses[site]) >= SAME_DA:
            _exchange(masses, is_proline, site, other)
            scores.append((SWAP, other, _score(masses, is_proline, no_bond, frame, peaks)[0]))
            _exchange(masses, is_proline, site, other)
    for bond in (site - 1, site):
        if 0 <= bond < n - 1:
            scores.append((OPEN_BOND, bond, _score(masses, is_proline, bond, frame, peaks)[0]))

    shift = masses[site] - claims.reference_mass[row]
    if not math.isnan(shift):
        masses[site], is_proline[site] = (
            claims.reference_mass[row],
            claims.reference_is_proline[row],
        )
        for place in range(n):
            mass, was_proline = masses[place], is_proline[place]
            if claims.can_be_modified[row, place]:
                kind = MODIFICATION
            elif place == site:
                continue
            elif _is_residue(mass + shift):
                kind, is_proline[place] = SUBSTITUTION, abs(mass + shift - _PROLINE_MASS) < SAME_DA
            else:
                kind = UNKNOWN_SHIFT
            masses[place] = mass + shift
            scores.append((kind, place, _score(masses, is_proline, no_bond, frame, peaks)[0]))
            masses[place], is_proline[place] = mass, was_proline
        for steps in (-1, 1, 2):
            if abs(shift - steps * _ISOTOPE_STEP) < _ISOTOPE_REACH_DA:
                score = _score(masses, is_proline, no_bond, frame, peaks)[0]
                scores.append((ISOTOPE_ERROR, site, score))

    weights = [(kind, place, _LOG_PRIORS[kind] + score - own) for kind, place, score in scores]
    weights.append((POOR_MATCH, site, _POOR_SLOPE * (_POOR_COVERAGE - coverage)))
    return weights, coverage


@compiled
def _exchange(masses: Floats, is_proline: Flags, first: int, second: int) -> None:
    masses[first], masses[second] = masses[second], masses[first]
    is_proline[first], is_proline[second] = is_proline[second], is_proline[first]


@compiled
def _is_residue(mass: float) -> bool:
    for standard in _STANDARD_MASSES:  # noqa: SIM110  # numba has no any() over a generator.
        if abs(standard - mass) < SAME_DA:
            return True
    return False


@compiled
def _calibration(
    masses: Floats, n_terminal: float, c_terminal: float, peaks: Peaks
) -> tuple[float, float]:
    """The median ppm error of the singly charged b and y ions, and a width around it."""
    errors, count = np.zeros(2 * len(masses)), 0
    whole, front = _total(masses) + n_terminal + c_terminal + WATER, n_terminal
    for bond in range(len(masses) - 1):
        front += masses[bond]
        for ion in (whole - front + PROTON, front + PROTON):
            peak = _peak_near(peaks, ion, 1.0)
            if peak >= 0:
                errors[count] = (peaks.mz[peak] - ion) / ion * 1e6
                count += 1
    if count < 4:
        return 0.0, 10.0
    offset = _median(errors[:count])
    for index in range(count):
        errors[index] = abs(errors[index] - offset)
    return offset, max(5.0, 3 * _median(errors[:count]))


@compiled
def _score(
    masses: Floats, is_proline: Flags, open_bond: int, frame: _Frame, peaks: Peaks
) -> tuple[float, float]:
    """One explanation's score, without the ions of `open_bond`, and its share of seen bonds."""
    n_bonds, score = len(masses) - 1, 0.0
    whole = _total(masses) + frame.n_terminal + frame.c_terminal + WATER
    seen = np.zeros(n_bonds)
    peaks.turn[0] += 1
    for series in range(len(_IS_Y)):
        if frame.charge < _LEAST_PRECURSOR_CHARGES[series]:
            continue
        front = frame.n_terminal
        for bond in range(n_bonds):
            front += masses[bond]
            neutral = whole - front - _LOSSES[series] if _IS_Y[series] else front
            ion = neutral / _CHARGES[series] + PROTON
            peak = _peak_near(peaks, ion, 1.0)
            if bond == open_bond or peak < 0 or peaks.taken[peak] == peaks.turn[0]:
                continue
            peaks.taken[peak] = peaks.turn[0]
            if not peaks.rank[peak]:
                _describe_peak(peaks, peak)
            error = (peaks.mz[peak] - ion) / ion * 1e6
            fit = 1 / (1 + ((error - frame.offset) / frame.spread) ** 2)
            score += fit * (_SERIES_WEIGHTS[series] + _RANK_WEIGHT * peaks.rank[peak])
            if peaks.is_isotope[peak]:
                score += fit * _ISOTOPE_WEIGHT
            elif series < _N_PLAIN_SERIES:
                seen[bond] = max(seen[bond], fit)
    for bond in range(n_bonds):
        if_unseen = _BEFORE_PROLINE if is_proline[bond + 1] else _AFTER_PROLINE * is_proline[bond]
        score += _BOND_WEIGHT * seen[bond] + (1 - seen[bond]) * if_unseen
    return score, _total(seen) / max(n_bonds, 1)


@compiled
def _describe_peak(peaks: Peaks, peak: int) -> None:
    height, n_lower = peaks.intensity[peak], 0
    for other in peaks.intensity:
        n_lower += other <= height
    peaks.rank[peak] = n_lower / len(peaks.mz)
    for charge in (1, 2):
        before = _peak_near(peaks, peaks.mz[peak] - _ISOTOPE_STEP / charge, 0.5)
        if before >= 0 and peaks.intensity[before] > height:
            peaks.is_isotope[peak] = True


@compiled
def _peak_near(peaks: Peaks, target: float, share: float) -> int:
    """The nearest peak, the lower on a tie; -1 unless it is within that share of the tolerance."""
    mz = peaks.mz
    low, size = 0, len(mz)
    if not size:
        return -1
    while size > 1:
        half = size // 2
        low += half * (mz[low + half] <= target)
        size -= half
    if low + 1 < len(mz) and mz[low + 1] - target < abs(target - mz[low]):
        low += 1
    tolerance = peaks.tolerance[0] + peaks.tolerance[1] * 1e-6 * target
    return low if abs(mz[low] - target) < share * tolerance else -1


# NumPy's own sum and median take numba many seconds to compile.
@compiled
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@compiled
def _median(values: Floats) -> float:
    """Sorts `values` in place."""
    for end in range(1, len(values)):
        at, value = end, values[end]
        while at and values[at - 1] > value:
            values[at] = values[at - 1]
            at -= 1
        values[at] = value
    return float(values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
