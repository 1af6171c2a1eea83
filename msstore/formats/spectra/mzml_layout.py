"""What the element of an mzML spectrum means. Terms are known by accession, with no vocabulary.

A `Layout` is that meaning apart from the values: it notes in which slot of a list each one is.
So the layout of one spectrum reads all others that differ from it only in their values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from msstore.formats.spectra.activations import activation_of
from msstore.formats.spectra.binary import Encoding, as_peaks, decode_numbers
from msstore.formats.spectra.mzml_arrays import (
    EXTERNAL,
    INTENSITY_ARRAY,
    MZ_ARRAY,
    External,
    encoding_of,
    external_span,
    kind_of,
    seconds_per_unit,
)
from msstore.formats.spectra.mzml_header import MzmlHeader, Params
from msstore.formats.spectra.spectrum import (
    NO_PEAKS,
    DataArray,
    Malformed,
    Numbers,
    Peaks,
    Polarity,
    Precursor,
    Spectrum,
    Term,
    number,
    scan_in_id,
    whole_number,
)
from msstore.formats.spectra.xml_stream import Element

Values = Sequence[str]
_TermSlots = list[tuple[Term, int]]

_ABSENT = 0  # The slot that always holds an empty text.


class Context(NamedTuple):
    """What the spectra and chromatograms of one pass over a file share.

    `on_left_out` is told, in words, of what is passed over although the terms are kept.
    """

    header: MzmlHeader
    keep_terms: bool
    external: External | None
    on_unitless_time: Callable[[], None]
    on_left_out: Callable[[str], None]


class _Array(NamedTuple):
    """`place` holds the slots of an mzMLb array's dataset, offset and length."""

    encoding: Encoding
    length: int
    text: int
    place: list[int] | None


class _PrecursorSlots(NamedTuple):
    selected: int
    charge: int
    intensity: int
    reference: int
    target: int
    lower: int
    upper: int
    energy: int
    activation: tuple[str, ...]
    terms: _TermSlots


