"""On which instrument a file was acquired and when, from the header of mzML, imzML or mzXML."""

from __future__ import annotations

import gzip
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from lxml import etree

from msstore.contract.names import fold_name
from msstore.formats.spectra.mzml_header import HEADER_ELEMENTS, MzmlHeader
from msstore.formats.spectra.spectrum import Malformed, Term
from msstore.formats.spectra.xml_stream import PARSER_OPTIONS, Element, local_name

_CHUNK_BYTES = 2**16
_ANY_MODEL, _SERIAL_NUMBER = "MS:1000031", "MS:1000529"
_PIXEL_X, _PIXEL_Y = "IMS:1000046", "IMS:1000047"
# Besides the model, only the kinds of ion optics stand in a configuration without a value.
_ION_OPTICS = {f"MS:1000{n}" for n in (221, 246, 275, 281, 286, 300, 307, 309, 310, 311, 320, 597)}
_PLACEHOLDERS = {"", "none", "unknown", "na", "modelna", "serialnumberna", "notavailable"}
_MICROMETRES = {"nanometer": 1e-3, "micrometer": 1.0, "millimeter": 1e3, "centimeter": 1e4}
_UNITS = {"UO:0000018": "nanometer", "UO:0000016": "millimeter"}
_WHOLE_ELEMENTS = (*HEADER_ELEMENTS, "scanSettings", "msModel")
_FIRST_DATA = ("spectrumList", "chromatogramList", "scan")


@dataclass(frozen=True)
class Acquisition:
    """None means that the file does not say. `started_at` ends in Z if the file names a zone."""

    instrument: str | None = None
    serial_number: str | None = None
    started_at: str | None = None
    pixel_size_x_um: float | None = None
    pixel_size_y_um: float | None = None

    def row(self, file: str) -> dict[str, list[Any]]:
        """For `task.emit("files", ...)`."""
        return {"file": [file], **{name: [value] for name, value in asdict(self).items()}}


def read_acquisition(path: Path) -> Acquisition:
    """Never fails: the reader of the spectra is the one to judge whether the file is sound."""
    header, mzxml_model = MzmlHeader(), ""
    settings: list[Term] = []
    for name, element in _header_elements(path):
        with suppress(Malformed):
            if name == "scanSettings":
                settings += header.terms([element])
            elif name == "msModel":
                mzxml_model = element.get("value", "")
            else:
                header.read(name, element)
    terms = [term for term in header.instrument if term.section == "instrumentConfiguration"]
    return Acquisition(
        _model(terms) or _stated(mzxml_model),
        next((_stated(term.value) for term in terms if term.accession == _SERIAL_NUMBER), None),
        _moment(header.started_at),
        *_pixel_size(settings),
    )


def _header_elements(path: Path) -> Iterator[tuple[str, Element]]:
    parser = etree.XMLPullParser(("start", "end"), recover=True, **PARSER_OPTIONS)
    with suppress(OSError, EOFError, zlib.error, etree.XMLSyntaxError), path.open("rb") as raw:
        stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        if b"<" not in stream.peek(64)[:64]:
            return
        while chunk := stream.read(_CHUNK_BYTES):
            parser.feed(chunk)
            for event, element in parser.read_events():
                name = local_name(element)
                if name in _FIRST_DATA:
                    return
                if name in (("run",) if event == "start" else _WHOLE_ELEMENTS):
                    yield name, element


def _stated(text: str) -> str | None:
    return None if fold_name(text) in _PLACEHOLDERS else text.strip()


def _model(terms: Sequence[Term]) -> str | None:
    """A model's own term, else a model written out as text, else its maker's general term."""
    named = [
        term.name
        for term in terms
        if term.accession not in (None, _ANY_MODEL, _SERIAL_NUMBER, *_ION_OPTICS) and not term.value
    ]
    written = [
        _stated(term.value)
        for term in terms
        if fold_name(term.name).endswith(("instrumentmodel", "msmodel", "instrumentname"))
    ]
    exact = [name for name in named if not name.endswith("instrument model")]
    return next(filter(None, [*exact, *written, *named]), None)


def _moment(text: str | None) -> str | None:
    try:
        moment = datetime.fromisoformat((text or "").strip())
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
        return moment.isoformat(" ", "seconds").replace("+00:00", "Z")
    except (ValueError, OverflowError):
        return None


def _pixel_size(settings: Sequence[Term]) -> tuple[float | None, float | None]:
    terms = {term.accession: term for term in settings}
    x, y = (_length(terms.get(accession)) for accession in (_PIXEL_X, _PIXEL_Y))
    # Early versions of imzML gave the term for x to the pixel's area, and called it `pixel size`.
    if x and not y and terms[_PIXEL_X].name == "pixel size":
        return None, None
    return x, y or x


def _length(term: Term | None) -> float | None:
    if term is None:
        return None
    # The name comes first, since many files give micrometres the accession of centimetres.
    unit = term.unit_name or _UNITS.get(term.unit_accession or "", "micrometer")
    try:
        length = float(term.value) * _MICROMETRES[unit.lower().replace("metre", "meter")]
    except (ValueError, KeyError):
        return None
    return length if 0 < length < math.inf else None
