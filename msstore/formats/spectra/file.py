"""A spectra file of any format: streaming it, and looking a spectrum up."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

from msstore.contract.task import Advance, Warn
from msstore.errors import InputError, listing
from msstore.formats.spectra import mgf, mzml_index, mzmlb, mzxml
from msstore.formats.spectra.chromatograms import Chromatogram
from msstore.formats.spectra.mzml import MzmlParser
from msstore.formats.spectra.spectrum import Malformed, Spectrum, Term, scan_in_id
from msstore.formats.spectra.xml_stream import root_name

Format = Literal["mzML", "mzMLb", "mzXML", "MGF"]

_CHUNK_BYTES, _HEAD_BYTES = 2**16, 2**20
_ROOTS: dict[str, Format] = {"indexedmzML": "mzML", "mzML": "mzML", "mzXML": "mzXML"}


class SpectraFile:
    """The format is told from the content. Any fault, truncation included, is an `InputError`.

    With `keep_terms`, mzML spectra and precursors also carry their parameters as written, and
    spectra their further arrays. After a pass, `left_out` names what even so was not read.
    """

    def __init__(
        self, path: str | PathLike[str], warn: Warn = lambda _: None, *, keep_terms: bool = False
    ) -> None:
        self.path = Path(path)
        self._warn, self._keep_terms = warn, keep_terms
        self.left_out: list[str] = []
        with self._explaining_faults():
            self.format = self._detect_format()

    def __iter__(self) -> Iterator[Spectrum]:
        return self.stream()

    def stream(
        self,
        advance: Advance = lambda _: None,
        on_chromatogram: Callable[[Chromatogram], None] | None = None,
    ) -> Iterator[Spectrum]:
        """Every spectrum in the file's order. `advance` is told of the bytes read from disk."""
        if self._is_mzml:
            with self._parsing(advance, on_chromatogram) as (parser, spectra):
                yield from spectra
            self.left_out = list(parser.left_out)
            return
        with self._explaining_faults(), closing(self._chunks(advance)) as chunks:
            yield from (mzxml if self.format == "mzXML" else mgf).spectra(chunks)

    def chromatograms(self) -> list[Chromatogram]:
        """They follow the spectra, so this reads the whole file. Only mzML has any."""
        found: list[Chromatogram] = []
        for _ in self.stream(on_chromatogram=found.append):
            pass
        return found

    @property
    def processing(self) -> tuple[Term, ...]:
        """The parameters under mzML's data processing, which say what was done to the file."""
        return tuple(self._started.header.processing) if self._is_mzml else ()

    @property
    def instrument(self) -> tuple[Term, ...]:
        """The parameters of mzML's first instrument configuration and of its components."""
        return self._started.header.instrument if self._is_mzml else ()

    @property
    def instrument_by_component(self) -> tuple[Term, ...]:
        """The same, with a nameless term before each component, so that a writer can part them."""
        return self._started.instrument_by_component if self._is_mzml else ()

    @property
    def started_at(self) -> str | None:
        """When the acquisition began, as mzML writes it."""
        return self._started.header.started_at if self._is_mzml else None

    @property
    def _is_mzml(self) -> bool:
        return self.format in ("mzML", "mzMLb")

    def by_id(self, native_id: str) -> Spectrum:
        """Look-ups use an mzML file's index where it holds, and else read the whole file."""
        return self._find(f"the id '{native_id}'", lambda name, _: name == native_id)

    def by_scan(self, scan: int) -> Spectrum:
        """Refuses a number that several spectra have."""
        return self._find(f"scan number {scan}", lambda _, number: number == scan)

    def _find(self, wanted: str, fits: Callable[[str, int | None], bool]) -> Spectrum:
        with self._explaining_faults():
            listed = [entry for entry in self._index if fits(entry[0], entry[1])]
            if len(listed) == 1:
                native_id, _, position, offset = listed[0]
                element = mzml_index.spectrum_at(self.path, offset, native_id)
                if element is not None:
                    return self._started.spectrum(element, position)
        found, examples = [], []
        for spectrum in self:
            if spectrum.position <= 3:
                examples.append(spectrum.native_id)
            if fits(spectrum.native_id, spectrum.scan):
                found.append(spectrum)
        if len(found) > 1:
            raise InputError(
                f"{self.path.name} has {len(found):,} spectra with {wanted}: "
                f"{listing((s.native_id for s in found), 3)}. Name one by an id of its own."
            )
        if not found:
            hint = f"Its ids look like {listing(examples)}" if examples else "It holds no spectra"
            raise InputError(f"{self.path.name} has no spectrum with {wanted}. {hint}.")
        return found[0]

    @cached_property
    def _index(self) -> list[tuple[str, int | None, int, int]]:
        offsets = mzml_index.read_offsets(self.path) if self.format == "mzML" else None
        return [(name, scan_in_id(name), n, at) for n, (name, at) in enumerate(offsets or (), 1)]

    @cached_property
    def _started(self) -> MzmlParser:
        """A parser that has read as far as the first spectrum."""
        with self._parsing() as (parser, spectra):
            next(spectra, None)
        return parser

    @contextmanager
    def _parsing(
        self,
        advance: Advance = lambda _: None,
        on_chromatogram: Callable[[Chromatogram], None] | None = None,
    ) -> Iterator[tuple[MzmlParser, Iterator[Spectrum]]]:
        def warn(text: str) -> None:
            self._warn(f"{self.path.name}: {text}.")

        with self._explaining_faults(), ExitStack() as stack:
            if self.format == "mzMLb":
                container = stack.enter_context(mzmlb.opened(self.path))
                chunks, external = container.chunks(advance), container.array
            else:
                chunks, external = stack.enter_context(closing(self._chunks(advance))), None
            parser = MzmlParser(warn, self._keep_terms, external, on_chromatogram)
            yield parser, parser.spectra(chunks)

    def _detect_format(self) -> Format:
        with closing(self._chunks()) as chunks:
            start = _first_bytes(chunks, _HEAD_BYTES)
        if start.startswith(mzmlb.SIGNATURE):
            with mzmlb.opened(self.path) as container:
                root_name(_first_bytes(container.chunks(lambda _: None), _HEAD_BYTES))
            return "mzMLb"
        text = start.decode(mgf.text_encoding(start), "replace").lstrip()
        if text.startswith("<"):
            if format := _ROOTS.get(root_name(start)):
                return format
        elif "BEGIN IONS" in text.upper():
            return "MGF"
        if not text:
            raise InputError(f"{self.path} is empty. Copy or convert the file again.")
        raise InputError(
            f"{self.path} is not mzML, mzXML or MGF. Convert it, for example with msconvert."
        )

    def _chunks(self, advance: Advance = lambda _: None) -> Generator[bytes, None, None]:
        with self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            reported = 0
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk
                if raw.tell() - reported >= _HEAD_BYTES:
                    advance(raw.tell() - reported)
                    reported = raw.tell()
            advance(raw.tell() - reported)

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except Malformed as fault:
            raise InputError(f"{self.path}: {fault}. Copy or convert the file again.") from None
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{self.path} is cut short or damaged ({error}). Copy it again."
            ) from error
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from error


def _first_bytes(chunks: Iterable[bytes], size: int) -> bytes:
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= size:
            break
    return start
