"""Peptides whose modifications stand in a list beside the residues, rewritten as ProForma."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation

from msstore.chem.notation import split_peptide
from msstore.chem.proforma import SITE_MASSES, UNLOCALISED
from msstore.errors import InputError

_FRAGPIPE = re.compile(r"(?i)(?:([nc])(?:-?term)?|([0-9]{1,4})([A-Z]))\(([+-]?[0-9.]+)\)")
_COMET = re.compile(r"([0-9]{1,4})_[SV]_([+-]?[0-9.]+)(?:_([nNcC]))?")
_DISCOVERER = re.compile(r"(?i)(?:([nc])-term(?:\(prot\))?|([A-Z])([0-9]{1,4}))\((.+)\)")
_DISCOVERER_FLANKS = re.compile(r"^(?:\[[^\]]*\]|[A-Z-])\.|\.(?:\[[^\]]*\]|[A-Z-])$")
_MZTAB = re.compile(r"(?:((?:null|[0-9]{1,4})(?:\|[0-9]{1,4})*)-)?([A-Za-z]+):(.+)")


def tagged(sequence: str, tags: Iterable[tuple[int, str]]) -> str:
    """The residues with each tag at its place, which counts as in `Peptidoform`."""
    places = ["", *sequence, "", ""]  # The last, at -1, is for unlocalised tags.
    for place, tag in tags:
        if not UNLOCALISED <= place <= len(sequence) + 1:
            raise InputError(f"it has {len(sequence)} residues, and a modification at {place}")
        places[place] += "[" + tag.replace("[", "(").replace("]", ")") + "]"
    start, *residues, end, anywhere = places
    marked = (anywhere and f"{anywhere}?", start and f"{start}-", *residues, end and f"-{end}")
    return "".join(marked)


def shift_text(number: str, site: str | None = None) -> str:
    """A signed mass with the decimals of `number`, which with a `site` is that site's total."""
    try:
        value = Decimal(number)
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite() or not -30 < value.adjusted() < 5:
        raise InputError(f"'{number[:40]}' is not the mass of a modification")
    decimals = min(max(-int(value.as_tuple().exponent), 0), 9)
    return f"{float(value) - SITE_MASSES.get(site or '', 0.0):+.{decimals}f}"


def from_fragpipe(peptide: str, listed: str) -> str:
    """`4C(57.0214), N-term(42.0106)`."""
    tags = [
        (_place(peptide, found[1], found[2], found[3]), shift_text(found[4]))
        for found in _entries(listed.split(","), _FRAGPIPE, "4C(57.0214)")
    ]
    return tagged(peptide, tags)


def from_comet(peptide: str, listed: str) -> str:
    """`1_S_229.162932_n,5_V_15.994900`, which unlike the peptide has the fixed ones too."""
    if listed in ("", "-"):
        return peptide
    sequence = split_peptide(peptide).sequence
    tags = [
        (_place(sequence, found[3], found[1]), shift_text(found[2]))
        for found in _entries(listed.split(","), _COMET, "5_V_15.9949")
    ]
    return tagged(sequence, tags)


def from_discoverer(peptide: str, listed: str) -> str:
    """`[K].aGCK.[V]` with `N-Term(TMT6plex); C3(Carbamidomethyl)`."""
    sequence = _DISCOVERER_FLANKS.sub("", peptide).upper()
    tags = [
        (_place(sequence, found[1], found[3], found[2]), found[4])
        for found in _entries(listed.split(";"), _DISCOVERER, "C5(Carbamidomethyl)")
    ]
    return tagged(sequence, tags)


def from_mztab(peptide: str, listed: str) -> str:
    """`0-UNIMOD:1,3-CHEMMOD:+15.995`. One with several possible places is unlocalised."""
    # Brackets hold the score of a place, or a neutral loss.
    entries = [e for e in re.sub(r"\[[^\[\]]*\]", "", listed).split(",") if e.strip() != "0"]
    entries = [entry.strip().rstrip("|") for entry in entries]
    residues, tags = list(peptide), []
    for found in _entries((e for e in entries if not re.fullmatch(r"\d*-?", e)), _MZTAB, "3-MOD:1"):
        place = int(found[1]) if (found[1] or "").isdigit() else UNLOCALISED
        source, value = found[2].upper(), found[3].strip()
        if source == "SUBST" and 1 <= place <= len(residues):
            residues[place - 1] = value
        elif source != "CHEMMOD":
            tags.append((place, f"{source}:{value}"))
        elif re.match(r"[+-]?[A-Z]", value):
            tags.append((place, _formula(value)))
        else:
            tags.append((place, shift_text(value)))
    return tagged("".join(residues), tags)


def _formula(text: str) -> str:
    """`-H(2)O` as `-H2-O`."""
    sign = -1 if text.startswith("-") else 1
    terms = re.findall(r"([A-Z][a-z]?)\(?(-?[0-9]{1,4})?\)?", text)
    counts = [(symbol, sign * int(count or 1)) for symbol, count in terms]
    return "".join(f"{'-' if n < 0 else '+'}{symbol}{abs(n)}" for symbol, n in counts)


def _entries(texts: Iterable[str], form: re.Pattern[str], example: str) -> Iterator[re.Match[str]]:
    for text in filter(None, map(str.strip, texts)):
        if not (found := form.fullmatch(text)):
            raise InputError(f"'{text[:40]}' in its modifications is not of the form {example}")
        yield found


def _place(sequence: str, terminus: str | None, position: str, residue: str | None = None) -> int:
    if terminus:
        return 0 if terminus.lower() == "n" else len(sequence) + 1
    place = int(position)
    if not 1 <= place <= len(sequence) or (residue or "X") not in ("X", sequence[place - 1]):
        raise InputError(f"it has no {residue or 'residue'} at {place}, where a modification is")
    return place
