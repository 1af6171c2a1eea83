"""The one mzML writer: indexed mzML 1.1, streamed, with a checksum.

It writes text directly. psims builds an element and looks up the vocabulary for every parameter,
which takes several times longer than reading, converting and storing the run.
"""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

import numpy as np
import pybase64
from isal import isal_zlib

from msstore.formats.mzml_writing.terms import (
    COUNTS,
    ELECTRONVOLT,
    MZ,
    NO_COMBINATION,
    SECOND,
    chromatogram_type,
    precursor_terms,
    source_terms,
    spectrum_terms,
    spectrum_type,
    with_method,
)
from msstore.formats.spectra import Chromatogram
from msstore.formats.spectra.binary import as_peaks
from msstore.formats.spectra.spectrum import DataArray, Numbers, Precursor, Spectrum, Term
from msstore.version import __version__

_NAMESPACES = (
    'xmlns="http://psi.hupo.org/ms/mzml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://psi.hupo.org/ms/mzml http://psidev.info/files/ms/mzML/xsd/{}.xsd"'
)
_VOCABULARIES = {
    "MS": (
        "Proteomics Standards Initiative Mass Spectrometry Ontology",
        "http://purl.obolibrary.org/obo/ms.obo",
    ),
    "UO": ("Unit Ontology", "http://purl.obolibrary.org/obo/uo.obo"),
}
_COMPONENTS = ("source", "analyzer", "detector")
_ARRAY = "binaryDataArray"
_ARRAY_CLOSING = b"</binary>\n</binaryDataArray>\n"
_PRECISIONS = {
    "<f4": Term(_ARRAY, "MS:1000521", "32-bit float", ""),
    "<f8": Term(_ARRAY, "MS:1000523", "64-bit float", ""),
    "<i4": Term(_ARRAY, "MS:1000519", "32-bit integer", ""),
    "<i8": Term(_ARRAY, "MS:1000522", "64-bit integer", ""),
}
_COMPRESSIONS = {
    True: Term(_ARRAY, "MS:1000574", "zlib compression", ""),
    False: Term(_ARRAY, "MS:1000576", "no compression", ""),
}
_MZ_ARRAY = Term(_ARRAY, "MS:1000514", "m/z array", "", *MZ)
_INTENSITY_ARRAY = Term(_ARRAY, "MS:1000515", "intensity array", "", *COUNTS)
_TIME_ARRAY = Term(_ARRAY, "MS:1000595", "time array", "", *SECOND)
# The PSI's rules want a term of each of these kinds, if only the general one.
_GENERAL_TERMS = {
    "instrumentConfiguration": ("MS:1000031", "instrument model"),
    "source": ("MS:1000008", "ionization type"),
    "analyzer": ("MS:1000443", "mass analyzer type"),
    "detector": ("MS:1000026", "detector type"),
}
# A serial number, a customisation and a user parameter name no model.
_NO_KIND = {"MS:1000529", "MS:1000032", None}
_CONVERSION = Term("processingMethod", "MS:1000544", "Conversion to mzML", "")
_SOFTWARE = Term("software", "MS:1000799", "custom unreleased software tool", "msstore")
# Some converters leave out these terms' units, which the rules demand.
_USUAL_UNITS = {f"MS:1000{number}": MZ for number in (500, 501, 527, 528, 744, 827, 828, 829)}
_USUAL_UNITS |= {"MS:1000515": COUNTS, "MS:1000042": COUNTS, "MS:1000045": ELECTRONVOLT}
_BLOCK_BYTES = 2**19  # Larger blocks would each be fresh memory, which is slow to touch.
_TAG_INITIAL = itemgetter(1)
_SPECIAL = re.compile(r'[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ENTITIES |= {space: f"&#{ord(space)};" for space in "\t\n\r"}


@dataclass(frozen=True)
class Header:
    """`source_file` names the file that the spectra came from, and `started_at` is ISO 8601.

    Each term goes where its section says: `sourceFile`, `instrumentConfiguration`, `source`,
    `analyzer`, `detector` or `processingMethod`. A nameless term starts a new component.
    """

    run_name: str = "run"
    ms_levels: Sequence[int] = (1, 2)
    source_file: str | None = None
    started_at: str | None = None
    terms: Sequence[Term] = ()


def write_mzml(
    path: Path,
    spectra: Iterable[Spectrum],
    count: int | None = None,
    header: Header | None = None,
    *,
    in_minutes: bool = False,
    compress: bool = True,
    chromatograms: Sequence[Chromatogram] = (),
) -> Path:
    """Write `spectra` in the order given. With `count` they are streamed, and never all held.

    Ids must be `key=value` pairs, as in `scan=7`, and a `spectrum_ref` must be one of them.
    Arrays keep their number type where mzML has it.
    The file appears under its name only when it is whole.
    """
    if count is None:
        spectra = list(spectra)
        count = len(spectra)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.partial")
    checksum = hashlib.sha1(usedforsecurity=False)
    try:
        with partial.open("wb") as file, ThreadPoolExecutor(1) as pool:

            def append(block: bytes) -> None:
                checksum.update(block)
                file.write(block)

            pending = pool.submit(append, b"")
            pieces = _document(
                spectra, count, chromatograms, header or Header(), in_minutes, compress
            )
            for block in _blocks(pieces):
                pending.result()
                pending = pool.submit(append, block)
            pending.result()
            file.write(f"{checksum.hexdigest()}</fileChecksum>\n</indexedmzML>\n".encode())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def _blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Large enough that hashing and writing one on another thread pays."""
    block, size = [], 0
    for piece in pieces:
        block.append(piece)
        size += len(piece)
        if size >= _BLOCK_BYTES:
            yield b"".join(block)
            block, size = [], 0
    yield b"".join(block)


def _document(
    spectra: Iterable[Spectrum],
    count: int,
    chromatograms: Sequence[Chromatogram],
    header: Header,
    in_minutes: bool,
    compress: bool,
) -> Iterator[bytes]:
    """The file as far as the checksum covers it."""
    written_spectra = (
        (spectrum.native_id, _spectrum(index, spectrum, in_minutes, compress))
        for index, spectrum in enumerate(spectra)
    )
    written_chromatograms = (
        (chromatogram.native_id, _chromatogram(index, chromatogram))
        for index, chromatogram in enumerate(chromatograms)
    )
    lists = [("spectrum", count, written_spectra)] if count or not chromatograms else []
    if chromatograms:
        lists.append(("chromatogram", len(chromatograms), written_chromatograms))

    piece = _opening(header, chromatograms).encode()
    position, indices = len(piece), []
    yield piece
    for tag, announced, elements in lists:
        opening = f'<{tag}List count="{announced}" defaultDataProcessingRef="processing">\n'
        closing, offsets = f"</{tag}List>\n", []
        position += len(opening)
        yield opening.encode()
        for native_id, piece in elements:
            offsets.append(f'<offset idRef="{_escaped(native_id)}">{position}</offset>\n')
            position += len(piece)
            yield piece
        if len(offsets) != announced:
            raise ValueError(f"{announced} spectra were announced and {len(offsets)} given")
        indices.append(f'<index name="{tag}">\n{"".join(offsets)}</index>\n')
        position += len(closing)
        yield closing.encode()
    closing = "</run>\n</mzML>\n"
    yield (
        f"{closing}{_list('indexList', indices)}"
        f"<indexListOffset>{position + len(closing)}</indexListOffset>\n<fileChecksum>"
    ).encode()


def _opening(header: Header, chromatograms: Sequence[Chromatogram]) -> str:
    run_id = "run_" + re.sub(r"[^A-Za-z0-9_.-]", "_", header.run_name)
    vocabularies = [
        f'<cv id="{key}" fullName="{title}" URI="{uri}"/>\n'
        for key, (title, uri) in _VOCABULARIES.items()
    ]
    contents = sorted(set(map(spectrum_type, header.ms_levels)))
    contents += dict.fromkeys(chromatogram_type(c.terms) for c in chromatograms)
    sections = _by_section(header.terms)
    sources = [
        f'<sourceFile id="source" name="{_escaped(name)}" location="file:///">\n'
        f"{_terms([*source_terms(name), *sections['sourceFile']])}</sourceFile>\n"
        for name in filter(None, [header.source_file])
    ]
    processing = _terms(sections["processingMethod"] or [_CONVERSION])
    start = f' startTimeStamp="{_escaped(header.started_at)}"' if header.started_at else ""
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f"<indexedmzML {_NAMESPACES.format('mzML1.1.2_idx')}>\n"
        f'<mzML {_NAMESPACES.format("mzML1.1.0")} id="{_escaped(header.run_name)}" '
        f'version="1.1.0">\n{_list("cvList", vocabularies)}'
        f"<fileDescription>\n<fileContent>\n{_terms(contents)}</fileContent>\n"
        f"{_list('sourceFileList', sources)}</fileDescription>\n"
        f'<softwareList count="1">\n<software id="msstore" version="{__version__}">\n'
        f"{_term(_SOFTWARE)}</software>\n</softwareList>\n"
        '<instrumentConfigurationList count="1">\n<instrumentConfiguration id="instrument">\n'
        f"{_instrument(sections)}</instrumentConfiguration>\n</instrumentConfigurationList>\n"
        '<dataProcessingList count="1">\n<dataProcessing id="processing">\n'
        f'<processingMethod order="0" softwareRef="msstore">\n{processing}'
        "</processingMethod>\n</dataProcessing>\n</dataProcessingList>\n"
        f'<run id="{run_id}" defaultInstrumentConfigurationRef="instrument"{start}>\n'
    )


def _instrument(sections: defaultdict[str, list[Term]]) -> str:
    def with_kind(part: str, terms: list[Term]) -> str:
        has_kind = any(term.accession not in _NO_KIND for term in terms)
        return _terms(terms if has_kind else [Term(part, *_GENERAL_TERMS[part], ""), *terms])

    components: list[tuple[str, list[Term]]] = []
    for part in _COMPONENTS:
        for term in sections[part]:
            if not term.name or not components or components[-1][0] != part:
                components.append((part, []))
            components[-1][1].extend([term] if term.name else [])
    if not all(sections[part] for part in _COMPONENTS):  # The schema takes all three or none.
        components = []
    parts = [
        f'<{part} order="{order}">\n{with_kind(part, terms)}</{part}>\n'
        for order, (part, terms) in enumerate(components, 1)
    ]
    own = "instrumentConfiguration"
    return with_kind(own, sections[own]) + _list("componentList", parts)


def _spectrum(index: int, spectrum: Spectrum, in_minutes: bool, compress: bool) -> bytes:
    mz, intensity = spectrum.mz, spectrum.intensity
    if len(mz) != len(intensity):
        raise ValueError(f"{spectrum.native_id}: the m/z and intensity arrays differ in length")
    sections = _by_section(spectrum_terms(spectrum, in_minutes=in_minutes))
    description = (
        f'<spectrum index="{index}" id="{_escaped(spectrum.native_id)}" '
        f'defaultArrayLength="{len(mz)}">\n{_terms(sections["spectrum"])}'
        f'<scanList count="1">\n{_terms(_combination(sections["scanList"]))}'
        f"<scan>\n{_terms(sections['scan'])}{_repeated('scanWindow', sections)}</scan>\n"
        f"</scanList>\n{_list('precursorList', list(map(_precursor, spectrum.precursors)))}"
        f"{_list('productList', list(map(_product, _groups(sections['product']))))}"
    )
    arrays = (_MZ_ARRAY, as_peaks(mz)), (_INTENSITY_ARRAY, as_peaks(intensity)), *spectrum.arrays
    return b"".join([description.encode(), *_arrays(arrays, compress), b"</spectrum>\n"])


def _combination(terms: list[Term]) -> list[Term]:
    return terms if any(term.accession for term in terms) else [NO_COMBINATION, *terms]


def _chromatogram(index: int, chromatogram: Chromatogram) -> bytes:
    terms = chromatogram.terms
    sections = _by_section(terms)
    own = dict.fromkeys([chromatogram_type(terms), *sections["chromatogram"]])
    of_precursor = tuple(term for term in terms if term.section not in ("chromatogram", "product"))
    description = (
        f'<chromatogram index="{index}" id="{_escaped(chromatogram.native_id)}" '
        f'defaultArrayLength="{len(chromatogram.times_s)}">\n{_terms(own)}'
        f"{_precursor(Precursor(terms=of_precursor)) if of_precursor else ''}"
        f"{_product(sections['product']) if sections['product'] else ''}"
    )
    arrays = DataArray(_TIME_ARRAY, chromatogram.times_s), *chromatogram.arrays
    return b"".join([description.encode(), *_arrays(arrays, True), b"</chromatogram>\n"])


def _precursor(precursor: Precursor) -> str:
    reference = precursor.spectrum_ref
    link = f' spectrumRef="{_escaped(reference)}"' if reference else ""
    sections = _by_section(precursor_terms(precursor))
    window = sections["isolationWindow"]
    return (
        f"<precursor{link}>\n{_element('isolationWindow', window) if window else ''}"
        f"{_repeated('selectedIon', sections)}"
        f"{_element('activation', with_method(sections['activation']))}</precursor>\n"
    )


def _product(window: list[Term]) -> str:
    return f"<product>\n{_element('isolationWindow', window)}</product>\n"


def _arrays(arrays: Sequence[tuple[Term, Numbers]], compress: bool) -> list[bytes]:
    """The first has the default length."""
    pieces = [b'<binaryDataArrayList count="%d">\n' % len(arrays)]
    for kind, values in arrays:
        dtype = values.dtype.str if values.dtype.str in _PRECISIONS else "<f8"
        data = np.ascontiguousarray(values, dtype).data
        is_zlib = compress and len(values) > 0
        text = pybase64.b64encode(isal_zlib.compress(data, 1) if is_zlib else data)
        length = b"" if len(values) == len(arrays[0][1]) else b' arrayLength="%d"' % len(values)
        opening = b'<binaryDataArray encodedLength="%d"%s>\n' % (len(text), length)
        pieces += opening, _array_terms(dtype, is_zlib, kind), text, _ARRAY_CLOSING
    return [*pieces, b"</binaryDataArrayList>\n"]


@lru_cache
def _array_terms(dtype: str, is_zlib: bool, kind: Term) -> bytes:
    return f"{_terms([_PRECISIONS[dtype], _COMPRESSIONS[is_zlib], kind])}<binary>".encode()


def _by_section(terms: Iterable[Term]) -> defaultdict[str, list[Term]]:
    sections = defaultdict(list)
    for term in terms:
        sections[term.section].append(term)
    return sections


def _repeated(tag: str, sections: defaultdict[str, list[Term]]) -> str:
    return _list(f"{tag}List", [_element(tag, group) for group in _groups(sections[tag])])


def _groups(terms: list[Term]) -> list[list[Term]]:
    """The terms of a section that may occur several times. Its first term starts each one."""
    groups: list[list[Term]] = []
    for term in terms:
        if not groups or term.name == groups[0][0].name:
            groups.append([])
        groups[-1].append(term)
    return groups


def _list(tag: str, items: Sequence[str]) -> str:
    """The schema forbids an empty list, so it is left out."""
    return f'<{tag} count="{len(items)}">\n{"".join(items)}</{tag}>\n' if items else ""


def _element(tag: str, terms: Iterable[Term]) -> str:
    return f"<{tag}>\n{_terms(terms)}</{tag}>\n"


def _terms(terms: Iterable[Term]) -> str:
    """The schema wants every cvParam before the first userParam."""
    return "".join(sorted(map(_term, terms), key=_TAG_INITIAL))


@lru_cache(maxsize=1024)  # Most of a spectrum's terms are those of the one before.
def _term(term: Term) -> str:
    _, accession, name, value, unit, unit_name = term
    before, after = _around_value(accession, name, unit, unit_name)
    return f"{before}{_escaped(value) if _SPECIAL.search(value) else value}{after}"


@lru_cache(maxsize=4096)
def _around_value(*parts: str | None) -> tuple[str, str]:
    """A term of a vocabulary that the header does not declare becomes a userParam."""
    accession, name, unit, unit_name = (_escaped(part or "") for part in parts)
    tag, units = "userParam", ""
    if not unit:
        unit, unit_name = _USUAL_UNITS.get(accession, ("", ""))
    if (vocabulary := accession.partition(":")[0]) in _VOCABULARIES:
        tag = f'cvParam cvRef="{vocabulary}" accession="{accession}"'
    if (vocabulary := unit.partition(":")[0]) in _VOCABULARIES:
        units = f' unitCvRef="{vocabulary}" unitAccession="{unit}" unitName="{unit_name}"'
    return f'<{tag} name="{name}" value="', f'"{units}/>\n'


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda found: _ENTITIES.get(found[0], "\ufffd"), text)
