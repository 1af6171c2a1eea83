"""Streaming mzML 1.1.

Everything goes to the XML parser, which so finds a damaged or truncated file, except for spectra
that fit a template. Those are only looked for straight after another spectrum has closed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from msstore.contract.task import Warn
from msstore.formats.spectra.chromatograms import Chromatogram, read_chromatogram
from msstore.formats.spectra.mzml_arrays import External
from msstore.formats.spectra.mzml_header import HEADER_ELEMENTS, MzmlHeader
from msstore.formats.spectra.mzml_layout import Context, Layout, Values
from msstore.formats.spectra.mzml_templates import Templates
from msstore.formats.spectra.spectrum import Malformed, Spectrum, Term
from msstore.formats.spectra.xml_stream import Element, ElementStream, local_name, release

_OPENING, _CLOSING = re.compile(rb"\s*<spectrum\s"), b"</spectrum>"
_MAX_PIECE_BYTES = 2**25
_UNREAD = {
    "sample": "the list of samples",
    "contact": "the contacts",
    "scanSettings": "the scan settings",
}


class MzmlParser:
    """For one pass over a file. `header` is complete once the first spectrum is out.

    `left_out` names what the file holds beyond the header, spectra and chromatograms as read.
    """

    def __init__(
        self,
        warn: Warn,
        keep_terms: bool,
        external: External | None = None,
        on_chromatogram: Callable[[Chromatogram], None] | None = None,
    ) -> None:
        self.header = MzmlHeader()
        self.instrument_by_component: tuple[Term, ...] = ()
        self.left_out: dict[str, None] = {}
        on_unitless = cache(lambda: warn("its scan times have no unit, and were read as seconds"))
        self._context = Context(
            self.header, keep_terms, external, on_unitless, self.left_out.setdefault
        )
        self._warn, self._on_chromatogram = warn, on_chromatogram
        self._position = self._n_chromatograms = self._n_instruments = 0

    def spectra(self, chunks: Iterable[bytes]) -> Iterator[Spectrum]:
        xml = ElementStream(("spectrum", "chromatogram", "offset", *HEADER_ELEMENTS, *_UNREAD))
        templates, is_between_spectra = Templates(self._layout), False
        for piece in _pieces(chunks):
            is_spectrum = piece.endswith(_CLOSING) and bool(_OPENING.match(piece))
            is_plain = is_between_spectra and is_spectrum and piece.isascii()
            if is_plain and (found := templates.read(piece.decode())):
                self._position += 1
                yield _built(*found, self._position)
                continue
            before = self._position
            yield from self._parsed(xml.feed(piece))
            # Unless a comment could hide it, the closing tag that ends the piece was a real one.
            is_between_spectra = is_spectrum and self._position > before and not _has_comment(piece)
        yield from self._parsed(xml.close())

    def _parsed(self, elements: Iterable[tuple[str, Element]]) -> Iterator[Spectrum]:
        for name, element in elements:
            if name in HEADER_ELEMENTS:
                self.header.read(name, element)
                if name == "instrumentConfiguration":
                    self._note_instrument(element)
                continue
            if name in _UNREAD:
                self.left_out[_UNREAD[name]] = None
                continue
            if name != "offset" and not (self._position or self._n_chromatograms):
                for run in element.iterancestors("{*}run"):
                    self.header.read("run", run)
            if name == "spectrum":
                self._position += 1
                yield self.spectrum(element, self._position)
            elif name == "chromatogram":
                self._n_chromatograms += 1
                self._pass_on_chromatogram(element)
            release(element)

    def _note_instrument(self, element: Element) -> None:
        self._n_instruments += 1
        if self._n_instruments > 1:
            self.left_out["all but the first instrument configuration"] = None
            return
        terms = list(self.header.terms([element]))
        for component in element.iter("{*}source", "{*}analyzer", "{*}detector"):
            terms += Term(local_name(component), None, "", ""), *self.header.terms([component])
        self.instrument_by_component = tuple(terms)

    def _pass_on_chromatogram(self, element: Element) -> None:
        """One that is damaged must not cost the spectra, which most users came for."""
        if not self._on_chromatogram:
            return
        try:
            found = read_chromatogram(element, self._n_chromatograms, self._context)
        except Malformed as fault:
            self._warn(f"left out the chromatogram '{element.get('id')}', as {fault}")
            self.left_out["unreadable chromatograms"] = None
            return
        if found:
            self._on_chromatogram(found)

    def spectrum(self, element: Element, position: int) -> Spectrum:
        try:
            layout = self._layout(element)
        except Malformed as fault:
            raise _in_spectrum(element.get("id"), fault) from None
        return _built(layout, layout.values, position)

    def _layout(self, element: Element) -> Layout:
        return Layout(element, self._context)


def _built(layout: Layout, values: Values, position: int) -> Spectrum:
    try:
        return layout.spectrum(values, position)
    except Malformed as fault:
        raise _in_spectrum(layout.native_id(values, position), fault) from None


def _in_spectrum(native_id: str, fault: Malformed) -> Malformed:
    return Malformed(f"spectrum '{native_id}' is unreadable: {fault}")


def _has_comment(piece: bytes) -> bool:
    return b"<!" in piece or b"<?" in piece


def _pieces(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The file, cut after each closing tag of a spectrum, and anywhere outside the spectra."""
    waiting = bytearray()
    for chunk in chunks:
        searched, start = max(0, len(waiting) - len(_CLOSING)), 0
        waiting += chunk
        with memoryview(waiting) as view:
            while (end := waiting.find(_CLOSING, searched)) >= 0:
                searched = end + len(_CLOSING)
                yield bytes(view[start:searched])
                start = searched
        del waiting[:start]
        if len(waiting) > (_MAX_PIECE_BYTES if _OPENING.match(waiting) else len(chunk)):
            yield bytes(waiting)
            waiting.clear()
    yield bytes(waiting)
