"""Reading a modified peptide as MS-GF+, ProForma, Sage, Comet, MaxQuant or OpenMS write it.

The notations do not clash, so one scanner reads them all. Whatever it does not understand is an
error: nothing in the text is passed over.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice, product
from typing import NamedTuple

from msstore.chem.masses import ELEMENT_MASSES, RESIDUE_MASSES, WATER
from msstore.chem.peptides import FixedModification, Peptide, fixed_modification
from msstore.chem.shifts import Meaning, meanings, named_shift
from msstore.errors import InputError

MAX_RESIDUES = 300
_MAX_CHARACTERS = 5000
_MAX_READINGS = 256
_SAME_DA = 0.01

_FLANKED = re.compile(r"[A-Za-z*_-]\.(.+)\.[A-Za-z*_-]")
_LABILE = re.compile(r"\{([^{}]+)\}")
_C_TERMINUS = re.compile(r"(?:(?:\[[^\[\]]+\])+|\([^()]+\))_?")
_CHARGE = re.compile(r"/\+?([0-9]{1,2})$")
_FIXED_RULE = re.compile(r"<\[(.+?)\]@([^<>]+)>")
_TOKEN = re.compile(
    r"([A-Z]+|[a-z])"
    r"|([+-][0-9]{1,5}(?:[.,][0-9]+)?)"
    r"|\[((?:[^\[\]]|\[[^\[\]]*\])++)\]"
    r"|\(((?:[^()]|\([^()]*\))++)\)(?!\[)"
    r"|(.)",
    re.DOTALL,
)
_COMET_NUMBER = re.compile(r"-?[0-9]{1,5}(?:\.[0-9]+)?")
_COMET_ENTRY = re.compile(r"([0-9]{1,4})_[SV]_([+-]?[0-9]{1,5}(?:\.[0-9]+)?)(?:_([nNcC]))?")
_OLD_MAXQUANT_PHOSPHO = re.compile(r"(?<![a-z(])p([STY])")
_SITE_MASSES = RESIDUE_MASSES | {"n": ELEMENT_MASSES["H"], "c": WATER - ELEMENT_MASSES["H"]}
_REFUSED = {
    "{": "a labile modification that does not stand first, or a brace left open",
    **dict.fromkeys("?(^", "an unlocalised modification, or a bracket left open"),
    "/": "a cross-link, or an unreadable charge",
    "<": "an unsupported global modification",
    "[": "a bracket left open",
}


class _Written(NamedTuple):
    """A modification in the text. Comet's come on top of a fixed one; others take its place."""

    place: int
    shift: float
    adds_to_fixed: bool = False


class Tag(NamedTuple):
    """A modification's text without its brackets. Places are those of `Peptide.shifts`."""

    place: int
    text: str
    is_square: bool


class WrittenPeptide(NamedTuple):
    """A text taken apart, with no modification looked up.

    `rules` pairs the name and the sites of each `<[name]@sites>`. `labile` holds each `{name}`.
    """

    sequence: str
    tags: tuple[Tag, ...]
    rules: tuple[tuple[str, str], ...] = ()
    charge: int | None = None
    labile: tuple[str, ...] = ()
    has_mixed_case: bool = False


class Readings(NamedTuple):
    """The peptides that a text may mean, the likeliest first.

    With a `doubt`, none may be taken unless the precursor's mass singles it out.
    """

    peptides: tuple[Peptide, ...]
    doubt: str | None = None


def parse_peptide(text: str, fixed: Sequence[FixedModification] = ()) -> Peptide:
    """A `fixed` modification goes on each of its sites that the text leaves unmodified."""
    peptides, doubt = peptide_readings(text, fixed)
    if doubt:
        raise InputError(doubt)
    return peptides[0]


def peptide_readings(text: str, fixed: Sequence[FixedModification] = ()) -> Readings:
    """As `parse_peptide`, for a caller who knows the precursor's mass."""
    written = split_peptide(text)
    sequence = _with_masses(written.sequence)
    known: list[_Written] = []
    for name, sites in written.rules:
        rule = FixedModification(named_shift(name), fixed_modification(f"+0@{sites}").sites)
        known += [_Written(place, rule.shift) for place in rule.places(sequence)]
    # One number means the same on each residue of a kind.
    unsigned: dict[tuple[str, str], list[int]] = {}
    for place, tag, is_square in written.tags:
        residue = sequence[min(max(place, 1), len(sequence)) - 1]
        if not _COMET_NUMBER.fullmatch(tag):
            known.append(_Written(place, named_shift(tag, residue)))
        elif tag.startswith("-"):
            known.append(_Written(place, float(tag), adds_to_fixed=is_square))
        else:
            site = "n" if place == 0 else "c" if place > len(sequence) else residue
            unsigned.setdefault((site, tag), []).append(place)

    options = {(site, tag): meanings(tag, _SITE_MASSES[site], site) for site, tag in unsigned}
    labile, peptides = sum(map(named_shift, written.labile)), []
    for choice in islice(product(*options.values()), _MAX_READINGS):
        chosen = [
            _Written(place, meaning.shift, adds_to_fixed=not meaning.is_total)
            for meaning, places in zip(choice, unsigned.values(), strict=True)
            for place in places
        ]
        peptides.append(_assemble(sequence, known + chosen, fixed, written.charge, labile))
    return Readings(tuple(peptides), _doubt(written, options))


