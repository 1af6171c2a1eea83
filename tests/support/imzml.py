"""imzML written out plainly, with a term on each line, for tests that damage or vary it."""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pixel = tuple[int, int, NDArray[Any], NDArray[Any]]
"""x, y, m/z and intensities."""


def _term(accession: str, name: str, value: object = "") -> str:
    source = accession.partition(":")[0]
    return f'<cvParam cvRef="{source}" accession="{accession}" name="{name}" value="{value}"/>\n'


def _group(name: str, *terms: str) -> str:
    return f'<referenceableParamGroup id="{name}">\n{"".join(terms)}</referenceableParamGroup>\n'


def _array(group: str, offset: int, length: int, width: int) -> str:
    return (
        f'<binaryDataArray encodedLength="0">\n<referenceableParamGroupRef ref="{group}"/>\n'
        + _term("IMS:1000103", "external array length", length)
        + _term("IMS:1000104", "external encoded length", length * width)
        + _term("IMS:1000102", "external offset", offset)
        + "<binary/>\n</binaryDataArray>\n"
    )


def write_imzml(path: Path, pixels: Iterable[Pixel]) -> Path:
    """Centroids in the processed layout, with 64-bit m/z and 32-bit intensities."""
    identifier = uuid.uuid5(uuid.NAMESPACE_OID, path.name)
    checksum = hashlib.sha1(identifier.bytes, usedforsecurity=False)
    places = []
    with path.with_suffix(".ibd").open("wb") as ibd:
        ibd.write(identifier.bytes)
        for x, y, mz, intensities in pixels:
            places.append((x, y, ibd.tell(), len(mz)))
            content = np.asarray(mz, "<f8").tobytes() + np.asarray(intensities, "<f4").tobytes()
            ibd.write(content)
            checksum.update(content)
    width, height = (max(place[axis] for place in places) for axis in (0, 1))
    with path.open("w", encoding="utf-8", newline="\n") as xml:
        xml.write(_header(identifier, checksum.hexdigest(), width, height, len(places)))
        for index, (x, y, offset, length) in enumerate(places):
            xml.write(
                f'<spectrum id="spectrum={index + 1}" index="{index}" defaultArrayLength="0">\n'
                '<referenceableParamGroupRef ref="spectrum"/>\n<scanList count="1">\n'
                + _term("MS:1000795", "no combination")
                + '<scan instrumentConfigurationRef="instrument">\n'
                + _term("IMS:1000050", "position x", x)
                + _term("IMS:1000051", "position y", y)
                + '</scan>\n</scanList>\n<binaryDataArrayList count="2">\n'
                + _array("mzArray", offset, length, 8)
                + _array("intensityArray", offset + 8 * length, length, 4)
                + "</binaryDataArrayList>\n</spectrum>\n"
            )
        xml.write("</spectrumList>\n</run>\n</mzML>\n")
    return path


def _header(identifier: uuid.UUID, sha1: str, width: int, height: int, count: int) -> str:
    external = _term("MS:1000576", "no compression") + _term("IMS:1000101", "external data", "true")
    kind = _term("MS:1000579", "MS1 spectrum") + _term("MS:1000127", "centroid spectrum")
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1">\n<cvList count="2">\n'
        '<cv id="MS" fullName="Mass Spectrometry Ontology" URI="psi-ms.obo"/>\n'
        '<cv id="IMS" fullName="Imaging MS Ontology" URI="imagingMS.obo"/>\n</cvList>\n'
        f"<fileDescription>\n<fileContent>\n{kind}"
        + _term("IMS:1000031", "processed")
        + _term("IMS:1000080", "universally unique identifier", identifier)
        + _term("IMS:1000091", "ibd SHA-1", sha1)
        + '</fileContent>\n</fileDescription>\n<referenceableParamGroupList count="3">\n'
        + _group("spectrum", kind, _term("MS:1000130", "positive scan"))
        + _group(
            "mzArray",
            _term("MS:1000514", "m/z array"),
            _term("MS:1000523", "64-bit float"),
            external,
        )
        + _group(
            "intensityArray",
            _term("MS:1000515", "intensity array"),
            _term("MS:1000521", "32-bit float"),
            external,
        )
        + '</referenceableParamGroupList>\n<softwareList count="1">\n'
        '<software id="msstore" version="1"/>\n</softwareList>\n'
        '<scanSettingsList count="1">\n<scanSettings id="scan">\n'
        + _term("IMS:1000042", "max count of pixels x", width)
        + _term("IMS:1000043", "max count of pixels y", height)
        + '</scanSettings>\n</scanSettingsList>\n<instrumentConfigurationList count="1">\n'
        '<instrumentConfiguration id="instrument"/>\n</instrumentConfigurationList>\n'
        '<dataProcessingList count="1">\n<dataProcessing id="export">\n'
        '<processingMethod order="1" softwareRef="msstore"/>\n</dataProcessing>\n'
        '</dataProcessingList>\n<run id="image" defaultInstrumentConfigurationRef="instrument">\n'
        f'<spectrumList count="{count}" defaultDataProcessingRef="export">\n'
    )
