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
    MZ,
    precursor_terms,
    spectrum_terms,
    spectrum_type,
)
from msstore.formats.spectra.spectrum import Peaks, Precursor, Spectrum, Term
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
_PRECISIONS = {
    4: Term(_ARRAY, "MS:1000521", "32-bit float", ""),
    8: Term(_ARRAY, "MS:1000523", "64-bit float", ""),
}
_COMPRESSIONS = {
    True: Term(_ARRAY, "MS:1000574", "zlib compression", ""),
    False: Term(_ARRAY, "MS:1000576", "no compression", ""),
}
_MZ_ARRAY = Term(_ARRAY, "MS:1000514", "m/z array", "", *MZ)
_INTENSITY_ARRAY = Term(_ARRAY, "MS:1000515", "intensity array", "", *COUNTS)
_ANY_INSTRUMENT = Term("instrumentConfiguration", "MS:1000031", "instrument model", "")
_CONVERSION = Term("processingMethod", "MS:1000544", "Conversion to mzML", "")
_SOFTWARE = Term("software", "MS:1000799", "custom unreleased software tool", "msstore")
_NO_COMBINATION = Term("scanList", "MS:1000795", "no combination", "")
_BLOCK_BYTES = 2**22
_TAG_INITIAL = itemgetter(1)
_SPECIAL = re.compile(r'[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ENTITIES |= {space: f"&#{ord(space)};" for space in "\t\n\r"}


@dataclass(frozen=True)
class Header:
    """`source_file` names the file that the spectra came from, and `started_at` is ISO 8601.

    Each term goes where its section says: `sourceFile`, `instrumentConfiguration`, `source`,
    `analyzer`, `detector` or `processingMethod`.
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
) -> Path:
    """Write `spectra` in the order given. With `count` they are streamed, and never all held.

    Ids must be `key=value` pairs, as in `scan=7`, and a `spectrum_ref` must be one of them.
    A float32 array is written with 32 bits, any other with 64.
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
            pieces = _document(spectra, count, header or Header(), in_minutes, compress)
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
    spectra: Iterable[Spectrum], count: int, header: Header, in_minutes: bool, compress: bool
) -> Iterator[bytes]:
    """The file as far as the checksum covers it."""
    piece = _opening(header, count).encode()
    position, offsets = len(piece), []
    yield piece
    for index, spectrum in enumerate(spectra):
        offsets.append(f'<offset idRef="{_escaped(spectrum.native_id)}">{position}</offset>\n')
        piece = _spectrum(index, spectrum, in_minutes, compress)
        position += len(piece)
        yield piece
    if len(offsets) != count:
        raise ValueError(f"{count} spectra were announced and {len(offsets)} given")
    closing = "</spectrumList>\n</run>\n</mzML>\n"
    yield (
        f'{closing}<indexList count="1">\n<index name="spectrum">\n{"".join(offsets)}</index>\n'
        f"</indexList>\n<indexListOffset>{position + len(closing)}</indexListOffset>\n"
        "<fileChecksum>"
    ).encode()


def _opening(header: Header, count: int) -> str:
    run_id = "run_" + re.sub(r"[^A-Za-z0-9_.-]", "_", header.run_name)
    vocabularies = [
        f'<cv id="{key}" fullName="{title}" URI="{uri}"/>\n'
        for key, (title, uri) in _VOCABULARIES.items()
    ]
    contents = sorted(set(map(spectrum_type, header.ms_levels)))
    sections = _by_section(header.terms)
    sources = [
        f'<sourceFile id="source" name="{_escaped(name)}" location="file:///">\n'
        f"{_terms(sections['sourceFile'])}</sourceFile>\n"
        for name in filter(None, [header.source_file])
    ]
    instrument = _terms(sections["instrumentConfiguration"] or [_ANY_INSTRUMENT])
    if all(sections[part] for part in _COMPONENTS):  # The schema takes all three or none.
        parts = [
            f'<{part} order="{order}">\n{_terms(sections[part])}</{part}>\n'
            for order, part in enumerate(_COMPONENTS, 1)
        ]
        instrument += _list("componentList", parts)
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
        f"{instrument}</instrumentConfiguration>\n</instrumentConfigurationList>\n"
        '<dataProcessingList count="1">\n<dataProcessing id="processing">\n'
        f'<processingMethod order="0" softwareRef="msstore">\n{processing}'
        "</processingMethod>\n</dataProcessing>\n</dataProcessingList>\n"
        f'<run id="{run_id}" defaultInstrumentConfigurationRef="instrument"{start}>\n'
        f'<spectrumList count="{count}" defaultDataProcessingRef="processing">\n'
    )


