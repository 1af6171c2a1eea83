"""Masses of the PSI-MOD ontology's modifications, from the copy that psims ships."""

from __future__ import annotations

import re
from functools import cache

from msstore.chem.unimod import psims_file
from msstore.formats.text import read_bytes

_ACCESSION = re.compile(r"(?i)(?:mod|m):\s*([0-9]{1,5})")
_TERM = re.compile(r"^id: MOD:([0-9]+)\r?\nname: ([^\r\n]+)", re.MULTILINE)
_DIFFERENCE = re.compile(r'^xref: DiffMono: "(-?[0-9.]+)"', re.MULTILINE)


def psi_mod_shift(text: str) -> float | None:
    """For `MOD:00047`, or a name in any letter case. None also for a class that has no mass."""
    if found := _ACCESSION.fullmatch(text):
        return _shifts().get(int(found[1]))
    return _shifts().get(text.casefold().removeprefix("m:").strip())


@cache
def _shifts() -> dict[int | str, float]:
    shifts: dict[int | str, float] = {}
    for stanza in read_bytes(psims_file("psi-mod.obo.gz")).decode(errors="replace").split("[Term]"):
        if (term := _TERM.search(stanza)) and (difference := _DIFFERENCE.search(stanza)):
            shifts[int(term[1])] = shifts[term[2].strip().casefold()] = float(difference[1])
    return shifts
