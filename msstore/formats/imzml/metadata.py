"""The XML half of an imzML image: where each pixel is, and where its arrays lie in the .ibd.

The file is streamed, and only the terms that reading needs are looked at.
"""

from __future__ import annotations

import codecs
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from msstore.errors import InputError
from msstore.formats.imzml.repeats import Repeats

_NUMBER_TYPES = {
    "MS:1000520": "<f2", "MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4",
    "MS:1000522": "<i8", "IMS:1100000": "<i1", "IMS:1100001": "<i2", "IMS:1000141": "<i4",
    "IMS:1000142": "<i8",
}  # fmt: skip
_CONSTANTS = {
    **{accession: ("type", code) for accession, code in _NUMBER_TYPES.items()},
    "MS:1000514": ("role", "mz"),
    "MS:1000515": ("role", "intensity"),
    "MS:1000574": ("compression", "zlib"),
    "IMS:1005001": ("compression", "xz"),
    "IMS:1005002": ("compression", "lz4"),
    "IMS:1005003": ("compression", "zstd"),
    "MS:1000130": ("polarity", "1"),
    "MS:1000129": ("polarity", "-1"),
    "MS:1000579": ("kind", "1"),
    "MS:1000580": ("kind", "2"),
    "MS:1000576": ("compression", "none"),
    "MS:1000127": ("label", "centroid"),
    "MS:1000128": ("label", "profile"),
}
_VALUES = {
    "IMS:1000050": "x", "IMS:1000051": "y", "IMS:1000052": "z", "IMS:1000102": "offset",
    "IMS:1000103": "length", "IMS:1000104": "size", "IMS:1000080": "uuid", "IMS:1000090": "md5",
    "IMS:1000091": "sha1", "IMS:1000092": "sha256", "MS:1000511": "level",
}  # fmt: skip
_CHUNK, _GLANCE = 2**20, 2**15
_END = "</spectrum>"
_ARRAY_FIELDS = ("offset", "length", "size")
_PIXEL_FIELDS = ("x", "y", "z", "level", "polarity")
_ROW_LENGTH = 13  # The pixel's fields, then those and the encoding of each of two arrays.
_FILE_WIDE = ("fileContent", "sampleList", "softwareList", "scanSettingsList", "run")
_MOBILITY_ARRAY = re.compile(r"(?i)(mobility|drift time).*array|1/k0")

Terms = dict[str, str]


class Encoding(NamedTuple):
    """`number_type` is empty where the file does not state it."""

    number_type: str
    compression: str


class Arrays(NamedTuple):
    """For each pixel: the offset, length and bytes of one array, -1 if unstated; its encoding."""

    offsets: NDArray[np.int64]
    lengths: NDArray[np.int64]
    sizes: NDArray[np.int64]
    encodings: NDArray[np.int64]


@dataclass(frozen=True)
class Layout:
    """`header` holds the file's uuid, checksums and profile or centroid label, where stated.

    It has `mobility` if pixels have a third array of ion mobilities. Each pixel has an MS level,
    and a polarity of 1, -1, or 0 for unstated.
    """

    header: Terms
    coordinates: NDArray[np.int64]
    mz: Arrays
    intensity: Arrays
    encodings: tuple[Encoding, ...]
    levels: NDArray[np.int64]
    polarities: NDArray[np.int64]

    def take(self, rows: NDArray[np.int64]) -> Layout:
        mz, intensity = (Arrays(*(c[rows] for c in arrays)) for arrays in (self.mz, self.intensity))
        place, kinds = self.coordinates[rows], (self.levels[rows], self.polarities[rows])
        return Layout(self.header, place, mz, intensity, self.encodings, *kinds)


