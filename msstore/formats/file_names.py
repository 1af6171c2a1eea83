"""The names by which tools refer to one spectra file."""

from __future__ import annotations

import re

_ENDINGS = r"(?i)(\.(raw|d|wiff|wiff2|scan|mzml|mzmlb|mzxml|mgf|dia|htrms|zip|gz))+$"


def file_name(path: str) -> str:
    """A path of any system without its folder. Bruker's `x.d/` is a folder itself."""
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1]


def file_stem(path: str) -> str:
    """`x.1` for `x.1.raw`, `x.1.mzML.gz` and `x.1`. Only the endings of spectra files are cut."""
    return re.sub(_ENDINGS, "", file_name(path))
