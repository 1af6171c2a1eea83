"""A mobility run as mzML files whose scan start time holds the mobility.

mzML has no field for this axis that peak pickers read. They also want times to ascend and scan
numbers to agree with them, so the spectra are sorted and numbered anew.
"""

from __future__ import annotations

import json
import logging
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from msstore.contract.sources import stem
from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.errors import InputError, listing
from msstore.formats.mzml_writing.mobility_axis import (
    AXIS,
    MIGRATION_TIME,
    ORIGINAL_ID,
    is_converted,
)
from msstore.formats.mzml_writing.stored_chromatograms import stored_chromatogram
from msstore.formats.mzml_writing.stored_spectra import (
    as_arrays,
    as_terms,
    parse_terms,
    unchanged_input,
)
from msstore.formats.mzml_writing.terms import SECOND
from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Chromatogram, Spectrum, Term
from msstore.formats.spectra.spectrum import NO_PEAKS
from msstore.report.mobility.peak_sources import Content, from_file, from_store

Row = dict[str, Any]

_SCANS = """
SELECT position, native_id, ms_level, time_s, polarity, is_centroid, n_peaks,
       mobility, intensity_factor, parent_position
FROM spectra JOIN mobility_scans USING (run_id, file, position)
WHERE run_id = $run AND file = $file AND mobility BETWEEN $low AND $high
  AND (ms_level IS NOT NULL OR n_peaks > 0)
ORDER BY mobility, position
"""
_FILES = """
SELECT file, started_at, instrument, left_out,
       (SELECT count(*) FROM spectra s WHERE s.run_id = $run AND s.file = f.file
        AND ms_level IS NULL AND n_peaks = 0) AS n_other_spectra,
       (SELECT count(*) FROM mobility_chromatogram_points p WHERE p.run_id = $run
        AND p.file = f.file AND mobility BETWEEN $low AND $high) AS n_points,
       (SELECT count(*) FROM mobility_scans s WHERE s.run_id = $run AND s.file = f.file
        AND mobility BETWEEN $low AND $high) AS n_scans
FROM mobility_files f WHERE run_id = $run ORDER BY file_number
"""
_CHROMATOGRAMS = """
SELECT * FROM mobility_chromatograms WHERE run_id = $run AND file = $file
ORDER BY chromatogram_number
"""
_POINTS = """
SELECT chromatogram_number, mobility AS time_s, intensity * intensity_factor AS intensity,
       further_values
FROM mobility_chromatogram_points
WHERE run_id = $run AND file = $file AND mobility BETWEEN $low AND $high
ORDER BY chromatogram_number, mobility, position
"""
_SETTINGS = ("ramp_s", "voltage_kv", "length_mm", "effective_length_mm", "area_correction")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?")


def export_mzml(
    run: StoredRun,
    folder: str | PathLike[str],
    mobility_min: float | None = None,
    mobility_max: float | None = None,
) -> list[Path]:
    """Write one indexed mzML file per input, under its name, with the scans in the range."""
    if run.record.kind != "mobility":
        raise InputError(f"Run {run.run_id} is a {run.record.kind} run, not a mobility run.")
    bounds = {
        "low": -math.inf if mobility_min is None else mobility_min,
        "high": math.inf if mobility_max is None else mobility_max,
    }
    files = run.arrow(_FILES, **bounds).to_pylist()
    for file in files:  # All checks come before the first file is written.
        name = file["file"]
        if not (file["n_scans"] or file["n_points"]):
            raise InputError(
                f"{name} has no scan with a mobility from {bounds['low']:g} to {bounds['high']:g}. "
                "Widen --mobility-min and --mobility-max."
            )
        file["target"] = _free_target(run, Path(folder) / f"{stem(name)}.mzML")
        has_peaks = run.record.parameters["peaks"]
        file["source"] = None if has_peaks else unchanged_input(run.record, "files", name)
    _warn_of_losses(files)
    return [_write(run, file, bounds) for file in files]


def _warn_of_losses(files: list[Row]) -> None:
    losses: dict[str, list[str]] = {}
    for file in files:
        lost = [file["left_out"]] if file["left_out"] else []
        if file["left_out"] is None:
            lost = ["any chromatograms and further arrays, which a repeat of the run would store"]
        if file["n_other_spectra"]:
            lost.append("the spectra of other detectors, such as UV")
        if lost:
            losses.setdefault("; ".join(lost), []).append(file["file"])
    for what, names in losses.items():
        logging.getLogger("msstore").warning(
            f"The export of {listing(names, 3)} leaves out {what}."
        )


def _free_target(run: StoredRun, target: Path) -> Path:
    """Only an earlier export is replaced. Another mzML file of that name may be the raw data."""
    if refuse_overwriting(run.record, target).exists():
        try:
            is_export = is_converted(target)
        except InputError:
            is_export = False
        if not is_export:
            raise InputError(
                f"{target} exists, and is not an earlier export. Choose another place with --out."
            )
    return target


