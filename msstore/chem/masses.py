"""Monoisotopic masses of elements, residues and formulas, in daltons.

A composition maps an element, or a fixed isotope such as `13C`, to its count. An element's
mass is that of its most abundant isotope (NIST).
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from msstore.errors import InputError, near_match

Composition = Mapping[str, int]

ELECTRON = 0.00054858
ELEMENT_MASSES: dict[str, float] = {
    "C": 12.0, "H": 1.00782503207, "N": 14.0030740048, "O": 15.99491461956, "S": 31.972071,
    "2H": 2.0141017778, "13C": 13.0033548378, "15N": 15.0001088982, "18O": 17.999161,
    "1H": 1.00782503207, "12C": 12.0, "14N": 14.0030740048, "16O": 15.99491461956, "32S": 31.972071,
    "3H": 3.0160492777, "14C": 14.003241989, "17O": 16.9991317, "33S": 32.97145876,
    "34S": 33.9678669,
    "Ag": 106.905097, "Al": 26.98153863, "Ar": 39.9623831225, "As": 74.9215965,
    "Au": 196.9665687, "B": 11.0093054, "Br": 78.9183371, "Ca": 39.96259098, "Cd": 113.9033585,
    "Cl": 34.96885268, "Co": 58.933195, "Cr": 51.9405075, "Cu": 62.9295975, "F": 18.99840322,
    "Fe": 55.9349375, "He": 4.00260325415, "Hg": 201.970643, "I": 126.904473, "K": 38.96370668,
    "Kr": 83.911507, "Li": 7.01600455, "Mg": 23.9850417, "Mn": 54.9380451, "Mo": 97.9054082,
    "Na": 22.9897692809, "Ne": 19.9924401754, "Ni": 57.9353429, "P": 30.97376163,
    "Pd": 105.903486, "Pt": 194.9647911, "Rn": 222.0175777, "Ru": 101.9043493, "Se": 79.9165213,
    "Si": 27.9769265325, "Xe": 131.9041535, "Zn": 63.9291422,
}  # fmt: skip
# An older table, within 3e-7 Da of the above. Its last digits show in HiTMaP's m/z and scores.
IMAGING_MASSES = ELEMENT_MASSES | {
    "H": 1.007825032, "N": 14.00307401, "O": 15.99491462, "S": 31.97207073,
}  # fmt: skip
PROTON = ELEMENT_MASSES["H"] - ELECTRON
# The step between a peptide's isotope peaks at charge 1 is close to that of 13C.
CARBON_13_SHIFT = ELEMENT_MASSES["13C"] - ELEMENT_MASSES["C"]

_TERM = r"(?:\[(\d{1,3}[A-Z][a-z]?)\]|([A-Z][a-z]?))(-?\d{1,6})?"
_LEADING = "CHNOS"


def parse_formula(formula: str) -> dict[str, int]:
    """`C5H5NO2`, with negative counts as in `H-1` and isotopes as in `[13C]6`."""
    text = "".join(formula.split())
    if not re.fullmatch(f"(?:{_TERM})+", text):
        raise InputError(f"'{formula}' is not a chemical formula such as C5H5NO2.")
    composition: dict[str, int] = {}
    for isotope, element, count in re.findall(_TERM, text):
        symbol = isotope or element
        composition[symbol] = composition.get(symbol, 0) + int(count or 1)
    mass_of(composition)
    return combine((1, composition))


def combine(*parts: tuple[int, Composition]) -> dict[str, int]:
    """The sum of compositions, each times its factor, without zero counts."""
    total: dict[str, int] = {}
    for factor, composition in parts:
        for symbol, count in composition.items():
            total[symbol] = total.get(symbol, 0) + factor * count
    return {symbol: count for symbol, count in total.items() if count}


def mass_of(composition: Composition) -> float:
    for symbol in composition:
        if symbol not in ELEMENT_MASSES:
            raise InputError(f"Unknown element '{symbol}'{near_match(symbol, ELEMENT_MASSES)}.")
    return sum(ELEMENT_MASSES[symbol] * count for symbol, count in composition.items())


def element_order(symbol: str) -> tuple[int, str]:
    """The sort key of formulas: C, H, N, O and S, then the alphabet."""
    return (_LEADING.index(symbol) if symbol in tuple(_LEADING) else len(_LEADING), symbol)


def written_symbol(symbol: str) -> str:
    return f"[{symbol}]" if symbol[0].isdigit() else symbol


def write_formula(composition: Composition) -> str:
    """`C60H94N13O17S1`: every count is written, and absent elements are left out."""
    present = sorted((symbol for symbol in composition if composition[symbol]), key=element_order)
    return "".join(f"{written_symbol(symbol)}{composition[symbol]}" for symbol in present)


WATER_COMPOSITION: Composition = {"H": 2, "O": 1}
WATER = mass_of(WATER_COMPOSITION)
AMMONIA = mass_of({"N": 1, "H": 3})

STANDARD_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
# U is selenocysteine and O is pyrrolysine. B, J, X and Z stand for more than one residue.
_RESIDUE_FORMULAS = {
    "A": "C3H5NO", "C": "C3H5NOS", "D": "C4H5NO3", "E": "C5H7NO3", "F": "C9H9NO", "G": "C2H3NO",
    "H": "C6H7N3O", "I": "C6H11NO", "K": "C6H12N2O", "L": "C6H11NO", "M": "C5H9NOS",
    "N": "C4H6N2O2", "P": "C5H7NO", "Q": "C5H8N2O2", "R": "C6H12N4O", "S": "C3H5NO2",
    "T": "C4H7NO2", "V": "C5H9NO", "W": "C11H10N2O", "Y": "C9H9NO2",
    "U": "C3H5NOSe", "O": "C12H19N3O2",
}  # fmt: skip
RESIDUE_COMPOSITIONS: dict[str, Composition] = {
    letter: parse_formula(formula) for letter, formula in _RESIDUE_FORMULAS.items()
}
RESIDUE_MASSES = {letter: mass_of(atoms) for letter, atoms in RESIDUE_COMPOSITIONS.items()}


def peptide_mass(sequence: str) -> float:
    """The neutral mass of an unmodified peptide."""
    try:
        return WATER + sum(RESIDUE_MASSES[letter] for letter in sequence)
    except KeyError as error:
        raise InputError(f"{sequence}: the residue {error} has no defined mass.") from None
