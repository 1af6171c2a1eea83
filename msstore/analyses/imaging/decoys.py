"""Decoy candidates: shuffled proteins, implausible adducts and random formulas."""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.chem.adducts import DECOY_ADDUCTS, Adduct
from msstore.chem.enzymes import Residues
from msstore.chem.masses import ELECTRON, ELEMENT_MASSES
from msstore.compiled import compiled
from msstore.errors import InputError

_AMPLE_IONS = 5_000_000
_MAX_ATOMS, _MAX_DRAWS = 100, 3000
_MASSES = np.array([ELEMENT_MASSES[symbol] for symbol in "CHNOS"])


def default_shuffles(n_proteins: int, n_ions: float) -> int:
    """With n shuffles no q-value is below 1 / (n * accepted), so more help short lists.

    More than 20 are made only as far as they stay within some millions of ions.
    """
    return int(np.clip(50_000 // n_proteins, 5, np.clip(_AMPLE_IONS // max(n_ions, 1), 20, 100)))


def shuffles_of(sequence: bytes, count: int, seed: int) -> list[bytes]:
    """They depend on the sequence alone, and not on the rest of the FASTA file.

    A search makes them again, so they rest on raw bits, which NumPy keeps alike in all versions.
    """
    key, size = np.array([seed, zlib.crc32(sequence)], np.uint32), len(sequence)
    n_words = count * size * 4 // 5 + 8  # Nearly always enough.
    while True:
        copies = np.frombuffer(bytearray(sequence * count), np.uint8)
        if _shuffle(copies, size, np.random.PCG64(key).random_raw(n_words)):
            text = copies.tobytes()
            return [text[number * size : (number + 1) * size] for number in range(count)]
        n_words *= 2


@compiled
def _shuffle(copies: Residues, size: int, words: NDArray[np.uint64]) -> bool:
    """Fisher and Yates's shuffle of every `size` residues. False if the words are too few."""
    draws, used, widest = words.view(np.uint32), 0, 1
    while widest < size - 1:
        widest = 2 * widest + 1
    for start in range(0, len(copies), max(size, 1)):
        copy, last, mask = copies[start : start + size], size - 1, widest
        while last > 0:
            if used == len(draws):
                return False
            drawn, used = draws[used] & mask, used + 1
            # A draw beyond the last residue swaps nothing and is repeated, without a branch.
            other = min(drawn, last)
            copy[last], copy[other] = copy[other], copy[last]
            last -= drawn <= last
            if last <= mask >> 1:
                mask >>= 1
    return True


def implausible_adducts(targets: Sequence[Adduct]) -> tuple[Adduct, ...]:
    names = {adduct.name for adduct in targets}
    spare = [adduct for adduct in DECOY_ADDUCTS if adduct.name not in names]
    if len(spare) < len(targets):
        raise InputError(
            f"There are only {len(spare)} decoy adducts for {len(targets)} target adducts. "
            "Name fewer, or choose another --decoy-mode."
        )
    return tuple(spare[: len(targets)])


def random_formulas(
    mz: Floats, charges: Indices, ppm: float, seed: int
) -> tuple[NDArray[np.int32], Floats]:
    """For each ion, counts of C, H, N, O and S with another m/z within `ppm`, and that m/z.

    N, O and S are drawn; the nominal mass and the mass defect then leave one choice of C and H.
    The m/z is NaN where no formula was found.
    """
    random = np.random.default_rng(seed)
    wanted = mz * np.abs(charges) + charges * ELECTRON
    counts, found = np.zeros((len(mz), 5), np.int32), np.full(len(mz), np.nan)
    waiting = np.arange(len(mz))
    for _ in range(_MAX_DRAWS):
        if not len(waiting):
            break
        mass = wanted[waiting, None]
        # Three uniform shares that leave room for carbon, or fill what 100 carbons cannot.
        most = np.minimum(mass / 2 / _MASSES[2:], _MAX_ATOMS)
        others = (random.random((len(waiting), 3)) * (most + 1)).astype(np.int64)
        rest = mass[:, 0] - others @ _MASSES[2:]
        hydrogens = np.rint(rest % 1 / (_MASSES[1] - 1))
        drawn = np.column_stack([np.rint((rest - hydrogens * _MASSES[1]) / 12), hydrogens, others])
        sign = charges[waiting]
        drawn_mz = ((drawn @ _MASSES - sign * ELECTRON) / np.abs(sign)).round(4)
        error = np.abs(drawn_mz / mz[waiting] - 1) * 1e6
        fits = (error > 0) & (error <= ppm) & ((drawn >= 0) & (drawn <= _MAX_ATOMS)).all(axis=1)
        counts[waiting[fits]], found[waiting[fits]] = drawn[fits], drawn_mz[fits]
        waiting = waiting[~fits]
    return counts, found
