"""Isotope envelopes from fine structure, for hundreds of thousands of formulas at a time."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.chem.formulas import AtomCounts
from msstore.chem.masses import ELECTRON, IMAGING_MASSES
from msstore.compiled import compiled

# Isotopologues below this share of the tallest are left out before merging, and peaks below the
# second share after it.
_MIN_ISOTOPOLOGUE, _MIN_PEAK = 0.01, 0.025
_MAX_ISOTOPOLOGUES = 2**16

# For each minor isotope: its mass, its abundance, and its mass in a mirrored decoy pattern.
_MINOR_ISOTOPES: dict[str, tuple[tuple[float, float, float], ...]] = {
    "H": ((2.014101778, 0.000115, 0.001548286),),
    "C": ((13.00335484, 0.0107, 10.99664516),),
    "N": ((15.00010897, 0.00364, 13.00603905),),
    "O": ((16.9991315, 0.00038, 14.99069774), (17.9991604, 0.00205, 13.99066884)),
    "S": (
        (32.97145854, 0.0075, 30.97268292),
        (33.96786687, 0.0425, 29.9762745),
        (35.96708088, 0.0001, 27.97706058),
    ),
    "K": ((39.96399848, 0.000117, 39.96399848), (40.96182576, 0.067302, 40.96182576)),
    "Na": (),
    "P": (),
}


class Envelopes(NamedTuple):
    """Formula `i` has the peaks `bounds[i]:bounds[i + 1]`. Its tallest isotopologue is 100."""

    bounds: Indices
    mz: Floats
    heights: Floats


def envelopes(
    atoms: AtomCounts, charges: NDArray[np.integer], merge_ppm: float, *, mirrored: bool = False
) -> Envelopes:
    """Isotopologues closer than `merge_ppm` form one peak. Mirrored isotopes run downwards."""
    tables: list[tuple[Floats, Floats]] = []
    table_of = np.empty((len(charges), len(atoms)), np.int64)
    for column, (symbol, counts) in enumerate(atoms.items()):
        low, high = int(counts.min(initial=0)), int(counts.max(initial=0))
        table_of[:, column] = len(tables) + counts - low
        tables += [_element_table(symbol, count, mirrored) for count in range(low, high + 1)]
    starts = np.cumsum([0, *(len(masses) for masses, _ in tables)])
    masses, heights = (np.concatenate(part) for part in zip(*tables, strict=True))
    bounds = np.zeros(len(charges) + 1, np.int64)
    work = np.empty((4, _MAX_ISOTOPOLOGUES))
    room = 8 * len(charges) + _MAX_ISOTOPOLOGUES
    while True:
        out = np.empty((2, room))
        tabled = (table_of, starts, masses, heights)
        if _fill(*tabled, charges.astype(np.int64), float(merge_ppm), work, bounds, out):
            return Envelopes(bounds, out[0, : bounds[-1]], out[1, : bounds[-1]] * 100)
        room *= 4


@cache
def _minor_isotopes(symbol: str) -> tuple[tuple[float, float, float], ...]:
    if symbol in _MINOR_ISOTOPES or symbol[0].isdigit():
        return _MINOR_ISOTOPES.get(symbol, ())
    from pyteomics.mass import nist_mass  # Slow to import, and seldom needed.

    return tuple(
        (mass, abundance, mass)
        for number, (mass, abundance) in nist_mass[symbol].items()
        if abundance > 0 and number not in (0, round(IMAGING_MASSES[symbol]))
    )


@cache
def _element_table(symbol: str, count: int, mirrored: bool) -> tuple[Floats, Floats]:
    """The masses and relative heights of `count` atoms' isotopologues, tallest first."""
    main, minors = IMAGING_MASSES[symbol], _minor_isotopes(symbol)
    main_abundance = 1 - sum(abundance for _, abundance, _ in minors)
    # Each state is the main atoms left, the mass, and the log of the multinomial term so far.
    states = [(count, count * main, 0.0)]
    for mass, abundance, mirror in minors if count > 0 else ():
        shift, expected = (mirror if mirrored else mass) - main, count * abundance
        most = int(expected + 4 * math.sqrt(expected) + 2)
        odds = math.log(abundance / main_abundance)
        states = [
            (left - n, total + n * shift, log + n * odds + math.log(math.comb(left, n)))
            for left, total, log in states
            for n in range(min(left, most) + 1)
        ]
    _, masses, logs = np.array(states).T
    heights = np.exp(logs - logs.max())
    order = np.argsort(-heights, kind="stable")[: (heights >= _MIN_ISOTOPOLOGUE).sum()]
    return masses[order], heights[order]


@compiled
def _fill(
    table_of: Indices,
    starts: Indices,
    masses: Floats,
    heights: Floats,
    charges: Indices,
    merge_ppm: float,
    work: Floats,
    bounds: Indices,
    out: Floats,
) -> bool:
    """Write the envelopes into `bounds` and `out`. False if `out` is too small."""
    filled = 0
    for formula in range(len(charges)):
        now, size = 0, 1
        work[0, 0], work[1, 0] = -charges[formula] * ELECTRON, 1.0
        for table in table_of[formula]:
            then, grown = 2 - now, 0
            for old in range(size):
                for row in range(starts[table], starts[table + 1]):
                    height = work[now + 1, old] * heights[row]
                    if height < _MIN_ISOTOPOLOGUE or grown == _MAX_ISOTOPOLOGUES:
                        break
                    # Insert in order of mass; the lists are short.
                    mass, at = work[now, old] + masses[row], grown
                    while at and work[then, at - 1] > mass:
                        work[then, at], work[then + 1, at] = (
                            work[then, at - 1],
                            work[then + 1, at - 1],
                        )
                        at -= 1
                    work[then, at], work[then + 1, at] = mass, height
                    grown += 1
            now, size = then, grown
        if filled + size > out.shape[1]:
            return False
        total = moment = 0.0
        for row in range(size):
            mass, height = work[now, row], work[now + 1, row]
            total, moment = total + height, moment + height * mass
            if row + 1 == size or work[now, row + 1] - mass > mass * merge_ppm * 1e-6:
                if total >= _MIN_PEAK:
                    out[0, filled], out[1, filled] = moment / total / abs(charges[formula]), total
                    filled += 1
                total = moment = 0.0
        bounds[formula + 1] = filled
    return True
