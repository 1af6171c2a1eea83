"""A modified peptide, and the fixed modifications that some engines leave unwritten."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from msstore.chem.shifts import named_shift
from msstore.chem.unimod import Site, load_unimod, read_site
from msstore.errors import InputError

_MASS = re.compile(r"[+-]?[0-9]{1,5}\.[0-9]+|[+-][0-9]{1,5}")


class Peptide(NamedTuple):
    """`shifts` pairs a place with its summed mass shift, in order of place.

    Place 0 is the N-terminus, 1 to n are the residues, and n + 1 is the C-terminus.
    `labile` is a mass that the precursor has and its fragments have lost.
    """

    sequence: str
    shifts: tuple[tuple[int, float], ...] = ()
    charge: int | None = None
    labile: float = 0.0

    def residue_shifts(self) -> list[float]:
        """One shift per residue; those of the termini go to the first and the last."""
        shifts = [0.0] * len(self.sequence)
        for place, shift in self.shifts:
            shifts[min(max(place, 1), len(shifts)) - 1] += shift
        return shifts

    def proforma(self) -> str:
        """In ProForma with mass shifts, without the charge."""
        if not self.shifts and not self.labile:
            return self.sequence
        parts = ["", *self.sequence, ""]
        for place, shift in self.shifts:
            tag = f"[{_signed(shift)}]"
            parts[place] += f"{tag}-" if place == 0 else tag if parts[place] else f"-{tag}"
        return (f"{{{_signed(self.labile)}}}" if self.labile else "") + "".join(parts)


def _signed(shift: float) -> str:
    return f"{shift:+.6f}".rstrip("0").rstrip(".")


class FixedModification(NamedTuple):
    shift: float
    sites: tuple[Site, ...]

    def places(self, sequence: str) -> Iterator[int]:
        for residue, position in self.sites:
            if position == "anywhere":
                yield from (found.end() for found in re.finditer(residue, sequence))
            elif position == "n-term" and sequence.startswith(residue):
                yield 0
            elif position == "c-term" and sequence.endswith(residue):
                yield len(sequence) + 1


def fixed_modification(spec: str) -> FixedModification:
    """Read `Carbamidomethyl@C`, `TMT6plex@K,n-term`, `4@C` or, by mass, `+57.021464@C`."""
    name, _, places = (part.strip() for part in spec.partition("@"))
    if not places:
        raise InputError(f"The modification '{spec}' needs a site, as in Carbamidomethyl@C.")
    try:
        shift = float(name) if _MASS.fullmatch(name) else named_shift(name)
    except InputError:
        shift = load_unimod().find(name).mass  # Its message suggests near names.
    sites = [site for place in places.split(",") for site in read_site(place.strip(), spec)]
    if any(site.position.startswith("protein") for site in sites):
        raise InputError(
            f"'{spec}': a table of peptides does not say where a protein ends. "
            "Write this modification in the peptides, or use n-term or c-term."
        )
    return FixedModification(shift, tuple(dict.fromkeys(sites)))
