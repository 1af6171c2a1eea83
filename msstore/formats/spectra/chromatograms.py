"""The chromatograms of an mzML file.

pymzml decodes their times and intensities where it can, which is for plain and zlib arrays. It
fails on Numpress, and takes other compressions for plain numbers, so our decoder has the rest.
"""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from lxml import etree

from msstore.arrays import Floats
from msstore.formats.spectra.binary import decode_numbers
from msstore.formats.spectra.mzml_arrays import (
    EXTERNAL,
    INTENSITY_ARRAY,
    TIME_ARRAY,
    External,
    encoding_of,
    external_span,
    kind_of,
    seconds_per_unit,
)
from msstore.formats.spectra.mzml_header import Params
from msstore.formats.spectra.mzml_layout import Context, product_windows
from msstore.formats.spectra.spectrum import (
    DataArray,
    Malformed,
    Numbers,
    Polarity,
    Term,
    number,
    whole_number,
)
from msstore.formats.spectra.xml_stream import Element

_PYMZML_VOCABULARY = "4.1.79"
_OF_SETTINGS = ("MS:1002715", "MS:1003019", "MS:1003020")
_TARGETS = ("MS:1000827", "MS:1000744")
_POLARITIES: dict[str | None, Polarity] = {"MS:1000130": "positive", "MS:1000129": "negative"}


@dataclass(frozen=True)
class Chromatogram:
    """`position` counts the file's chromatograms from 1.

    `arrays` are those beside the times, the intensities first if there are any. The terms of the
    product's isolation window have the section `product`.
    """

    position: int
    native_id: str
    times_s: Floats
    arrays: tuple[DataArray, ...]
    terms: tuple[Term, ...] = ()

    @property
    def intensity(self) -> Numbers:
        """Or what another detector read, such as a pressure."""
        return self.arrays[0].values

    @property
    def has_areas(self) -> bool:
        """False for a record of temperature, pressure or flow."""
        is_setting = any(term.accession in _OF_SETTINGS for term in self.terms)
        return self.arrays[0].kind.accession == INTENSITY_ARRAY and not is_setting

    @property
    def polarity(self) -> Polarity | None:
        return next(filter(None, (_POLARITIES.get(term.accession) for term in self.terms)), None)

    @property
    def precursor_mz(self) -> float | None:
        return self._target("isolationWindow", "selectedIon")

    @property
    def product_mz(self) -> float | None:
        return self._target("product")

    def _target(self, *sections: str) -> float | None:
        terms = (t for t in self.terms if t.section in sections and t.accession in _TARGETS)
        return next(filter(None, (number(term.value, "target m/z") for term in terms)), None)


def read_chromatogram(element: Element, position: int, context: Context) -> Chromatogram | None:
    """None if it has no times, or nothing that was measured at them."""
    header, _, external, on_unitless_time, on_left_out = context
    length = whole_number(element.get("defaultArrayLength"), "array length") or 0
    times, arrays = None, []
    for array in element.iter("{*}binaryDataArray"):
        params = header.params(array)
        kind, is_needed = kind_of(params), TIME_ARRAY in params or INTENSITY_ARRAY in params
        try:
            values = _values(array, params, length, external)
            if len(values) != length:
                raise Malformed(
                    f"an array holds {len(values):,} values, but {length:,} are declared"
                )
        except Malformed:
            if is_needed:
                raise
            on_left_out(f"the unreadable {kind.value or kind.name} of chromatograms")
            continue
        if TIME_ARRAY in params:
            unit = seconds_per_unit(params[TIME_ARRAY], on_unitless_time)
            times = values.astype(np.float64) * unit
        else:
            arrays.append(DataArray(kind, values))
    if times is None or not arrays:
        on_left_out("chromatograms without times or values")
        return None
    arrays.sort(key=lambda array: array.kind.accession != INTENSITY_ARRAY)
    parts = ("{*}isolationWindow", "{*}selectedIon", "{*}activation")
    terms = [
        *header.terms([element]),
        *header.terms(
            part for p in element.iterchildren("{*}precursor") for part in p.iter(*parts)
        ),
        *(term._replace(section="product") for term in header.terms(product_windows(element))),
    ]
    for term in terms:
        if term.accession in _TARGETS:
            number(term.value, "target m/z")
    native_id = element.get("id") or f"index={position - 1}"
    return Chromatogram(position, native_id, times, tuple(arrays), tuple(terms))


def _values(array: Element, params: Params, length: int, external: External | None) -> Numbers:
    encoding = encoding_of(params)
    if external and all(accession in params for accession in EXTERNAL):
        name, offset, size = (params[accession].get("value") for accession in EXTERNAL)
        return external(name, *external_span(offset, size), encoding)
    # Ours goes first, as it alone inflates no further than the declared length.
    ours = decode_numbers(array.findtext("{*}binary"), encoding, length)
    is_simple = encoding.compressor in (None, "zlib") and encoding.transform is None
    if is_simple and (TIME_ARRAY in params or INTENSITY_ARRAY in params):
        theirs = _by_pymzml(array, "time" if TIME_ARRAY in params else "i")
        if theirs is not None and theirs.shape == ours.shape and theirs.dtype == ours.dtype:
            return theirs
    return ours


def _by_pymzml(array: Element, attribute: str) -> Numbers | None:
    if not (reader := _pymzml_reader()):
        return None
    namespace = array.tag.removesuffix("binaryDataArray")
    holder = ElementTree.Element(f"{namespace}chromatogram")
    arrays = ElementTree.SubElement(holder, f"{namespace}binaryDataArrayList")
    arrays.append(ElementTree.fromstring(etree.tostring(array, with_tail=False)))
    # It knows terms by their names alone, and raises anything where it misses one.
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        return np.asarray(getattr(reader(holder, obo_version=_PYMZML_VOCABULARY), attribute))
    return None


@cache
def _pymzml_reader() -> Any:
    """None if pymzml lacks its copy of the vocabulary, which it would then download."""
    with warnings.catch_warnings(action="ignore"):
        from pymzml import chromatogram
    copy = Path(chromatogram.__file__).parent / "obo" / f"psi-ms-{_PYMZML_VOCABULARY}.obo.gz"
    return chromatogram.Chromatogram if copy.exists() else None