@dataclass
class _Collector:
    """Sorts each term into the element that opened last: a group, a spectrum or an array."""

    name: str
    header: Terms = field(default_factory=dict)
    groups: dict[str, Terms] = field(default_factory=dict)
    encodings: dict[tuple[str, str], int] = field(default_factory=dict)
    rows: array[int] = field(default_factory=lambda: array("q"))
    spectrum: Terms | None = None
    arrays: list[Terms] = field(default_factory=list)
    array_order: list[int] = field(default_factory=list)
    n_pixels: int = 0

    def __post_init__(self) -> None:
        self.current = self.header

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "cvParam":
            accession = attributes.get("accession", "")
            if key := _VALUES.get(accession):
                self.current[key] = attributes.get("value", "")
            elif constant := _CONSTANTS.get(accession):
                self.current[constant[0]] = constant[1]
            elif "compression" in attributes.get("name", ""):
                self.current["unknown_compression"] = attributes["name"]
            elif _MOBILITY_ARRAY.search(attributes.get("name", "") + attributes.get("value", "")):
                self.current["role"] = "mobility"
        elif tag == "referenceableParamGroupRef":
            self.current.update(self.groups.get(attributes.get("ref", ""), ()))
        elif tag == "binaryDataArray":
            self.current = {}
            self.arrays.append(self.current)
        elif tag == "spectrum":
            self.finish_pixel()
            self.spectrum = self.current = {}
        elif tag == "referenceableParamGroup":
            self.current = self.groups[attributes.get("id", "")] = {}
        elif tag == "chromatogram":
            self.finish_pixel()
            self.current = {}
        elif tag in _FILE_WIDE:
            self.current = self.header
        elif ":" in tag:
            self.start(tag.rpartition(":")[2], attributes)

    def finish_pixel(self) -> None:
        spectrum, arrays = self.spectrum, self.arrays
        self.spectrum, self.arrays = None, []
        if spectrum is None:
            return
        self.n_pixels += 1
        if "label" in spectrum:
            self.header.setdefault("label", spectrum["label"])
        by_role = {terms.get("role"): terms for terms in arrays}
        if len(arrays) == 2 and set(by_role) == {None}:
            by_role = {"mz": arrays[0], "intensity": arrays[1]}
        if "mobility" in by_role:
            self.header["mobility"] = ""
        try:
            row = [_whole(spectrum["x"]), _whole(spectrum["y"]), _whole(spectrum.get("z") or "1")]
            level = spectrum.get("level") or spectrum.get("kind", "1")
            row += _whole(level), int(spectrum.get("polarity") or self.header.get("polarity", "0"))
            for terms in (by_role["mz"], by_role["intensity"]):
                compression = terms.get("unknown_compression") or terms.get("compression", "none")
                encoding = (terms.get("type", ""), compression)
                row += (
                    _whole(terms["offset"]),
                    _whole(terms.get("length") or "-1"),
                    _whole(terms.get("size") or "-1"),
                    self.encodings.setdefault(encoding, len(self.encodings)),
                )
            self.rows.extend(row)
            self.array_order = [arrays.index(by_role[role]) for role in ("mz", "intensity")]
        except KeyError as error:
            what = {"x": "x position", "y": "y position", "offset": "offset into the .ibd"}
            missing = what.get(error.args[0], f"{error.args[0]} array")
            raise self._refusal(f"has no {missing}") from None
        except (ValueError, OverflowError) as error:
            raise self._refusal(f"has a bad position, offset or length ({error})") from None

    def repeat_pixel(self, fields: Sequence[tuple[int, str]], numbers: NDArray[np.int64]) -> None:
        """Add pixels like the last one, but for the `numbers` of these fields."""
        self.finish_pixel()
        rows = np.tile(self.rows[-_ROW_LENGTH:], (len(numbers), 1))
        for (index, name), values in zip(fields, numbers.T, strict=True):
            if index < 0 and name in _PIXEL_FIELDS:
                rows[:, _PIXEL_FIELDS.index(name)] = values
            elif index in self.array_order and name in _ARRAY_FIELDS:
                rows[:, 5 + 4 * self.array_order.index(index) + _ARRAY_FIELDS.index(name)] = values
        self.rows.frombytes(rows.astype(np.int64).tobytes())
        self.n_pixels += len(rows)

    def _refusal(self, problem: str) -> InputError:
        return InputError(
            f"{self.name}: spectrum {self.n_pixels:,} {problem}. Export the image again as imzML."
        )


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise ValueError(f"'{text}' is not a whole number") from None
        return int(float(text))


