"""The fast way through an imzML file whose spectra are all written alike, as nearly all are.

One spectrum serves as a pattern for the rest. Only values may differ, and only those that are
known to say nothing about how an array is encoded; anything else is left to the XML parser.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from msstore.arrays import Bytes, Flags, Indices, Integers
from msstore.compiled import compiled

_TAG = re.compile(r"<[^<>]*>|[^<]+")
_ATTRIBUTE = re.compile(r'(\s(?:value|id|index|spotID|\w+Length)=")[^"]*(?=")')
_ACCESSION = re.compile(r'\saccession="([^"]*)"')
_SPACES = np.isin(np.arange(256), list(b" \t\r\n"))
_QUOTE, _OPENING, _MINUS, _ZERO = b'"<-0'
_MAX_DIGITS = 18


@dataclass(frozen=True)
class Repeats:
    """A spectrum is `literals` with a value between each two, where `ends` has them end.

    `fields` names each value that `is_read` as a whole number, with the array it is in, or -1.
    """

    literals: Bytes
    ends: Indices
    is_read: Flags
    fields: tuple[tuple[int, str], ...]

    @classmethod
    def like(cls, spectrum: str, wanted: Mapping[str, str]) -> Repeats:
        """From the text of one spectrum. `wanted` maps an accession to a name for its value."""
        literals, is_read, fields, array = [""], [], [], -1
        for tag in _TAG.findall(spectrum.strip()):
            array += bool(re.match(r"<binaryDataArray[\s>]", tag))
            accession = _ACCESSION.search(tag) if tag.startswith("<cvParam") else None
            name, end = wanted.get(accession[1]) if accession else None, 0
            for attribute in _ATTRIBUTE.finditer(tag) if tag.startswith("<") else ():
                literals[-1] += tag[end : attribute.end(1)]
                literals.append("")
                is_read.append(bool(name and attribute[1].strip() == 'value="'))
                fields += [(array, name)] if name and is_read[-1] else []
                end = attribute.end()
            literals[-1] += tag[end:]
        ends = np.cumsum([len(literal) for literal in literals])
        return cls(_codes("".join(literals)), ends, np.array(is_read, bool), tuple(fields))

    def take(self, text: str) -> tuple[Integers, int]:
        """The numbers of the spectra with which `text` starts, and where the last one ends."""
        numbers = np.empty((len(text) // len(self.literals) + 1, len(self.fields)), np.int64)
        count, end = _match(_codes(text), self.literals, self.ends, self.is_read, numbers)
        return numbers[:count], end


def _codes(text: str) -> Bytes:
    """A byte for each character. All that matters is ASCII."""
    return np.frombuffer(text.encode("latin-1", "replace"), np.uint8)


@compiled
def _match(
    text: Bytes, literals: Bytes, ends: Indices, is_read: Flags, numbers: Integers
) -> tuple[int, int]:
    count = end = 0
    while True:
        at, start, field = end, 0, 0
        while at < len(text) and _SPACES[text[at]]:
            at += 1
        for part in range(len(ends)):
            expected = literals[start : ends[part]]
            if not _starts_with(text[at:], expected):
                return count, end
            at, start = at + len(expected), ends[part]
            if part < len(is_read):
                first = at
                while at < len(text) and text[at] != _QUOTE and text[at] != _OPENING:
                    at += 1
                if is_read[part]:
                    is_number, numbers[count, field] = _whole(text[first:at])
                    field += 1
                    if not is_number:
                        return count, end
        count, end = count + 1, at


@compiled
def _starts_with(text: Bytes, expected: Bytes) -> bool:
    if len(text) < len(expected):
        return False
    differs = False
    for at in range(len(expected)):
        differs |= text[at] != expected[at]
    return not differs


@compiled
def _whole(text: Bytes) -> tuple[bool, int]:
    is_negative = len(text) > 0 and text[0] == _MINUS
    digits, number = text[int(is_negative) :], 0
    for digit in digits:
        if not _ZERO <= digit <= _ZERO + 9:
            return False, 0
        number = 10 * number + int(digit) - _ZERO
    return 0 < len(digits) <= _MAX_DIGITS, -number if is_negative else number