def _write(run: StoredRun, file: Row, bounds: dict[str, float]) -> Path:
    name, target = file["file"], file["target"]
    with run.kept_open():
        scans = run.arrow(_SCANS, file=name, **bounds).to_pylist()
        provenance = list(_provenance(run, name))
        chromatograms = list(_chromatograms(run, name, bounds))
    positions = [scan["position"] for scan in scans]
    contents = (
        from_file(file["source"], positions, target.parent)
        if file["source"]
        else from_store(run, name, positions, [scan["n_peaks"] for scan in scans])
    )
    header = Header(
        stem(name),
        sorted({scan["ms_level"] or 1 for scan in scans}),
        name,
        file["started_at"] if _TIMESTAMP.fullmatch(file["started_at"] or "") else None,
        [*as_terms(json.loads(file["instrument"])), *provenance],
    )
    # Profiles, with their zeros, shrink well. Centroids barely do, and it is slow.
    compress = not all(scan["is_centroid"] for scan in scans)
    return write_mzml(
        target,
        _converted(scans, contents) if scans else (),
        len(scans),
        header,
        compress=compress,
        chromatograms=chromatograms,
    )


def _chromatograms(run: StoredRun, file: str, bounds: dict[str, float]) -> Iterator[Chromatogram]:
    """One without a point in the range stays, empty, so that all files list the same ones."""
    rows = run.arrow(_CHROMATOGRAMS, file=file).to_pylist()
    if not rows:
        return
    points = run.arrow(_POINTS, file=file, **bounds)
    owners = points["chromatogram_number"].to_numpy()
    for row in rows:
        number = row["chromatogram_number"]
        start, end = owners.searchsorted([number, number + 1])
        own = points.slice(start, end - start)
        chromatogram = stored_chromatogram(row, own)
        if run.record.parameters["area_correction"] != "none" and chromatogram.has_areas:
            # The file's number type may be one of whole numbers.
            first, *others = chromatogram.arrays
            corrected = first._replace(values=own["intensity"].to_numpy())
            chromatogram = replace(chromatogram, arrays=(corrected, *others))
        yield chromatogram


def _converted(scans: list[Row], contents: Iterable[Content]) -> Iterator[Spectrum]:
    by_position = {scan["position"]: f"scan={number}" for number, scan in enumerate(scans, 1)}
    by_id = {scan["native_id"]: by_position[scan["position"]] for scan in scans}
    for number, (scan, content) in enumerate(zip(scans, contents, strict=True), 1):
        mz, intensity, text, arrays = content
        terms, precursors, kinds = parse_terms(text)
        for order, precursor in enumerate(precursors):
            # The later precursors of an MS3 scan belong to other levels than its parent.
            if precursor.spectrum_ref:
                precursor.spectrum_ref = by_id.get(precursor.spectrum_ref)
            elif order == 0 or scan["ms_level"] == 2:
                precursor.spectrum_ref = by_position.get(scan["parent_position"])
        if (factor := scan["intensity_factor"]) != 1:
            intensity = np.multiply(intensity, factor, dtype=np.float64)
        yield Spectrum(
            number,
            by_position[scan["position"]],
            number,
            scan["ms_level"],
            scan["mobility"],
            mz,
            intensity,
            scan["polarity"],
            scan["is_centroid"],
            precursors=precursors,
            terms=(
                *terms,
                Term("spectrum", None, ORIGINAL_ID, scan["native_id"]),
                Term("spectrum", None, MIGRATION_TIME, repr(scan["time_s"]), *SECOND),
            ),
            arrays=as_arrays(kinds, chain(arrays, repeat(NO_PEAKS))),
        )


def _provenance(run: StoredRun, file: str) -> Iterator[Term]:
    def note(name: str, value: object) -> Term:
        return Term(AXIS.section, None, name, str(value))

    record = run.record
    digest = next(i.sha256 for i in record.inputs if (i.role, i.file) == ("files", file))
    yield Term("sourceFile", "MS:1003151", "SHA-256", digest)
    yield Term(AXIS.section, "MS:1000745", "retention time alignment", "")
    if record.parameters["area_correction"] != "none":
        yield Term(AXIS.section, "MS:1001484", "intensity normalization", "")
    yield AXIS
    yield note("scan start time unit", "mm^2/(kV*min), labelled as second")
    markers = run.arrow(
        "SELECT marker, time_s, mobility FROM mobility_markers "
        "WHERE run_id = $run AND file = $file ORDER BY time_s",
        file=file,
    )
    for number, marker in enumerate(markers.to_pylist(), 1):
        yield note(f"marker {number}", marker.pop("marker"))
        yield from (note(f"marker {number} {name}", value) for name, value in marker.items())
    for name in _SETTINGS:
        if record.parameters[name] is not None:
            yield note(name, record.parameters[name])
    yield note("msstore run", record.uid)