def _parse(chunks: Iterable[str], parser: expat.XMLParserType, collector: _Collector) -> None:
    """Parse up to the second spectrum, then skip those like it, then parse whatever is left."""
    text, repeats, n_parsed = "", None, 0
    for chunk in chunks:
        text += chunk.replace("&", "_")
        while n_parsed < 2 and (end := text.find(_END)) >= 0:
            spectrum, text = text[: end + len(_END)], text[end + len(_END) :]
            parser.Parse(spectrum)
            n_parsed += 1
            is_plain = len(spectrum) < _GLANCE and "<!" not in spectrum and "<?" not in spectrum
            if n_parsed == 2 and collector.n_pixels == 1 and is_plain:
                repeats = Repeats.like(spectrum, _VALUES)
        if repeats:
            numbers, end = repeats.take(text)
            collector.repeat_pixel(repeats.fields, numbers)
            text = text[end:]
            repeats = repeats if len(text) < _GLANCE and _END not in text else None
        if not repeats and (n_parsed == 2 or len(text) > _CHUNK):
            parser.Parse(text)
            text, n_parsed = "", 2
    parser.Parse(text)


def read_layout(path: Path) -> Layout:
    collector = _Collector(path.name)
    parser = expat.ParserCreate()
    parser.StartElementHandler = collector.start
    try:
        with path.open("rb") as file:
            is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        # All that matters is ASCII, so neither a wrongly declared encoding nor a bare `&` in a
        # sample's name need stop the parser. This also leaves no entity to expand.
        with path.open(encoding="utf-16" if is_wide else "latin-1", newline="") as text:
            chunk = text.read(_CHUNK).removeprefix("\xef\xbb\xbf").lstrip()
            _parse(chain([chunk], iter(lambda: text.read(_CHUNK), "")), parser, collector)
        parser.Parse("", True)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(
            f"{path.name} is not imzML, or is damaged or cut short ({error}). Copy it again."
        ) from error
    collector.finish_pixel()
    if not collector.n_pixels:
        raise InputError(f"{path.name} lists no spectra. Export the image again as imzML.")
    rows = np.frombuffer(collector.rows, np.int64).reshape(-1, _ROW_LENGTH)
    encodings = tuple(Encoding(*encoding) for encoding in collector.encodings)
    mz, intensity = Arrays(*rows[:, 5:9].T), Arrays(*rows[:, 9:].T)
    return Layout(collector.header, rows[:, :3], mz, intensity, encodings, rows[:, 3], rows[:, 4])


def read_ends(path: Path) -> tuple[Terms, int]:
    """The file's UUID and the least size of its .ibd, as far as its first and last lines tell."""
    with path.open("rb") as file:
        head = file.read(_GLANCE).decode("latin-1")
        file.seek(max(path.stat().st_size - _GLANCE, 0))
        tail = file.read().decode("latin-1")

    def values(accession: str, text: str) -> list[str]:
        return re.findall(rf'<cvParam(?=[^>]*"{accession}")[^>]*\svalue="([^"]*)"', text)

    def number(accession: str, text: str) -> int:
        return next((int(v) for v in values(accession, text) if re.fullmatch("[0-9]{1,18}", v)), 0)

    arrays = tail.split("<binaryDataArray ")[1:]
    ends = [number("IMS:1000102", text) + number("IMS:1000104", text) for text in arrays]
    return {"uuid": "".join(values("IMS:1000080", head)[:1])}, max(ends, default=0)
