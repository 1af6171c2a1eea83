"""The marks in a protein's name that tell a decoy or a contaminant."""

from __future__ import annotations

import re

# These are safe in any table, where an id such as `random_1` may be a real one.
PLAIN_DECOY_PREFIXES = ("decoy_", "#decoy#", "rev_", "reverse_", "reversed_")
DECOY_PREFIXES = (*PLAIN_DECOY_PREFIXES, "xxx_", "rnd_", "random_")

_COUNT = re.compile(r"^\d+/")
_VIRAL_REV = ("rev_hv1", "rev_hv2", "rev_siv")  # Entry names of the viral protein Rev.
_CONTAMINANT = re.compile(r"(?i)(?:^|(?<=\|))(?:con__|cont_|contam_|contaminant_|crap-)")
_DECOY_WORD = re.compile(r"(?i)decoy|(?<![a-z])(?:reversed|shuffled)|\|rev_+\w+\||###(?:rev|rnd)")


def is_decoy(name: str, prefixes: tuple[str, ...] = DECOY_PREFIXES) -> bool:
    """`prefixes` are in lower case. One that starts with `*` may stand anywhere in the id."""
    folded = _COUNT.sub("", name).lower()
    if folded.startswith(prefixes):
        return not folded.startswith(_VIRAL_REV)
    return any(mark[0] == "*" and mark[1:] in folded.partition(" ")[0] for mark in prefixes)


def other_decoy_mark(name: str) -> str | None:
    """What suggests that an id is a decoy's, such as the end of `P02768_REVERSED`."""
    found = _DECOY_WORD.search(name.partition(" ")[0])
    return found and re.sub(r"(?<=_)\w+\|$", "", found[0])


def is_contaminant(group: str) -> bool:
    """Whether any member of a protein group has a contaminant's prefix."""
    return any(_CONTAMINANT.search(_COUNT.sub("", name.strip())) for name in group.split(";"))


def unmarked(word: str) -> str:
    """Without a contaminant's prefix, or the count in `1/sp|P02768|ALBU_HUMAN`."""
    return _CONTAMINANT.sub("", _COUNT.sub("", word))