def _doubt(
    written: WrittenPeptide, options: dict[tuple[str, str], tuple[Meaning, ...]]
) -> str | None:
    """A number that is merely unknown raises none: it is a shift unless shown otherwise."""
    doubts = [
        f"{site}[{tag}] may be {' or '.join(str(meaning.name) for meaning in found)}"
        for (site, tag), found in options.items()
        if len(found) > 1 and found[0].name
    ]
    if written.has_mixed_case:
        doubts.append("its lower-case residues may stand for modified ones")
    return "; ".join(doubts) or None


def split_peptide(text: str) -> WrittenPeptide:
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"it is longer than {_MAX_CHARACTERS:,} characters")
    text, charge, rules, labile = text.strip(), None, [], []
    if found := _CHARGE.search(text):
        text, charge = text[: found.start()], int(found[1]) or None
    while found := _FIXED_RULE.match(text):
        rules.append((found[1], found[2]))
        text = text[found.end() :]
    while found := _LABILE.match(text):
        labile.append(found[1])
        text = text[found.end() :]
    if found := _FLANKED.fullmatch(text):
        text = found[1]
    elif text.startswith("_") and re.search("[A-Z]", text):
        text = _OLD_MAXQUANT_PHOSPHO.sub(r"\1(ph)", text)
    sequence, tags, has_mixed_case = _scan(text)
    return WrittenPeptide(sequence, tags, tuple(rules), charge, tuple(labile), has_mixed_case)


def parse_comet_peptide(
    text: str, modifications: str, fixed: Sequence[FixedModification] = ()
) -> Peptide:
    """With Comet's `modifications` cell, which alone lists the fixed modifications too."""
    if modifications in ("", "-"):
        return parse_peptide(text, fixed)
    sequence, written = _with_masses(split_peptide(text).sequence), []
    for entry in modifications.split(","):
        found = _COMET_ENTRY.fullmatch(entry.strip())
        if not found or not 1 <= int(found[1]) <= len(sequence):
            raise InputError(f"'{entry[:40]}' in its modifications is not of the form 5_V_15.9949")
        ends = {"n": 0, "c": len(sequence) + 1}
        place = ends[found[3].lower()] if found[3] else int(found[1])
        written.append(_Written(place, float(found[2]), adds_to_fixed=True))
    return _assemble(sequence, written, fixed, None)


def _with_masses(sequence: str) -> str:
    if unknown := set(sequence).difference(RESIDUE_MASSES):
        raise InputError(f"the residue {min(unknown)} has no defined mass")
    return sequence


def _scan(text: str) -> tuple[str, tuple[Tag, ...], bool]:
    """The residues, their tags, and whether the residues are in both letter cases."""
    sequence, is_closed, has_lower_case, tags = "", False, False, []
    tokens = list(_TOKEN.finditer(text))
    has_capitals = any(token[1] and token[1].isupper() for token in tokens)
    for token in tokens:
        residues, number, square, round_, mark = token.groups()
        if has_capitals and residues in ("n", "c") and _is_terminus(text, token.start()):
            is_closed = bool(sequence)
        elif residues:
            if is_closed:
                raise InputError(f"'{residues[:20]}' follows the end of the peptide")
            sequence += residues.upper()
            has_lower_case |= residues.islower()
        elif not mark:
            tags.append(Tag(len(sequence) + is_closed, number or square or round_, bool(square)))
        elif mark in "-._":
            is_closed = bool(sequence)
        else:
            raise InputError(f"it has '{mark}': {_REFUSED.get(mark, 'not part of any notation')}")
    if not sequence:
        raise InputError("it has no residues")
    if len(sequence) > MAX_RESIDUES:
        raise InputError(f"it is longer than {MAX_RESIDUES} residues")
    if text.endswith("-"):
        raise InputError("it ends in '-' with no modification after it")
    return sequence, tuple(tags), has_capitals and has_lower_case


def _is_terminus(text: str, at: int) -> bool:
    """Comet and pepXML write `n[..]` before the residues and `c[..]` after them."""
    if text[at] == "n":
        return not text[:at].strip("_") and text[at + 1 :].startswith(("[", "("))
    return bool(_C_TERMINUS.fullmatch(text, at + 1))


def _assemble(
    sequence: str,
    written: list[_Written],
    fixed: Sequence[FixedModification],
    charge: int | None,
    labile: float = 0.0,
) -> Peptide:
    shifts: dict[int, float] = {}
    for place, shift, _ in written:
        shifts[place] = shifts.get(place, 0.0) + shift
    for rule in fixed:
        taken = {
            w.place for w in written if not w.adds_to_fixed or abs(w.shift - rule.shift) < _SAME_DA
        }
        for place in set(rule.places(sequence)) - taken:
            shifts[place] = shifts.get(place, 0.0) + rule.shift
    return Peptide(sequence, tuple(sorted(shifts.items())), charge, labile)
