"""Canonical ProForma: one text for a molecule, whichever search engine reported it.

ProForma 2.0: LeDuc et al., J. Proteome Res. 21, 1189 (2022).
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from msstore.chem.masses import ELEMENT_MASSES, RESIDUE_MASSES, WATER, mass_of, parse_formula
from msstore.chem.notation import split_peptide
from msstore.chem.peptides import FixedModification, fixed_modification
from msstore.chem.shifts import meanings, named_shift, unimod_entry
from msstore.chem.unimod import load_unimod
from msstore.errors import InputError

UNLOCALISED = -1
# The mass that a site has without a modification; `n` and `c` are the termini.
SITE_MASSES = RESIDUE_MASSES | {"n": ELEMENT_MASSES["H"], "c": WATER - ELEMENT_MASSES["H"]}

_NEAR_DA = 0.002
# The Unimod numbers that a mass can become, by site. `^Q` is a Q that starts the peptide.
_USUAL = {
    "C": (4, 6, 24, 39),
    "M P W": (35,),
    "N Q": (7,),
    "S T Y": (21,),
    "^E": (27,),
    "^Q": (28,),
    "^C": (385,),
    "c": (2,),
    "K n": (1, 5),
    "K R n": (36,),
    "K R": (34, 188),
    "K": (37, 121, 259),
    "R": (267,),
    "K Y n": (214, 730),
    "K S n": (737, 2016),
}
_ON_FIRST_RESIDUE = (26, 27, 28, 385)

_NUMBER = re.compile(r"(?i)(?:unimod|u):\s*([0-9]{1,9})")
_MASS = re.compile(r"(?i)(?:(?:obs|u|m):\s*)?([+-]?)([0-9]{1,5}(?:[.,]([0-9]+))?)")
_SPECTRONAUT_FORMULA = re.compile(r"(?:[+-][A-Z][a-z]?[0-9]*)+")
_NUMBERED_TAG = re.compile(r"\(UniMod:([0-9]{1,9})\)")
_NUMBERED = re.compile(r"(?:[A-Z]{1,50}\(UniMod:[0-9]{1,9}\)){1,5}[A-Z]{0,50}")
_UNLOCALISED_TAGS = re.compile(r"((?:\[[^\[\]]+\])+)\?")


class Tag(NamedTuple):
    """A Unimod number, else a mass, else a name that is not known."""

    number: int | None = None
    mass: float | None = None
    name: str | None = None

    def __str__(self) -> str:
        if self.number is not None:
            return f"[UNIMOD:{self.number}]"
        return f"[INFO:{self.name}]" if self.mass is None else f"[{self.mass:+.4f}]"

    @property
    def shift(self) -> float:
        """In daltons; NaN if unknown."""
        if self.number is not None:
            return _unimod_mass(self.number)
        return math.nan if self.mass is None else self.mass


class Peptidoform(NamedTuple):
    """Place 0 is the N-terminus, 1 to n are the residues, and n + 1 is the C-terminus."""

    sequence: str
    tags: tuple[tuple[int, Tag], ...] = ()

    @property
    def text(self) -> str:
        written: dict[int, str] = {}
        for place, tag in self.tags:
            written[place] = written.get(place, "") + str(tag)
        text, done, length = "", 0, len(self.sequence)
        for place, tags in written.items():
            if place < 1:
                text += tags + ("-" if place == 0 else "?")
            else:
                text += self.sequence[done:place] + ("-" if place > length else "") + tags
                done = place
        return text + self.sequence[done:]

    @property
    def mass(self) -> float:
        """Neutral and monoisotopic; NaN if a residue or a modification has no known mass."""
        residues = sum(RESIDUE_MASSES.get(letter, math.nan) for letter in self.sequence)
        return WATER + residues + sum(tag.shift for _, tag in self.tags)

    def with_fixed(self, rules: Sequence[FixedModification], *, stack: bool = False) -> Peptidoform:
        """Each rule modifies its sites that are bare or, with `stack`, that merely lack it."""
        added = []
        for rule in rules:
            for place in rule.places(self.sequence):
                new = _by_mass(rule.shift, _NEAR_DA, self.sequence, place)
                if not (new in self.tags if stack else any(at == place for at, _ in self.tags)):
                    added.append(new)
        return _sorted(self.sequence, [*self.tags, *added]) if added else self


def read_peptidoform(text: str) -> Peptidoform:
    """From any notation that holds the modifications in the text, canonical ProForma included."""
    if _NUMBERED.fullmatch(text):
        return _read_numbered(text)
    tags = []
    if found := _UNLOCALISED_TAGS.match(text):
        tags = [(UNLOCALISED, name) for name in found[1][1:-1].split("][")]
        text = text[found.end() :]
    written = split_peptide(text)
    if written.has_mixed_case:
        raise InputError("its lower-case residues may stand for modified ones")
    sequence = written.sequence
    tags += [(tag.place, tag.text) for tag in written.tags]
    tags += [(UNLOCALISED, name) for name in written.labile]
    for name, sites in written.rules:
        tags += [(place, name) for place in fixed_modification(f"+0@{sites}").places(sequence)]
    return _sorted(sequence, (_placed(name, sequence, place) for place, name in tags))


def _read_numbered(text: str) -> Peptidoform:
    """The quick way for DIA-NN, whose reports hold hundreds of thousands of peptides."""
    sequence, *parts = _NUMBERED_TAG.split(text)
    tags = []
    for number, residues in zip(parts[::2], parts[1::2], strict=True):
        tags.append((len(sequence), Tag(int(number))))
        sequence += residues
    return Peptidoform(sequence, tuple(tags))


def _sorted(sequence: str, tags: Iterable[tuple[int, Tag]]) -> Peptidoform:
    def order(entry: tuple[int, Tag]) -> tuple[int, float, float, str]:
        place, (number, mass, name) = entry
        last = math.inf
        return place, last if number is None else number, last if mass is None else mass, name or ""

    return Peptidoform(sequence, tuple(sorted((e for e in tags if e[1].mass != 0), key=order)))


def _placed(text: str, sequence: str, place: int) -> tuple[int, Tag]:
    residue = sequence[min(max(place, 1), len(sequence)) - 1]
    tag, tolerance = _read_tag(text, _site(sequence, place), residue)
    if tag.mass is not None:
        return _by_mass(tag.mass, tolerance, sequence, place)
    return (1 if place == 0 and tag.number in _ON_FIRST_RESIDUE else place), tag


def _site(sequence: str, place: int) -> str:
    if place < 1:
        return "n" if place == 0 else "?"
    return sequence[place - 1 : place] or "c"


@lru_cache(maxsize=2**16)
def _read_tag(text: str, site: str, residue: str) -> tuple[Tag, float]:
    """The tag, and for a mass how far it may be from the true one."""
    parts = [part.strip() for part in text.split("|")]
    for part in parts:
        if found := _MASS.fullmatch(part):
            return _read_mass(found, site)
        if (number := _unimod_number(part, residue)) is not None:
            return Tag(number), 0.0
        if (mass := _other_mass(part)) is not None:
            return Tag(mass=mass), _NEAR_DA
    name = re.sub(r"(?i)^info:", "", parts[0]).replace("[", "(").replace("]", ")")
    return Tag(name=name), 0.0


def _read_mass(found: re.Match[str], site: str) -> tuple[Tag, float]:
    digits = found[2].replace(",", ".")
    value, tolerance = float(found[1] + digits), max(_NEAR_DA, 10.0 ** -len(found[3] or ""))
    if found[1] or site not in SITE_MASSES:
        return Tag(mass=value), tolerance
    try:
        meaning = meanings(digits, SITE_MASSES[site], site)[0]
    except InputError:
        # A whole number that fits nothing common may be a shift or a total.
        for mass in (value - SITE_MASSES[site], value):
            if number := _nearest(mass, 0.5, (site,)):
                return Tag(number), 0.0
        return Tag(name=digits), 0.0
    return Tag(mass=meaning.shift), _NEAR_DA if meaning.name else tolerance


def _unimod_number(text: str, residue: str) -> int | None:
    if found := _NUMBER.fullmatch(text):
        return int(found[1])
    entry = unimod_entry(text, residue)
    return entry.number if entry else None


def _other_mass(text: str) -> float | None:
    try:
        if _SPECTRONAUT_FORMULA.fullmatch(text):
            terms = re.findall(r"([+-])(\w+)", text)
            return sum(int(f"{sign}1") * mass_of(parse_formula(term)) for sign, term in terms)
        return None if text.casefold().startswith("info:") else named_shift(text)
    except InputError:
        return None


def _by_mass(mass: float, tolerance_da: float, sequence: str, place: int) -> tuple[int, Tag]:
    """A mass at an end that fits only the terminus, or only the first residue, moves there."""
    site, first = _site(sequence, place), f"^{sequence[0]}"
    options: list[tuple[int, tuple[str, ...]]] = [(place, (site, first) if place == 1 else (site,))]
    if place == 0:
        options.append((1, (first,)))
    if place == 1:
        options.append((0, ("n",)))
    if place == len(sequence):
        options.append((place + 1, ("c",)))
    for at, sites in options:
        if mass and (number := _nearest(mass, tolerance_da, sites)):
            return at, Tag(number)
    return place, Tag(mass=round(mass, 4))


@lru_cache(maxsize=2**16)
def _nearest(mass: float, tolerance_da: float, sites: tuple[str, ...]) -> int | None:
    distances = [
        (abs(_unimod_mass(number) - mass), number)
        for listed, numbers in _USUAL.items()
        if set(listed.split()).intersection(sites)
        for number in numbers
    ]
    distance, number = min(distances, default=(math.inf, 0))
    return number if distance <= tolerance_da else None


@lru_cache(maxsize=4096)
def _unimod_mass(number: int) -> float:
    entry = load_unimod().get(number)
    return entry.mass if entry else math.nan
