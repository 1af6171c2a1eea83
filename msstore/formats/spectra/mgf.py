"""Mascot generic format. A spectrum's id is its title, or `index=N` from 0 if it has none."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from msstore.formats.spectra.activations import activation_accessions
from msstore.formats.spectra.spectrum import (
    NO_PEAKS,
    Malformed,
    Peaks,
    Polarity,
    Precursor,
    Spectrum,
    number,
    scan_in_id,
    whole_number,
)

_MAX_LINE = 2**20
_COMMENT_MARKS = "#;!/"
_FIRST_SCAN = re.compile(r"(?:\w+:)?(\d{1,18})(?:\s*[-,].*)?")
_DOTTED_TITLE = re.compile(r"\.(\d{1,18})\.\d+\.\d*(?:\.dta)?(?:\s|$)")
_WORDED_TITLE = re.compile(r"(?i)\bscans?(?: ?(?:number|no))?[:= ]+\"?(\d{1,18})\b")
_ONE_CHARGE = re.compile(r"([-+]?)(\d{1,4})(?:\.0)?([-+]?)")
_RANGE_MARK = re.compile(r"(?<=\d)\s*-")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+),(\d+)(?![\d.,])")
_TIME_UNIT = re.compile(r"(?i)\s*(?:(s|secs?|seconds?)|(mins?|minutes?))$")
_MISSING = {"", "none", "null", "n/a", "na", "nan", "unknown"}
# Mascot's keys come first, then those of GNPS, matchms and their like, without underscores.
_PRECURSOR_KEYS = ("PEPMASS", "PRECURSORMZ")
_TIME_KEYS = {"RTINSECONDS": 1, "RTINMINUTES": 60, "RETENTIONTIME": 1}
_POLARITY_KEYS = ("IONMODE", "IONIZATIONMODE", "POLARITY")
_ACTIVATION_KEYS = ("ACTIVATION", "FRAGMENTATIONMETHOD", "FRAGMENTATIONMODE")
_POLARITIES: dict[str, Polarity] = {
    **dict.fromkeys(("positive", "pos", "p", "+"), "positive"),
    **dict.fromkeys(("negative", "neg", "n", "-"), "negative"),
}


def text_encoding(start: bytes) -> str:
    return "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def spectra(chunks: Iterable[bytes]) -> Iterator[Spectrum]:
    shared: dict[str, str] = {}
    fields, rows, position, is_open = shared, list[str](), 0, False
    for line in chain.from_iterable(_lines(chunks)):
        if is_open and line[:1].isdigit():
            rows.append(line)
            continue
        line = line.strip().lstrip("\ufeff")
        word = line.upper()
        if word == "BEGIN IONS":
            if is_open:
                raise Malformed(f"spectrum {position} has no END IONS")
            fields, rows, position, is_open = {}, [], position + 1, True
        elif word == "END IONS" and is_open:
            is_open = False
            try:
                yield _spectrum(position, shared, fields, rows)
            except Malformed as fault:
                raise Malformed(f"spectrum {position} is unreadable: {fault}") from None
            fields = shared
        elif not line or line[0] in _COMMENT_MARKS:
            continue
        elif "=" in line:
            key, _, value = line.partition("=")
            key = key.strip().upper().replace("_", "")
            fields[key] = value.strip() if value.isascii() else _mended(value)
        elif is_open:
            rows.append(line)
        elif position or word == "END IONS":
            raise Malformed(f"after spectrum {position}, '{line[:40]}' is outside any BEGIN IONS")
    if is_open:
        raise Malformed(f"it is cut short: spectrum {position} has no END IONS")


def _lines(chunks: Iterable[bytes]) -> Iterator[list[str]]:
    decoder, rest = None, ""
    for chunk in chain(chunks, [b""]):
        if decoder is None:
            characters = codecs.getincrementaldecoder(text_encoding(chunk))("surrogateescape")
            decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        try:
            *lines, rest = (rest + decoder.decode(chunk, final=not chunk)).split("\n")
        except UnicodeError:
            raise Malformed("its text is cut short or damaged") from None
        if len(rest) > _MAX_LINE:
            raise Malformed(f"a line is longer than {_MAX_LINE:,} characters")
        yield lines
    yield [rest]


def _mended(value: str) -> str:
    """A title that is not UTF-8 was written on Windows."""
    try:
        value.encode()
    except UnicodeEncodeError:
        value = value.encode(errors="surrogateescape").decode("cp1252", "replace")
    return value.strip()


def _spectrum(
    position: int, shared: dict[str, str], fields: dict[str, str], rows: list[str]
) -> Spectrum:
    title = fields.get("TITLE") or None
    # matchms has written a Python tuple here.
    written = _with_points(_first(fields, *_PRECURSOR_KEYS)).strip("()").replace(", ", " ")
    parts = ["" if part.lower() in _MISSING else part for part in written.rstrip(",").split()]
    mass, intensity, own_charge = (*parts, "", "", "")[:3]
    found = _ONE_CHARGE.fullmatch(own_charge or fields.get("CHARGE", shared.get("CHARGE", "")))
    sign = (found[1] or found[3]) if found else ""
    mode = _first(fields, *_POLARITY_KEYS) or _first(shared, *_POLARITY_KEYS)
    precursor = Precursor(
        number(mass, "precursor m/z") or None,
        (int(found[2]) or None) if found else None,
        number(
            intensity or _with_points(_first(fields, "PRECURSORINTENSITY")), "precursor intensity"
        ),
        activation=activation_accessions(_first(fields, *_ACTIVATION_KEYS)),
    )
    return Spectrum(
        position,
        title or f"index={position - 1}",
        _scan(_first(fields, "SCANS", "SCAN", "SCANNUMBER"), title or ""),
        whole_number(_first(fields, "MSLEVEL").upper().removeprefix("MS"), "MS level") or 2,
        _seconds(fields),
        *_peaks(rows),
        # Libraries write a charge of 1+ whatever the mode.
        polarity=_POLARITIES.get(mode.lower()) or _POLARITIES.get(sign),
        is_centroid=True,
        precursors=(precursor,) if mass else (),
        title=title,
    )


def _first(fields: dict[str, str], *keys: str) -> str:
    for key in keys:
        if key in fields and fields[key].lower() not in _MISSING:
            return fields[key]
    return ""


def _with_points(text: str) -> str:
    return _DECIMAL_COMMA.sub(r"\1.\2", text) if "," in text else text


def _scan(scans: str, title: str) -> int | None:
    if found := _FIRST_SCAN.fullmatch(scans):
        return int(found[1])
    if "scan=" in title or "spectrum=" in title:
        return scan_in_id(title)
    found = _DOTTED_TITLE.search(title) or _WORDED_TITLE.search(title)
    return int(found[1]) if found else None


def _seconds(fields: dict[str, str]) -> float | None:
    """Of a range or a list, the start."""
    for key, factor in _TIME_KEYS.items():
        text = _with_points(_first(fields, key))
        if unit := text[-1:].isalpha() and _TIME_UNIT.search(text):
            text, factor = text[: unit.start()], 1 if unit[1] else 60
        if (time := number(_RANGE_MARK.split(text)[0].partition(",")[0], key)) is not None:
            return time * factor
    return None


def _peaks(rows: list[str]) -> tuple[Peaks, Peaks]:
    if not rows:
        return NO_PEAKS, NO_PEAKS
    for lines in (rows, map(_with_points, rows)):
        with suppress(ValueError):
            mz, intensity = np.loadtxt(lines, usecols=(0, 1), ndmin=2, comments=None).T
            return mz.copy(), intensity.copy()
    bad = next((row for row in rows if not _is_peak(_with_points(row))), rows[0])
    raise Malformed(f"{bad[:40]!r} is not an m/z and an intensity")


def _is_peak(row: str) -> bool:
    try:
        return len([float(cell) for cell in row.split()[:2]]) == 2
    except ValueError:
        return False
