"""Labels as people type them: yes or no in many spellings, and names that nearly agree."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from msstore.contract.task import Warn
from msstore.errors import listing
from msstore.formats.tables.numbers import MISSING, parse_number

UNKNOWN = MISSING - {"-", "none"}
"""Where the answer is yes or no, a dash or `None` may mean no as well as not known."""

_WORDS = dict.fromkeys(("yes", "y", "true", "t"), True) | dict.fromkeys(
    ("no", "n", "false", "f"), False
)


def _plain(label: str) -> str:
    """Signs stay, because `CD4+` and `CD4-` are different things."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", label).casefold()).rstrip(".")


@lru_cache(maxsize=256)
def yes_or_no(cell: str) -> bool | None:
    """What `Yes`, `false`, `1` or `0,0` says; None for anything else."""
    number = parse_number(cell.replace(",", "."), ".")
    return number == 1 if number in (0, 1) else _WORDS.get(_plain(cell))


def warn_of_lookalikes(labels: Iterable[str], column: str, warn: Warn) -> None:
    distinct = set(labels)
    spellings = Counter(map(_plain, distinct))
    if alike := sorted(label for label in distinct if spellings[_plain(label)] > 1):
        warn(f"In '{column}', {listing(alike)} look alike, but were taken as different labels.")
