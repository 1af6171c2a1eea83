"""The names of an imzML image's two files. Light enough to import before any work starts."""

from __future__ import annotations

import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote

from msstore.errors import InputError

_HEAD_BYTES = 2**16


def is_imzml(name: str) -> bool:
    return name.lower().endswith(".imzml")


def find_ibd(imzml: Path) -> Path:
    """The .ibd of the imzML file's name, or else the one that it names, in any letter case."""
    expected = imzml.with_suffix(".ibd")
    if expected.is_file():
        return expected
    named = _named_ibd(imzml)
    others = sorted(imzml.parent.iterdir())
    for name in (expected.name, named, unquote(named)):
        for other in others:
            if other.name.casefold() == name.casefold() and other.is_file():
                return other
    raise InputError(
        f"{unquote(named) or expected.name} is missing. It holds the spectra of {imzml.name}, and "
        f"must be beside it in {imzml.parent}."
    )


def _named_ibd(imzml: Path) -> str:
    """The last part of its `external binary uri`, which is never followed to another folder."""
    try:
        with imzml.open("rb") as file:
            head = file.read(_HEAD_BYTES).replace(b"\0", b"").decode("utf-8", "replace")
    except OSError:
        return ""
    found = re.search(r"""cvParam(?=[^>]*IMS:1000070)[^>]*\svalue=(["'])(.*?)\1""", head)
    return re.split(r"[\\/]", unescape(found[2]).strip())[-1] if found else ""


def image_key(name: str) -> str:
    """An image's name without folder, extension or letter case, for tables to refer to it."""
    return re.sub(r"\.(imzml|ibd)$", "", re.split(r"[\\/]", name.strip())[-1].casefold())
