"""The names of an imzML image's two files. Light enough to import before any work starts."""

from __future__ import annotations

import re
from pathlib import Path

from msstore.errors import InputError


def is_imzml(name: str) -> bool:
    return name.lower().endswith(".imzml")


def find_ibd(imzml: Path) -> Path:
    """The .ibd beside an imzML file, in any letter case."""
    expected = imzml.with_suffix(".ibd")
    if expected.is_file():
        return expected
    for other in sorted(imzml.parent.iterdir()):
        if other.name.casefold() == expected.name.casefold() and other.is_file():
            return other
    raise InputError(
        f"{expected.name} is missing. It holds the spectra of {imzml.name}, and must be beside "
        f"it in {imzml.parent}."
    )


def image_key(name: str) -> str:
    """An image's name without folder, extension or letter case, for tables to refer to it."""
    return re.sub(r"\.(imzml|ibd)$", "", re.split(r"[\\/]", name.strip())[-1].casefold())