def _spectrum(index: int, spectrum: Spectrum, in_minutes: bool, compress: bool) -> bytes:
    mz, intensity = spectrum.mz, spectrum.intensity
    if len(mz) != len(intensity):
        raise ValueError(f"{spectrum.native_id}: the m/z and intensity arrays differ in length")
    sections = _by_section(spectrum_terms(spectrum, in_minutes=in_minutes))
    description = (
        f'<spectrum index="{index}" id="{_escaped(spectrum.native_id)}" '
        f'defaultArrayLength="{len(mz)}">\n{_terms(sections["spectrum"])}'
        f'<scanList count="1">\n{_term(_NO_COMBINATION)}<scan>\n{_terms(sections["scan"])}'
        f"{_repeated('scanWindow', sections)}</scan>\n</scanList>\n"
        f"{_list('precursorList', list(map(_precursor, spectrum.precursors)))}"
        '<binaryDataArrayList count="2">\n'
    )
    arrays = *_array(mz, _MZ_ARRAY, compress), *_array(intensity, _INTENSITY_ARRAY, compress)
    return b"".join([description.encode(), *arrays, b"</binaryDataArrayList>\n</spectrum>\n"])


def _precursor(precursor: Precursor) -> str:
    reference = precursor.spectrum_ref
    link = f' spectrumRef="{_escaped(reference)}"' if reference else ""
    sections = _by_section(precursor_terms(precursor))
    window = sections["isolationWindow"]
    return (
        f"<precursor{link}>\n{_element('isolationWindow', window) if window else ''}"
        f"{_repeated('selectedIon', sections)}{_element('activation', sections['activation'])}"
        "</precursor>\n"
    )


def _array(values: Peaks, kind: Term, compress: bool) -> tuple[bytes, bytes, bytes]:
    packed = np.ascontiguousarray(values, "<f4" if values.dtype == np.float32 else "<f8")
    compress = compress and len(packed) > 0
    text = pybase64.b64encode(isal_zlib.compress(packed.data, 1) if compress else packed.data)
    opening = _array_opening(packed.itemsize, compress, kind) % len(text)
    return opening, text, b"</binary>\n</binaryDataArray>\n"


@lru_cache
def _array_opening(item_size: int, compress: bool, kind: Term) -> bytes:
    terms = _terms([_PRECISIONS[item_size], _COMPRESSIONS[compress], kind])
    return f'<binaryDataArray encodedLength="%d">\n{terms}<binary>'.encode()


def _by_section(terms: Iterable[Term]) -> defaultdict[str, list[Term]]:
    sections = defaultdict(list)
    for term in terms:
        sections[term.section].append(term)
    return sections


def _repeated(tag: str, sections: defaultdict[str, list[Term]]) -> str:
    """The list of a section that may occur several times. Its first term starts each one."""
    groups: list[list[Term]] = []
    for term in sections[tag]:
        if not groups or term.name == groups[0][0].name:
            groups.append([])
        groups[-1].append(term)
    return _list(f"{tag}List", [_element(tag, group) for group in groups])


def _list(tag: str, items: Sequence[str]) -> str:
    """The schema forbids an empty list, so it is left out."""
    return f'<{tag} count="{len(items)}">\n{"".join(items)}</{tag}>\n' if items else ""


def _element(tag: str, terms: Iterable[Term]) -> str:
    return f"<{tag}>\n{_terms(terms)}</{tag}>\n"


def _terms(terms: Iterable[Term]) -> str:
    """The schema wants every cvParam before the first userParam."""
    return "".join(sorted(map(_term, terms), key=_TAG_INITIAL))


def _term(term: Term) -> str:
    _, accession, name, value, unit, unit_name = term
    before, after = _around_value(accession, name, unit, unit_name)
    return f"{before}{_escaped(value) if _SPECIAL.search(value) else value}{after}"


@lru_cache(maxsize=4096)
def _around_value(*parts: str | None) -> tuple[str, str]:
    """A term of a vocabulary that the header does not declare becomes a userParam."""
    accession, name, unit, unit_name = (_escaped(part or "") for part in parts)
    tag, units = "userParam", ""
    if (vocabulary := accession.partition(":")[0]) in _VOCABULARIES:
        tag = f'cvParam cvRef="{vocabulary}" accession="{accession}"'
    if (vocabulary := unit.partition(":")[0]) in _VOCABULARIES:
        units = f' unitCvRef="{vocabulary}" unitAccession="{unit}" unitName="{unit_name}"'
    return f'<{tag} name="{name}" value="', f'"{units}/>\n'


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda found: _ENTITIES.get(found[0], "\ufffd"), text)
