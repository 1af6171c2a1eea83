"""mzXML 2 and 3, in which a survey scan may enclose its fragment scans."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from msstore.formats.spectra.activations import activation_accessions
from msstore.formats.spectra.binary import Encoding, decode_array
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
from msstore.formats.spectra.xml_stream import Element, elements, release

_AMOUNT = r"(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)"
_DURATION = re.compile(rf"(-?)P(?:{_AMOUNT}D)?T?(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?")
_POLARITIES: dict[str, Polarity] = {"+": "positive", "-": "negative"}
_BOOLEANS = {"1": True, "true": True, "0": False, "false": False}


def spectra(chunks: Iterable[bytes]) -> Iterator[Spectrum]:
    position, is_centroid = 0, None
    for name, element in elements(chunks, ("scan", "offset", "dataProcessing")):
        if name == "dataProcessing":
            is_centroid = _BOOLEANS.get(element.get("centroided"), is_centroid)
            continue
        if name == "scan":
            if next(element.iterancestors("{*}scan"), None) is not None:
                continue  # It is read with the scan that encloses it, to keep the file's order.
            for scan in element.iter("{*}scan"):
                position += 1
                try:
                    yield _spectrum(scan, position, is_centroid)
                except Malformed as fault:
                    raise Malformed(f"scan {scan.get('num')} is unreadable: {fault}") from None
        release(element)


def _spectrum(scan: Element, position: int, is_centroid: bool | None) -> Spectrum:
    native_id = scan.get("num", "").strip() or f"index={position - 1}"
    energy = number(scan.get("collisionEnergy"), "collision energy")
    return Spectrum(
        position,
        native_id,
        scan_in_id(native_id),
        whole_number(scan.get("msLevel"), "MS level"),
        _seconds(scan.get("retentionTime")),
        *_peaks(scan),
        polarity=_POLARITIES.get(scan.get("polarity")),
        is_centroid=_BOOLEANS.get(scan.get("centroided"), is_centroid),
        is_ion_trap=scan.get("filterLine", "").startswith("ITMS"),
        precursors=tuple(_precursor(p, energy) for p in scan.iterchildren("{*}precursorMz")),
    )


def _seconds(duration: str | None) -> float | None:
    if not duration:
        return None
    if not (found := _DURATION.fullmatch(duration.strip())):
        raise Malformed(f"its time '{duration[:40]}' is not a duration such as PT12.5S")
    sign, *amounts = found.groups()
    total = sum(float(a or 0) * unit for a, unit in zip(amounts, (86400, 3600, 60, 1), strict=True))
    return -total if sign else total


def _peaks(scan: Element) -> tuple[Peaks, Peaks]:
    count = whole_number(scan.get("peaksCount"), "peak count")
    if count is None:
        raise Malformed("it does not declare its peak count")
    if not count:
        return NO_PEAKS, NO_PEAKS  # Some converters write one pair of zeros here.
    arrays = {}
    for peaks in scan.iterchildren("{*}peaks"):
        content = peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"
        if content == "m/z-int":
            pairs = decode_array(peaks.text, _encoding(peaks), 2 * count)
            return pairs[0::2].copy(), pairs[1::2].copy()
        if content in ("m/z", "intensity"):
            arrays[content] = decode_array(peaks.text, _encoding(peaks), count)
    if len(arrays) < 2:
        raise Malformed("it lacks its m/z values or its intensities")
    return arrays["m/z"], arrays["intensity"]


def _encoding(peaks: Element) -> Encoding:
    precision, compression = peaks.get("precision", "32"), peaks.get("compressionType", "none")
    order = peaks.get("byteOrder", "network")
    if precision not in ("32", "64") or compression not in ("none", "zlib") or order != "network":
        raise Malformed(f"its encoding ({precision}-bit, {compression}, {order}) is not supported")
    return Encoding(f">f{int(precision) // 8}", "zlib" if compression == "zlib" else None)


def _precursor(element: Element, energy: float | None) -> Precursor:
    mz = number((element.text or "").strip(), "precursor m/z")
    width = number(element.get("windowWideness"), "isolation width")
    survey = element.get("precursorScanNum")
    return Precursor(
        mz,
        whole_number(element.get("precursorCharge"), "precursor charge") or None,
        number(element.get("precursorIntensity"), "precursor intensity"),
        None if survey == "0" else survey,
        mz if width else None,
        width / 2 if width else None,
        width / 2 if width else None,
        activation_accessions(element.get("activationMethod", "")),
        energy,
    )
