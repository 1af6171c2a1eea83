"""What the terms of an mzML array say of its kind and its encoding."""

from __future__ import annotations

from collections.abc import Callable

from msstore.formats.spectra.binary import Encoding
from msstore.formats.spectra.mzml_header import Params
from msstore.formats.spectra.spectrum import Malformed, Numbers, Term
from msstore.formats.spectra.xml_stream import Element

MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY = "MS:1000514", "MS:1000515", "MS:1000595"
# mzMLb keeps an array outside the XML: in this dataset, from this offset, with this length.
EXTERNAL = ("MS:1002841", "MS:1002842", "MS:1002843")
External = Callable[[str, int, int, Encoding], Numbers]

_DTYPES = {
    "MS:1000520": "<f2",
    "MS:1000521": "<f4",
    "MS:1000523": "<f8",
    "MS:1000519": "<i4",
    "MS:1000522": "<i8",
}
# The compressor, and what was done to the values before it.
_COMPRESSIONS = {
    "MS:1000576": (None, None),
    "MS:1000574": ("zlib", None),
    "MS:1002312": (None, "linear"),
    "MS:1002313": (None, "pic"),
    "MS:1002314": (None, "slof"),
    "MS:1002746": ("zlib", "linear"),
    "MS:1002747": ("zlib", "pic"),
    "MS:1002748": ("zlib", "slof"),
    "MS:1003088": ("zlib", None),
    "MS:1003089": ("zlib", "delta prediction"),
    "MS:1003090": ("zlib", "linear prediction"),
    "MS:1003780": ("zstd", None),
    "MS:1003781": ("zstd", "shuffle"),
    "MS:1003782": ("zstd", "dictionary"),
    "MS:1003783": ("zstd", "linear"),
    "MS:1003784": ("zstd", "pic"),
    "MS:1003785": ("zstd", "slof"),
}
_GRID = "MS:1003826"
_ABOUT_ENCODING = {*_DTYPES, *_COMPRESSIONS, *EXTERNAL}
_SECONDS_PER = {
    **dict.fromkeys(["UO:0000010", "MS:1000039", "second"], 1.0),
    **dict.fromkeys(["UO:0000031", "MS:1000038", "minute"], 60.0),
    **dict.fromkeys(["UO:0000028", "millisecond"], 0.001),
    **dict.fromkeys(["UO:0000032", "hour"], 3600.0),
}


def encoding_of(params: Params) -> Encoding:
    dtype = next((_DTYPES[a] for a in params if a in _DTYPES), None)
    named = [_COMPRESSIONS[a] for a in params if a in _COMPRESSIONS]
    compressor, transform = (next(filter(None, [n[part] for n in named]), None) for part in (0, 1))
    encoding = Encoding(dtype or "<f8", compressor, transform)
    # One other term says what the array holds. A second, where no compression is named, may be one.
    has_unknown = (len(params.keys() - _ABOUT_ENCODING) > 1 and not named) or _GRID in params
    if not (dtype or encoding.is_numpress) or has_unknown:
        names = ", ".join(str(param.get("name")) for param in params.values())
        raise Malformed(f"an array's encoding is not supported ({names}); use zlib or none")
    return encoding


def kind_of(params: Params) -> Term:
    """The term that says what an array holds, with its unit. A name of its own is the value."""
    others = [param for accession, param in params.items() if accession not in _ABOUT_ENCODING]
    others.sort(key=lambda param: not param.get("name", "").endswith("array"))
    if not others:
        return Term("binaryDataArray", "MS:1000786", "non-standard data array", "unnamed")
    get = others[0].get
    fields = get("accession"), get("name", ""), get("value", "")
    return Term("binaryDataArray", *fields, get("unitAccession"), get("unitName"))


def seconds_per_unit(time: Element | None, on_unitless: Callable[[], None]) -> float:
    if time is None:
        return 1.0
    unit, name = time.get("unitAccession"), time.get("unitName", "")
    if factor := _SECONDS_PER.get(unit) or _SECONDS_PER.get(name.lower().removesuffix("s")):
        return factor
    if unit or name:
        raise Malformed(f"its time has the unknown unit '{name or unit}'")
    on_unitless()
    return 1.0


def external_span(offset: str, length: str) -> tuple[int, int]:
    try:
        return int(offset), int(length)
    except (TypeError, ValueError):
        raise Malformed("the place of an array in its dataset is not a whole number") from None
