"""`mobility run`: from raw files and a marker table to the mobility of every scan."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pyarrow as pa

from msstore.analyses.mobility.marker_table import MarkerRow, read_marker_table
from msstore.analyses.mobility.markers import (
    Located,
    Markers,
    derive,
    locate,
    require_derivable,
    windows_of,
)
from msstore.analyses.mobility.plausibility import doubts
from msstore.analyses.mobility.scale import Marker, Scale, make_scale, require_enough
from msstore.analyses.mobility.scans import (
    Scans,
    parent_positions,
    read_files,
    read_scans,
    with_reference,
)
from msstore.analyses.mobility.spec import MobilityParameters
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.mzml_writing.mobility_axis import is_converted
from msstore.formats.mzml_writing.stored_chromatograms import chromatogram_row, point_columns
from msstore.formats.spectra import Chromatogram
from msstore.formats.spectra.instrument import read_acquisition

_WINDOW_COLUMNS = ("mz_min", "mz_max", "time_min_s", "time_max_s")
_LISTED_FILES = 6


def compute(task: Task[MobilityParameters]) -> Summary:
    parameters, paths = task.parameters, task.paths("files")
    reference = next(iter(task.paths("reference")), None)
    rows = _checked_rows(task, paths, reference)

    windows = {file: windows_of(own) for file, own in rows.items()}
    scans = read_files(task, paths, windows)
    if reference and reference.name not in scans and windows[reference.name]:
        scans[reference.name] = read_scans(reference, windows[reference.name])
    markers = locate(rows, scans)
    if reference:
        markers = derive(markers, reference.name, parameters)

    markers = {path.name: markers[path.name] for path in paths}
    for path in paths:
        task.emit("files", read_acquisition(path).row(path.name))
    counts: Counter[str] = Counter()
    for number, (file, found) in enumerate(markers.items(), 1):
        scale = make_scale([located.marker for located in found], parameters, file)
        counts.update(_emit_scans(task, file, number, scans[file], scale))
        counts.update(_emit_chromatograms(task, file, scans[file].chromatograms, scale))
        _emit_markers(task, file, found, scale)
        for message in (
            *scans[file].warnings,
            *doubts(file, found, scans[file], scale, parameters),
        ):
            task.warn(message)
    return _summarize(markers, reference, counts)


def _checked_rows(
    task: Task[MobilityParameters], paths: Sequence[Path], reference: Path | None
) -> dict[str, list[MarkerRow]]:
    """Each file's markers, after every check that needs no pass over the files."""
    parameters, names = task.parameters, [path.name for path in paths]
    for path in with_reference(paths, reference):
        if is_converted(path):
            raise InputError(
                f"{path.name} was already converted: its times are mobilities. Give the raw file."
            )
    table = read_marker_table(task.source("markers"), parameters, task.warn)
    reference_name = reference.name if reference else None
    rows = table.assign(names, task.warn, reference_name)
    for name in names:
        require_enough([row.mobility for row in rows[name]], parameters, name)
        typed = [
            Marker(row.time_s, row.mobility)
            for row in rows[name]
            if row.time_s is not None and row.mobility is not None
        ]
        if len(typed) == len(rows[name]):
            make_scale(typed, parameters, name)
    require_derivable(rows, reference_name, parameters)
    if 0 < len(single := [name for name in names if len(rows[name]) == 1]) < len(names):
        task.warn(
            f"Only one marker in {listing(single)}, and two in the other files. Their mobilities "
            f"will agree less well; look in {table.name} for a missing or misspelt row."
        )
    if reference and all(row.mobility is not None for own in rows.values() for row in own):
        task.warn(f"--reference was not needed: {table.name} gives every marker's mobility.")
    return rows


def _emit_scans(
    task: Task[MobilityParameters], file: str, number: int, scans: Scans, scale: Scale
) -> dict[str, int]:
    mobilities = scale.mobility(scans.times_s)
    n_converted = int(np.isfinite(mobilities).sum())
    if not np.isfinite(scale.mobility(scans.all_times_s())).any():
        raise InputError(
            f"{file}: no scan is later than {scale.ramp_s / 2:g} s, the middle of the ramp, so "
            "none has a mobility. Check --ramp-s, which is in seconds."
        )
    task.emit("spectra", scans.summary)
    task.emit(
        "mobility_scans",
        {
            "file": file,
            "position": scans.summary["position"],
            "mobility": mobilities,
            "intensity_factor": scale.intensity_factors(
                scans.times_s, task.parameters.area_correction
            ),
            "parent_position": parent_positions(scans.summary),
        },
    )
    task.emit(
        "mobility_files",
        {
            "file": file,
            "file_number": number,
            "started_at": scans.started_at,
            "slope": scale.slope,
            "bulk_flow_mobility": scale.bulk_flow,
            "n_scans": len(mobilities),
            "n_without_mobility": len(mobilities) - n_converted,
            "n_in_ramp": int((np.isfinite(mobilities) & (scans.times_s < scale.ramp_s)).sum()),
            "instrument": json.dumps(scans.instrument),
            "n_chromatograms": len(scans.chromatograms),
            "left_out": "; ".join(scans.left_out),
        },
    )
    return {"n_scans": len(mobilities), "n_converted": n_converted}


