"""The modifications of a stored peptidoform, in words."""

from __future__ import annotations

from msstore.chem.proforma import UNLOCALISED, Peptidoform, Tag, read_peptidoform
from msstore.chem.unimod import load_unimod


def tags_of(text: str) -> list[tuple[Peptidoform, int, Tag]]:
    if "[" not in text:
        return []
    form = read_peptidoform(text)
    return [(form, place, tag) for place, tag in form.tags]


def name_of(tag: Tag) -> str:
    entry = load_unimod().get(tag.number) if tag.number is not None else None
    return entry.name if entry else tag.name or str(tag).strip("[]")


def site_of(form: Peptidoform, place: int) -> str:
    if place == UNLOCALISED:
        return "unlocalised"
    return "N-term" if place == 0 else form.sequence[place - 1 : place] or "C-term"
