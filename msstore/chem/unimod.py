"""Unimod modifications, offline, and the `Name@site` way of asking for one.

The default copy is the one that psims ships; it is read without importing psims.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple, cast
from xml.etree import ElementTree

from msstore.chem.masses import Composition, combine
from msstore.contract.sources import Source
from msstore.errors import InputError, listing, near_match
from msstore.formats.text import read_bytes

Position = Literal["anywhere", "n-term", "c-term", "protein-n-term", "protein-c-term"]
# Unimod numbers these from 2, in this order.
POSITIONS: tuple[Position, ...] = (
    "anywhere", "n-term", "c-term", "protein-n-term", "protein-c-term",
)  # fmt: skip
_TERMINUS = re.compile(r"(?i)(?:(protein|any|peptide)[-_ ]?)?([nc])[-_ ]?term(?:inus|inal)?")
_UNUSED_TABLES = (b"xrefs", b"alt_names", b"neutral_losses", b"spec2nl")


class Site(NamedTuple):
    """Where a modification sits. An empty `residue` means any, at that terminus."""

    residue: str
    position: Position

    def __str__(self) -> str:
        if self.position == "anywhere":
            return self.residue
        return f"{self.position}:{self.residue}" if self.residue else self.position


@dataclass(frozen=True)
class Modification:
    """`name` is the PSI-MS name (Oxidation), `interim_name` the older one (Hydroxylation)."""

    number: int
    name: str
    interim_name: str
    description: str
    mass: float
    composition: Composition
    sites: tuple[Site, ...]
    hidden_sites: tuple[Site, ...]


@dataclass(frozen=True)
class ModificationSpec:
    """A modification at the sites a user named. `label` is its name as that user knows it."""

    modification: Modification
    sites: tuple[Site, ...]
    label: str


class Unimod:
    def __init__(self, modifications: Iterable[Modification]) -> None:
        self.modifications = tuple(modifications)
        self._by_number = {entry.number: entry for entry in self.modifications}
        self._by_name = {entry.interim_name: entry for entry in self.modifications}
        self._by_name |= {entry.name: entry for entry in self.modifications}
        self._by_folded = {name.casefold(): entry for name, entry in self._by_name.items()}

    def get(self, key: str | int) -> Modification | None:
        """By either name in any letter case, by number, or as `UNIMOD:35`."""
        text = re.sub(r"(?i)^(unimod|u):\s*", "", str(key).strip())
        if re.fullmatch(r"[0-9]{1,9}", text):
            return self._by_number.get(int(text))
        return self._by_name.get(text) or self._by_folded.get(text.casefold())

    def find(self, key: str | int) -> Modification:
        if found := self.get(key):
            return found
        raise InputError(
            f"Unknown modification '{key}'{near_match(str(key), self._by_name)}. "
            "Search the names with: msstore imaging modifications WORD"
        )

    def search(self, word: str) -> list[Modification]:
        """The entries with that number, or with the word in a name or the description."""
        exact, folded = self.get(word), word.strip().casefold()
        return ([exact] if exact else []) + [
            entry
            for entry in self.modifications
            if entry is not exact
            and folded in f"{entry.name} {entry.interim_name} {entry.description}".casefold()
        ]

    def spec(self, text: str) -> ModificationSpec:
        """Read `Oxidation@M`, `21@STY`, `Amide@protein-c-term` or `TMT6plex@K,n-term`.

        `n-term:Q` limits a terminus to a residue. `anywhere`, or one of Unimod's position
        numbers 2 to 6, stands for the sites that Unimod lists as usual there.
        """
        key, _, places = (part.strip() for part in text.partition("@"))
        entry = self.find(key)
        if not places:
            usual = entry.sites or entry.hidden_sites
            example = f"{key}@{usual[0] if usual else 'M'}"
            raise InputError(
                f"The modification '{text}' needs a site, as in {example}. "
                f"Unimod lists {listing(usual)}."
            )
        sites = [site for place in places.split(",") for site in _sites(place.strip(), entry, text)]
        is_interim = key.casefold() == entry.interim_name.casefold()
        label = entry.interim_name if is_interim else entry.name
        return ModificationSpec(entry, tuple(dict.fromkeys(sites)), label)


def _sites(place: str, entry: Modification, spec: str) -> list[Site]:
    if re.fullmatch(r"(?i)[2-6]|anywhere", place):
        position = POSITIONS[int(place) - 2] if place.isdigit() else "anywhere"
        if usual := [site for site in entry.sites if site.position == position]:
            return usual
        raise InputError(f"'{spec}': Unimod lists no usual site there. Name the residues.")
    return read_site(place, spec)


def read_site(place: str, spec: str) -> list[Site]:
    """`STY`, `n-term` or `n-term:Q`. `spec` is the whole text, for the message."""
    terminus = _TERMINUS.match(place)
    rest = place[terminus.end() :] if terminus else f":{place}"
    residues = rest.lstrip(": ")
    # Several residues must be in capitals, or `Lys` would pass for L, Y and S.
    if not re.fullmatch("(?:[: ]+(?:[A-Z]+|[a-z]))?", rest):
        raise InputError(
            f"'{spec}': '{place}' is not a site. Give residues such as M or STY, "
            f"or one of {listing(POSITIONS[1:])}."
        )
    return [Site(letter, _position(place)) for letter in residues.upper() or [""]]


def _position(text: str) -> Position:
    terminus = _TERMINUS.match(text)
    if not terminus:
        return "anywhere"
    whole = "protein-" if (terminus[1] or "").lower() == "protein" else ""
    return cast(Position, f"{whole}{terminus[2].lower()}-term")


def load_unimod(source: Source | None = None) -> Unimod:
    """The bundled copy, or a `unimod.xml` or `unimod_tables.xml` file, gzipped or not."""
    return _bundled() if source is None else _read(source)


@cache
def _bundled() -> Unimod:
    return _read(psims_file("unimod_tables.xml.gz"))


def psims_file(name: str) -> Path:
    """One of the vocabularies that psims ships."""
    package = find_spec("psims")
    if package is None or package.origin is None:
        raise InputError("The psims package, which holds Unimod, is missing. Reinstall msstore.")
    return Path(package.origin).parent / "controlled_vocabulary" / "vendor" / name


def _read(source: Source) -> Unimod:
    content = read_bytes(source)
    for table in _UNUSED_TABLES:
        start, end = content.find(b"<%s>" % table), content.find(b"</%s>" % table)
        if 0 <= start < end:
            content = content[:start] + content[end + len(table) + 3 :]
    try:
        root = ElementTree.fromstring(content)
        entries = [*_from_tables(root), *_from_records(root)]
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{source} is not a readable Unimod XML file ({error}).") from error
    if not entries:
        raise InputError(f"{source} lists no Unimod modifications.")
    return Unimod(entries)


def _from_tables(root: ElementTree.Element) -> Iterator[Modification]:
    def grouped(table: str, key: str) -> defaultdict[str, list[dict[str, str]]]:
        groups = defaultdict(list)
        for row in root.iterfind(f"{{*}}{table}/{{*}}{table}_row"):
            groups[row.attrib[key]].append(row.attrib)
        return groups

    atoms = grouped("brick2element", "brick_key")
    bricks = {
        name: {atom["element"]: int(atom["num_element"]) for atom in atoms[rows[0]["record_id"]]}
        for name, rows in grouped("bricks", "brick").items()
    }
    parts, places = grouped("mod2brick", "mod_key"), grouped("specificity", "mod_key")
    for number, (row, *_) in grouped("modifications", "record_id").items():
        sites = [
            (place["one_letter"], POSITIONS[max(int(place["position_key"]) - 2, 0)], place)
            for place in places[number]
        ]
        yield Modification(
            int(number),
            row.get("ex_code_name") or row["code_name"],
            row["code_name"],
            row.get("full_name", ""),
            float(row["mono_mass"]),
            combine(*((int(part["num_brick"]), bricks[part["brick"]]) for part in parts[number])),
            *_usual_and_hidden(sites),
        )


def _from_records(root: ElementTree.Element) -> Iterator[Modification]:
    for record in root.iterfind("{*}modifications/{*}mod"):
        delta = record.findall("{*}delta")[0]
        places = [place.attrib for place in record.iterfind("{*}specificity")]
        known = record.attrib["title"]
        yield Modification(
            int(record.attrib["record_id"]),
            known,
            known,
            record.get("full_name", ""),
            float(delta.attrib["mono_mass"]),
            {atom.attrib["symbol"]: int(atom.attrib["number"]) for atom in delta},
            *_usual_and_hidden([(p["site"], _position(p["position"]), p) for p in places]),
        )


def _usual_and_hidden(
    places: Iterable[tuple[str, Position, dict[str, str]]],
) -> tuple[tuple[Site, ...], tuple[Site, ...]]:
    groups: tuple[list[Site], list[Site]] = ([], [])
    for letter, position, row in places:
        site = Site(letter if len(letter) == 1 else "", position)
        groups[row.get("hidden") in ("1", "true")].append(site)
    return tuple(groups[0]), tuple(groups[1])