def _emit_chromatograms(
    task: Task[MobilityParameters], file: str, chromatograms: list[Chromatogram], scale: Scale
) -> dict[str, int]:
    if not chromatograms:
        return {}
    rows = [{"file": file, **chromatogram_row(chromatogram)} for chromatogram in chromatograms]
    task.emit("mobility_chromatograms", pa.Table.from_pylist(rows))
    tables = []
    for chromatogram in chromatograms:
        times = chromatogram.times_s
        correction = task.parameters.area_correction if chromatogram.has_areas else "none"
        converted = {
            "file": pa.repeat(file, len(times)),
            "mobility": scale.mobility(times),
            "intensity_factor": scale.intensity_factors(times, correction),
        }
        tables.append(pa.table(point_columns(chromatogram) | converted))
    task.emit("mobility_chromatogram_points", pa.concat_tables(tables))
    return {"n_chromatograms": len(chromatograms)}


def _emit_markers(
    task: Task[MobilityParameters], file: str, markers: list[Located], scale: Scale
) -> None:
    for marker in markers:
        window = asdict(marker.window) if marker.window else {}
        trace = marker.trace
        channel = {name: trace and getattr(trace, name) for name in ("polarity", "chromatogram_id")}
        task.emit(
            "mobility_markers",
            {
                "file": file,
                "marker": marker.name,
                "time_s": marker.time_s,
                "mobility": marker.mobility,
                "time_source": "detected" if window else "table",
                "mobility_source": marker.mobility_source,
                "snr": marker.snr,
                **{name: window.get(name) for name in _WINDOW_COLUMNS},
                **channel,
            },
        )
        if trace:
            times, intensities = trace.times_s, trace.intensities
            task.emit(
                "mobility_traces",
                {
                    "compound": marker.name,
                    "file": file,
                    **channel,
                    "position": trace.positions,
                    "time_s": times,
                    "mobility": scale.mobility(times),
                    "intensity": intensities,
                    "corrected_intensity": intensities
                    * scale.intensity_factors(times, task.parameters.area_correction),
                },
            )


def _summarize(markers: Markers, reference: Path | None, counts: Counter[str]) -> Summary:
    def described(marker: Located) -> str:
        snr = "" if marker.snr is None else f" (found, S/N {marker.snr:.0f})"
        return f"{marker.name} at {marker.time_s:.3f} s{snr}"

    lines = [f"{file}: {', '.join(map(described, found))}." for file, found in markers.items()]
    if len(lines) > _LISTED_FILES:
        lines[_LISTED_FILES:] = [f"... and {counted(len(lines) - _LISTED_FILES, 'more file')}."]
    everyone = [marker for found in markers.values() for marker in found]
    names = dict.fromkeys(marker.name for marker in everyone)
    derived = {
        marker.name: f"{marker.mobility:.3f} for {marker.name}, measured in {reference.name}"
        for marker in everyone
        if reference and marker.mobility_source == "reference"
    }
    metrics: dict[str, Metric] = {
        "n_files": len(markers),
        **{name: counts[name] for name in ("n_scans", "n_converted", "n_chromatograms")},
        "n_markers": len(names),
        "n_detected": sum(marker.window is not None for marker in everyone),
        "markers": " and ".join(names),
        "derived": "; ".join(derived.values()) or None,
    }
    converted = []
    if counts["n_scans"]:
        converted.append(f"{counts['n_converted']:,} of {counted(counts['n_scans'], 'scan')}")
    if counts["n_chromatograms"]:
        converted.append(f"the points of {counted(counts['n_chromatograms'], 'chromatogram')}")
    headline = (
        f"{' and '.join(converted).capitalize()} in {counted(len(markers), 'file')} have a "
        "mobility, in mm²/(kV·min)."
    )
    return Summary([headline, *lines, *(f"Mobility {text}." for text in derived.values())], metrics)
