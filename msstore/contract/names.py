"""Names as people type them, and as files can carry them."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@lru_cache(maxsize=4096)  # Recognising a table asks for the same names many times.
def fold_name(name: str) -> str:
    """A header without case, spaces or punctuation: `Sample ID` and `sample_id` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def file_name(text: str) -> str:
    """Any text as one harmless path component, on every system."""
    name = re.sub(r"[^\w.+-]+", "_", text).strip("._")[:100] or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
