"""Where enzymes cut. The rules are essentially those of ExPASy PeptideCutter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from msstore.contract.names import fold_name
from msstore.errors import InputError, near_match

# A rule lists positions as `P2 P1|P1' P2'`. Each is a set of residues, `^` for all but a set,
# or `*` for any. It must exist unless it ends in `?`. A comma separates alternatives.
ENZYMES = {
    "arg-c proteinase": "R|*",
    "asp-n endopeptidase": "*|D",
    "bnps-skatole": "W|*",
    "caspase1": "FWYL * HAT D|^PEDQKR",
    "caspase2": "D V A D|^PEDQKR",
    "caspase3": "D M Q D|^PEDQKR",
    "caspase4": "L E V D|^PEDQKR",
    "caspase5": "LW E H D|*",
    "caspase6": "V E HI D|^PEDQKR",
    "caspase7": "D E V D|^PEDQKR",
    "caspase8": "IL E T D|^PEDQKR",
    "caspase9": "L E H D|*",
    "caspase10": "I E A D|*",
    "chymotrypsin-high": "FY|^P, W|^MP",
    "chymotrypsin-low": "FLY|^P, W|^MP, M|^PY, H|^DMPW",
    "clostripain": "R|*",
    "cnbr": "M|*",
    "enterokinase": "DE DE DE K|*",
    "factor xa": "AFGILTVM DE G R|*",
    "formic acid": "D|*",
    "glutamyl endopeptidase": "E|*",
    "granzyme-b": "I E P D|*",
    "hydroxylamine": "N|G",
    "iodosobenzoic acid": "W|*",
    "lysc": "K|*",
    "lysn": "*|K",
    "neutrophil elastase": "AV|*",
    "ntcb": "*|C",
    "pepsin1.3": "^HKR? ^P ^R|FL ^P, ^HKR? ^P FL|* ^P",
    "pepsin": "^HKR? ^P ^R|FLWY ^P, ^HKR? ^P FLWY|* ^P",
    "proline endopeptidase": "HKR P|^P",
    "proteinase k": "AEFILTVWY|*",
    "staphylococcal peptidase i": "^E E|*",
    "thermolysin": "^DE|AFILMV",
    "thrombin": "G R|G, AFGILTVM AFGILTVW P R|^DE ^DE",
    "trypsin": "KR|^P, W K|P, M R|P",
}
_BY_FOLDED = {fold_name(name): name for name in ENZYMES}
_REACH = 4

Residues = NDArray[np.uint8]
"""The ASCII codes of many sequences, each followed by a zero."""


def joined(sequences: Sequence[bytes]) -> Residues:
    return np.frombuffer(b"\0".join([*sequences, b""]), np.uint8)


@dataclass(frozen=True)
class Cleavage:
    """The union of named rules and regular expressions."""

    rules: tuple[str, ...]
    patterns: tuple[re.Pattern[bytes], ...]

    @classmethod
    def of(cls, enzymes: Sequence[str]) -> Cleavage:
        names = [_BY_FOLDED.get(fold_name(enzyme)) for enzyme in enzymes]
        return cls(
            tuple(rule for name in names if name for rule in ENZYMES[name].split(", ")),
            tuple(_pattern(text) for text, name in zip(enzymes, names, strict=True) if not name),
        )

    def cuts_after(self, residues: Residues) -> NDArray[np.bool_]:
        """True at each P1 that has a P1' in its own sequence."""
        cuts = np.zeros(len(residues), bool)
        padded = np.pad(residues, _REACH)
        for rule in self.rules:
            cuts |= _sites(rule, padded)
        for pattern in self.patterns:
            start = 0
            for sequence in residues.tobytes().split(b"\0"):
                ends = (found.end() for found in pattern.finditer(sequence))
                cuts[[start + end - 1 for end in ends if 0 < end < len(sequence)]] = True
                start += len(sequence) + 1
        return cuts


def _sites(rule: str, padded: Residues) -> NDArray[np.bool_]:
    before, after = (side.split() for side in rule.split("|"))
    is_site = np.ones(len(padded) - 2 * _REACH, bool)
    for start, position in enumerate([*before, *after], _REACH + 1 - len(before)):
        is_site &= _fits(position, padded[start : start + len(is_site)])
    return is_site


def _fits(position: str, residues: Residues) -> NDArray[np.bool_]:
    is_negated, is_optional = position[0] in "^*", position.endswith("?")
    letters = position.strip("^*?") + "\0" * (is_negated != is_optional)
    is_listed = np.zeros(len(residues), bool)
    for code in letters.encode():
        is_listed |= residues == code
    return ~is_listed if is_negated else is_listed


def _pattern(text: str) -> re.Pattern[bytes]:
    """Sequences are in capitals, so a word can only be a misspelt name."""
    is_word = re.search(r"(?<!\\)[a-z]", text) or re.fullmatch(r"[\w ./-]{2,}|\W?", text)
    if is_word:
        raise InputError(
            f"Unknown enzyme '{text}'{near_match(text, ENZYMES)}. `msstore imaging enzymes` lists "
            "them. A rule of your own is a regular expression for P1, such as '[KR](?!P)'."
        )
    try:
        return re.compile(text.encode())
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"The enzyme rule '{text}' is no regular expression: {error}.") from None