class Layout:
    """`values` are those of the element that it was made from, by slot."""

    def __init__(self, element: Element, context: Context) -> None:
        self.values = [""]
        self._context, header = context, context.header
        self._header, self._keep_terms = header, context.keep_terms
        scans = list(element.iter("{*}scan"))
        if len(scans) > 1:
            context.on_left_out("the description of all but the first scan of a combined spectrum")
        del scans[1:]
        own = self._merged([element, *scans])
        self._id, self._length = (self._slot(element.get(n)) for n in ("id", "defaultArrayLength"))
        self._level, self._time, self._filter, self._title, self._listed_scan = self._slots(
            own, "MS:1000511", "MS:1000016", "MS:1000512", "MS:1000796", "MS:1000797"
        )
        self._seconds_per_unit = seconds_per_unit(own.get("MS:1000016"), context.on_unitless_time)
        self._implied_level = 1 if "MS:1000579" in own else None
        self._polarity: Polarity | None = (
            "positive" if "MS:1000130" in own else "negative" if "MS:1000129" in own else None
        )
        self._is_centroid = True if "MS:1000127" in own else False if "MS:1000128" in own else None
        instrument = scans[0].get("instrumentConfigurationRef") if scans else None
        self._has_ion_trap = (instrument or header.default_instrument) in header.ion_traps
        self._precursors = list(map(self._precursor_slots, element.iter("{*}precursor")))
        windows = [window for scan in scans for window in scan.iter("{*}scanWindow")]
        self._terms = self._term_slots([element, *element.iter("{*}scanList"), *scans, *windows])
        self._terms += [
            (term._replace(section="product"), slot)
            for term, slot in self._term_slots(product_windows(element))
        ]
        self._further: list[tuple[Term, int, _Array]] = []
        self._arrays, self._is_mass_spectrum = self._array_slots(element)

    def _slot(self, value: str | None) -> int:
        if not value:
            return _ABSENT
        self.values.append(value)
        return len(self.values) - 1

    def _slots(self, params: Params, *accessions: str) -> list[int]:
        return [self._slot(params[a].get("value")) if a in params else _ABSENT for a in accessions]

    def _merged(self, sections: Sequence[Element]) -> Params:
        """Where sections have the same term, as several selected ions do, the first counts."""
        params: Params = {}
        for section in sections:
            params = self._header.params(section) | params
        return params

    def _term_slots(self, sections: Iterable[Element]) -> _TermSlots:
        terms = self._header.terms(sections) if self._keep_terms else ()
        return [(term, self._slot(term.value)) for term in terms]

    def _precursor_slots(self, element: Element) -> _PrecursorSlots:
        sections = list(element.iter("{*}isolationWindow", "{*}selectedIon", "{*}activation"))
        params = self._merged(sections)
        selected = "MS:1000744" if "MS:1000744" in params else "MS:1000040"
        mz, charge, intensity = self._slots(params, selected, "MS:1000041", "MS:1000042")
        target, lower, upper = self._slots(params, "MS:1000827", "MS:1000828", "MS:1000829")
        (energy,) = self._slots(params, "MS:1000045")
        reference = self._slot(element.get("spectrumRef"))
        activation = activation_of(params)
        terms = self._term_slots(sections)
        return _PrecursorSlots(
            mz, charge, intensity, reference, target, lower, upper, energy, activation, terms
        )

    def _array_slots(self, element: Element) -> tuple[list[_Array | None], bool]:
        """Those of m/z and intensity. A spectrum with only other arrays is a UV detector's, say."""
        arrays, has_others = {}, False
        for array in element.iter("{*}binaryDataArray"):
            params = self._header.params(array)
            kind = MZ_ARRAY if MZ_ARRAY in params else INTENSITY_ARRAY
            if kind in params:
                arrays[kind] = self._array(array, params)
                continue
            has_others = True
            if self._keep_terms:
                term = kind_of(params)
                try:
                    self._further.append((term, self._slot(term.value), self._array(array, params)))
                except Malformed:
                    self._leave_out(term)
        both = [arrays.get(MZ_ARRAY), arrays.get(INTENSITY_ARRAY)]
        return both, MZ_ARRAY in arrays or not has_others

    def _array(self, array: Element, params: Params) -> _Array:
        return _Array(
            encoding_of(params),
            self._slot(array.get("arrayLength")) or self._length,
            self._slot(array.findtext("{*}binary")),
            self._slots(params, *EXTERNAL) if EXTERNAL[0] in params else None,
        )

    def _leave_out(self, kind: Term) -> None:
        self._context.on_left_out(f"the unreadable {kind.name} of spectra")

    def native_id(self, values: Values, position: int) -> str:
        return values[self._id] or f"index={position - 1}"

    def spectrum(self, values: Values, position: int) -> Spectrum:
        native_id, filter_line = self.native_id(values, position), values[self._filter]
        time, scan = number(values[self._time], "time"), scan_in_id(native_id)
        mz, intensity = self._peaks(values) if self._is_mass_spectrum else (NO_PEAKS, NO_PEAKS)
        return Spectrum(
            position,
            native_id,
            # A converted peak list may name the scan that it came from.
            scan_in_id(values[self._listed_scan]) if scan is None else scan,
            whole_number(values[self._level], "MS level") or self._implied_level,
            None if time is None else time * self._seconds_per_unit,
            mz,
            intensity,
            self._polarity,
            self._is_centroid,
            filter_line[:4] == "ITMS" or (self._has_ion_trap and filter_line[:4] != "FTMS"),
            tuple([_precursor(slots, values) for slots in self._precursors]),
            values[self._title] or None,
            _terms(self._terms, values),
            self._further_arrays(values) if self._further and self._is_mass_spectrum else (),
        )

    def _peaks(self, values: Values) -> tuple[Peaks, Peaks]:
        mz, intensity = [as_peaks(self._decoded(array, values)) for array in self._arrays]
        if len(mz) != len(intensity):
            raise Malformed(f"it has {len(mz):,} m/z values and {len(intensity):,} intensities")
        if not any(self._arrays) and (length := whole_number(values[self._length], "array length")):
            raise Malformed(f"it has no arrays, but {length:,} values are declared")
        return mz, intensity

    def _further_arrays(self, values: Values) -> tuple[DataArray, ...]:
        """One that is damaged does not spoil the peaks."""
        arrays = []
        for kind, name, array in self._further:
            try:
                decoded = self._decoded(array, values)
                arrays.append(DataArray(kind._replace(value=values[name]), decoded))
            except Malformed:
                self._leave_out(kind)
        return tuple(arrays)

    def _decoded(self, array: _Array | None, values: Values) -> Numbers:
        if array is None:
            return NO_PEAKS
        if array.place and (external := self._context.external):
            name, offset, size = (values[slot] for slot in array.place)
            return external(name, *external_span(offset, size), array.encoding)
        if (length := whole_number(values[array.length], "array length")) is None:
            raise Malformed("it does not declare its array length")
        return decode_numbers(values[array.text], array.encoding, length)


def product_windows(element: Element) -> list[Element]:
    """Of a spectrum or a chromatogram."""
    return [w for product in element.iter("{*}product") for w in product.iter("{*}isolationWindow")]


def _precursor(slots: _PrecursorSlots, values: Values) -> Precursor:
    target = number(values[slots.target], "isolation target")
    return Precursor(
        number(values[slots.selected], "precursor m/z") or target,
        whole_number(values[slots.charge], "precursor charge") or None,
        number(values[slots.intensity], "precursor intensity"),
        values[slots.reference] or None,
        target,
        number(values[slots.lower], "isolation offset"),
        number(values[slots.upper], "isolation offset"),
        slots.activation,
        number(values[slots.energy], "collision energy"),
        _terms(slots.terms, values),
    )


def _terms(slots: _TermSlots, values: Values) -> tuple[Term, ...]:
    if not slots:
        return ()
    # Most values are those of the last spectrum, whose terms then serve again.
    for index, (t, at) in enumerate(slots):
        if at and t.value != values[at]:
            slots[index] = Term(t[0], t[1], t[2], values[at], t[4], t[5]), at
    return tuple([term for term, _ in slots])
