"""The mass of a modification, from the ways in which search engines name one."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from msstore.chem.masses import mass_of, parse_formula
from msstore.chem.psi_mod import psi_mod_shift
from msstore.chem.unimod import Modification, load_unimod
from msstore.errors import InputError

_COMMON_FORMULAS = {
    "Oxidation": "O",
    "Dioxidation": "O2",
    "Deamidated": "H-1N-1O",
    "Amidated": "HNO-1",
    "Methyl": "CH2",
    "Dimethyl": "C2H4",
    "Dimethyl:2H(4)": "C2[2H]4",
    "Dimethyl:2H(4)13C(2)": "[13C]2[2H]4",
    "Dimethyl:2H(6)13C(2)": "H-2[13C]2[2H]6",
    "Trimethyl": "C3H6",
    "Formyl": "CO",
    "Acetyl": "C2H2O",
    "Carbamyl": "CHNO",
    "Carbamidomethyl": "C2H3NO",
    "Propionamide": "C3H5NO",
    "Methylthio": "CH2S",
    "Phospho": "HO3P",
    "GG": "C4H6N2O2",
    "Ammonia-loss": "H-3N-1",
    "Dehydrated": "H-2O-1",
    "Pyro-carbamidomethyl": "C2O",
    "TMT6plex": "C8H20N[13C]4[15N]O2",
    "TMTpro": "C8H25N[13C]7[15N]2O3",
    "iTRAQ4plex": "C4H12N[13C]3[15N]O",
    "Label:13C(6)": "C-6[13C]6",
    "Label:13C(6)15N(2)": "C-6N-2[13C]6[15N]2",
    "Label:13C(6)15N(4)": "C-6N-4[13C]6[15N]4",
}
COMMON_SHIFTS = {name: mass_of(parse_formula(text)) for name, text in _COMMON_FORMULAS.items()}
# Where those that share their nominal mass with another can sit; n is the N-terminus.
_USUAL_SITES = {
    "Dimethyl": "KRNn",
    "Formyl": "KSTn",
    "Acetyl": "KSTYCHn",
    "Trimethyl": "KR",
    "Dioxidation": "MWCFYP",
    "Dimethyl:2H(4)": "KRn",
}

# MaxQuant's abbreviations, and everyday names that Unimod lacks.
_ALIASES = {
    "ac": "Acetyl",
    "ox": "Oxidation",
    "ph": "Phospho",
    "de": "Deamidated",
    "me": "Methyl",
    "cam": "Carbamidomethyl",
    "acetylation": "Acetyl",
    "phosphorylation": "Phospho",
    "carbamidomethylation": "Carbamidomethyl",
    "glygly": "GG",
    "lys6": "Label:13C(6)",
    "arg6": "Label:13C(6)",
    "lys8": "Label:13C(6)15N(2)",
    "arg10": "Label:13C(6)15N(4)",
    "tmtpro16plex": "TMTpro",
    "tmtpro18plex": "TMTpro",
    "tmt10plex": "TMT6plex",
    "tmt11plex": "TMT6plex",
    "tmt16plex": "TMTpro",
    "tmt18plex": "TMTpro",
    "unimod:2016": "TMTpro",
}
_BY_FOLDED_NAME = {name.casefold(): mass for name, mass in COMMON_SHIFTS.items()}
_BY_FOLDED_NAME |= {alias: COMMON_SHIFTS[name] for alias, name in _ALIASES.items()}
# `gl` is the start of Gln->pyro-Glu, Glu->pyro-Glu and GlyGly; the residue tells which.
_MAXQUANT_GL = {"Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu", "K": "GG"}
_DELTA = re.compile(r"(?i)(?:(?:obs|u|m):\s*)?([+-][0-9]{1,5}(?:[.,][0-9]+)?)")
# A number in brackets is no site: Hex(7) is not Hex.
_SITE_SUFFIX = re.compile(r"\s*\([^()0-9]*\)$")
_EXACT_DA = 0.003


def common_modification(shift: float, tolerance_da: float = _EXACT_DA) -> str | None:
    """The name of the common modification nearest to this mass, if one is near enough."""
    name = min(COMMON_SHIFTS, key=lambda name: abs(COMMON_SHIFTS[name] - shift))
    return name if abs(COMMON_SHIFTS[name] - shift) <= tolerance_da else None


@lru_cache(maxsize=4096)
def named_shift(text: str, residue: str = "") -> float:
    """For a signed mass, a Unimod or PSI-MOD name or accession, a formula or a MaxQuant name.

    Of ProForma's alternatives, `Phospho|+79.966`, the first that can be read counts.
    """
    parts = [part.strip() for part in text.split("|")]
    parts = [part for part in parts if not part.casefold().startswith("info:")]
    if any("#" in part for part in parts):
        raise InputError(f"'{text}' is unlocalised or cross-linked")
    for part in parts:
        if (shift := _one_shift(part, residue)) is not None:
            return shift
    if parts:
        raise InputError(f"'{text}' is not a known modification")
    return 0.0


def _one_shift(text: str, residue: str) -> float | None:
    if delta := _DELTA.fullmatch(text):
        return float(delta[1].replace(",", "."))
    if text.casefold().startswith("formula:"):
        return mass_of(parse_formula(re.sub(r"\[(\d+\D+?)(-?\d+)\]", r"[\1]\2", text[8:])))
    for name in (text, _SITE_SUFFIX.sub("", text)):
        if (known := _BY_FOLDED_NAME.get(name.casefold().removeprefix("u:"))) is not None:
            return known
    entry = unimod_entry(text, residue)
    return entry.mass if entry else psi_mod_shift(text)


def unimod_entry(text: str, residue: str = "") -> Modification | None:
    """For a name or a MaxQuant abbreviation, with or without a site as in `Oxidation (M)`."""
    if text == "gl":
        text = _MAXQUANT_GL.get(residue, text)
    for name in (text, _SITE_SUFFIX.sub("", text)):
        if not name.isdigit() and (entry := load_unimod().get(_ALIASES.get(name.casefold(), name))):
            return entry
    return None


class Meaning(NamedTuple):
    """What a bare number may stand for. `name` is that of a common modification."""

    shift: float
    is_total: bool
    name: str | None = None


@lru_cache(maxsize=4096)
def meanings(text: str, site_mass: float, site: str = "") -> tuple[Meaning, ...]:
    """All that a number without a sign may stand for at a site: a residue, `n` or `c`.

    Comet writes the shift, `M[15.9949]`. pepXML writes the site's total mass, usually rounded,
    `M[147]`; its exact value is that of a common modification which fits.
    """
    value, is_rounded = float(text), "." not in text
    tolerance = 0.5 if is_rounded else max(_EXACT_DA, 10.0 ** -len(text.partition(".")[2]))
    shifts, totals = (
        [Meaning(COMMON_SHIFTS[name], is_total, name) for name in _fitting(mass, tolerance, site)]
        for mass, is_total in ((value, False), (value - site_mass, True))
    )
    if is_rounded and not (totals or shifts):
        raise InputError(
            f"the rounded mass {text} fits no common modification; write the exact shift"
        )
    if is_rounded:
        return tuple(totals or shifts)
    if totals and not shifts:
        return tuple(totals)
    as_shift = Meaning(value, False)
    if shifts:
        return as_shift, *totals
    return as_shift, Meaning(value - site_mass, True)


def _fitting(shift: float, tolerance_da: float, site: str) -> list[str]:
    """Nearest first. Those that are usual at the site rule out the others."""
    names = [name for name, mass in COMMON_SHIFTS.items() if abs(mass - shift) <= tolerance_da]
    names.sort(key=lambda name: abs(COMMON_SHIFTS[name] - shift))
    return [name for name in names if site in _USUAL_SITES.get(name, site)] or names
