"""The fast way through an imzML file whose spectra are all written alike, as nearly all are.

One spectrum serves as a pattern for the rest. Only values may differ, and only those that are
known to say nothing about how an array is encoded; anything else is left to the XML parser.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_TAG = re.compile(r"<[^<>]*>|[^<]+")
_ATTRIBUTE = re.compile(r'(\s(?:value|id|index|spotID|\w+Length)=")[^"]*(?=")')
_ACCESSION = re.compile(r'\saccession="([^"]*)"')


@dataclass(frozen=True)
class Repeats:
    """`fields` names each number that the pattern captures, with the array it is in, or -1."""

    pattern: re.Pattern[str]
    fields: tuple[tuple[int, str], ...]

    @classmethod
    def like(cls, spectrum: str, wanted: Mapping[str, str]) -> Repeats:
        """From the text of one spectrum. `wanted` maps an accession to a name for its value."""
        parts, fields, array = [r"\s*"], [], -1
        for tag in _TAG.findall(spectrum.strip()):
            array += bool(re.match(r"<binaryDataArray[\s>]", tag))
            accession = _ACCESSION.search(tag) if tag.startswith("<cvParam") else None
            name, end = wanted.get(accession[1]) if accession else None, 0
            for attribute in _ATTRIBUTE.finditer(tag) if tag.startswith("<") else ():
                parts.append(re.escape(tag[end : attribute.end(1)]))
                if name and attribute[1].strip() == 'value="':
                    parts.append("(-?[0-9]{1,18})")
                    fields.append((array, name))
                else:
                    parts.append('[^"<]*')
                end = attribute.end()
            parts.append(re.escape(tag[end:]))
        return cls(re.compile("".join(parts)), tuple(fields))

    def take(self, text: str) -> tuple[NDArray[np.int64], int]:
        """The numbers of the spectra with which `text` starts, and where the last one ends."""
        rows, end = [], 0
        while found := self.pattern.match(text, end):
            rows.append(found.groups())
            end = found.end()
        numbers = np.array([int(number) for row in rows for number in row], np.int64)
        return numbers.reshape(len(rows), len(self.fields)), end
