"""`mobility eie`: each compound's trace and apex in each file of a mobility run."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.analyses.mobility.channels import Channel, by_polarity, take_trace
from msstore.analyses.mobility.compound_table import compounds_of
from msstore.analyses.mobility.extraction import FileToTrace, points_in_file
from msstore.analyses.mobility.matched_filter import find_peaks
from msstore.analyses.mobility.spec import TraceParameters
from msstore.analyses.mobility.windows import Window
from msstore.contract.task import Summary, Task
from msstore.errors import counted, listing
from msstore.formats.mzml_writing.stored_spectra import unchanged_input

Columns = dict[str, NDArray[Any]]
Row = dict[str, Any]

_LISTED_COMPOUNDS = 8


def compute(task: Task[TraceParameters]) -> Summary:
    parameters, parent = task.parameters, task.parents["run"]
    compounds = compounds_of(task.inputs, parameters, task.warn)
    files = parent.tables["mobility_files"].sort_by("file_number").to_pylist()
    digests = {file.file: file.sha256 for file in parent.record.inputs if file.role == "files"}
    all_points = _points(task, [file["file"] for file in files], list(compounds.values()))
    apexes: list[Row] = []
    with task.progress.step("Tracing compounds", len(files)) as advance:
        for file, points in zip(files, all_points, strict=True):
            name = file["file"]
            scans = _columns(_of_file(parent.tables["scans"], name))
            taken = _traces(compounds, scans, points, _transitions(parent.tables, name))
            traces = dict(zip(compounds, taken, strict=True))
            task.emit("mobility_traces", {"file": name, **_stacked(traces)})
            about_file = {
                **{column: file[column] for column in ("file", "file_number", "started_at")},
                "file_sha256": digests[name],
            }
            apexes += [
                {"compound": compound, **about_file, **_apex(trace, compounds[compound])}
                for compound, trace in traces.items()
            ]
            advance(1)
    is_named = parameters.mz is None or parameters.compound is not None
    task.emit(
        "mobility_compounds",
        pa.Table.from_pylist([_described(n, w, is_named) for n, w in compounds.items()]),
    )
    task.emit("mobility_apexes", pa.Table.from_pylist(apexes))
    return _summarize(task, list(compounds), apexes, len(files))


def _points(
    task: Task[TraceParameters], files: Sequence[str], windows: Sequence[Window]
) -> Iterator[pa.Table]:
    parent = task.parents["run"]
    if parent.record.parameters["peaks"]:
        return (_of_file(parent.tables["points"], file) for file in files)
    paths = [unchanged_input(parent.record, "files", file) for file in files]
    pieces = [FileToTrace(path, windows, task.parameters.aggregate) for path in paths]
    return task.workers.map(points_in_file, pieces)


def _of_file(rows: pa.Table, file: str) -> pa.Table:
    return rows.filter(pc.equal(rows["file"], file)).drop_columns("file")


def _columns(rows: pa.Table) -> Columns:
    return {name: rows[name].to_numpy() for name in rows.column_names}


def _channel(columns: Columns, intensities: NDArray[Any], **about: Any) -> Channel:
    positions, times = columns["position"], columns["time_s"]
    return Channel(
        positions, times, intensities, columns["mobility"], columns["intensity_factor"], **about
    )


def _transitions(tables: Mapping[str, pa.Table], file: str) -> list[Channel]:
    points, transitions = _columns(_of_file(tables["transition_points"], file)), []
    for about in _of_file(tables["transitions"], file).to_pylist():
        number = about.pop("chromatogram_number")
        own = np.arange(*points["chromatogram_number"].searchsorted([number, number + 1]))
        transitions.append(_channel(points, points["intensity"], **about).take(own))
    return transitions


def _traces(
    compounds: Mapping[str, Window], scans: Columns, rows: pa.Table, transitions: list[Channel]
) -> Iterator[Channel]:
    points = _columns(rows.sort_by("compound"))
    starts = points["compound"].searchsorted(np.arange(len(compounds) + 1))
    size = max(scans["position"].max(initial=0), points["position"].max(initial=0)) + 1
    blanks = [
        _channel(scans, np.zeros(len(scans["position"])), polarity=polarity).take(own)
        for polarity, own in by_polarity(scans["polarity"]).items()
    ]
    for number, window in enumerate(compounds.values()):
        own = slice(starts[number], starts[number + 1])
        by_position = np.zeros(size)
        by_position[points["position"][own]] = points["intensity"][own]
        surveys = [replace(blank, intensities=by_position[blank.positions]) for blank in blanks]
        yield take_trace(window, surveys, transitions)


def _points_of(trace: Channel) -> Columns:
    assert trace.mobilities is not None and trace.factors is not None
    return {
        "position": trace.positions,
        "time_s": trace.times_s,
        "mobility": trace.mobilities,
        "intensity": trace.intensities,
        "corrected_intensity": trace.intensities * trace.factors,
    }


def _stacked(traces: Mapping[str, Channel]) -> dict[str, Any]:
    parts = list(map(_points_of, traces.values()))
    owners = np.repeat(np.arange(len(parts)), [len(part["position"]) for part in parts])
    labels = {
        "compound": list(traces),
        "polarity": [trace.polarity for trace in traces.values()],
        "chromatogram_id": [trace.chromatogram_id for trace in traces.values()],
    }
    return {
        **{name: pa.array(values, pa.string()).take(owners) for name, values in labels.items()},
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    }


def _apex(trace: Channel, window: Window) -> Row:
    """The strongest filtered peak, the tallest raw point, and the areas of the whole trace."""
    _, times, mobilities, intensities, corrected = _points_of(trace).values()
    peaks = find_peaks(times, intensities, window.fwhm_s, window.min_snr)
    apex = peaks[0].point if peaks else None
    tallest = int(intensities.argmax()) if (intensities > 0).any() else None
    known = np.flatnonzero(np.isfinite(mobilities))
    ascending = known[np.argsort(mobilities[known], kind="stable")]

    def at(values: NDArray[Any], point: int | None) -> float | None:
        return None if point is None or math.isnan(values[point]) else float(values[point])

    return {
        "n_scans": len(times),
        "polarity": trace.polarity,
        "chromatogram_id": trace.chromatogram_id,
        "n_peaks": len(peaks),
        "apex_time_s": at(times, apex),
        "apex_mobility": at(mobilities, apex),
        "apex_intensity": at(intensities, apex),
        "snr": peaks[0].snr if peaks else None,
        "max_time_s": at(times, tallest),
        "max_intensity": at(intensities, tallest),
        "area_over_time": float(np.trapezoid(intensities, times)),
        "area_over_mobility": float(np.trapezoid(corrected[ascending], mobilities[ascending])),
    }


def _described(compound: str, window: Window, is_named: bool) -> Row:
    asked = {name: value for name, value in asdict(window).items() if name != "polarity"}
    bounds = {name: None if x is None or math.isinf(x) else x for name, x in asked.items()}
    return {"compound": compound, "is_named": is_named, "mz": window.mz, **bounds}


def _summarize(
    task: Task[TraceParameters], compounds: list[str], apexes: list[Row], n_files: int
) -> Summary:
    found = [apex for apex in apexes if apex["n_peaks"]]
    for problem, affected in {
        "with no MS1 scan or transition in the window and polarity (times are in seconds)": [
            apex for apex in apexes if not apex["n_scans"]
        ],
        "without a peak above the S/N threshold, and so without an apex": [
            apex for apex in apexes if apex["n_scans"] and not apex["n_peaks"]
        ],
        "with several peaks, of which the strongest is the apex; a window can choose another": [
            apex for apex in found if apex["n_peaks"] > 1
        ],
    }.items():
        if affected:
            names = listing((f"{apex['compound']} in {apex['file']}" for apex in affected), 4)
            task.warn(f"{counted(len(affected), 'trace')} {problem}: {names}.")
    channels = {
        (a["compound"], a["polarity"], a["chromatogram_id"]) for a in found if a["polarity"]
    }
    counts = Counter(compound for compound, *_ in channels)
    if unlike := [compound for compound in compounds if counts[compound] > 1]:
        task.warn(
            f"The files differ in the polarity or transition traced for {listing(unlike, 4)}. "
            "Choose one with polarity or product_mz."
        )
    lines = [
        f"{len(found):,} of {counted(len(apexes), 'trace')} have an apex: "
        f"{counted(len(compounds), 'compound')} in {counted(n_files, 'file')}."
    ]
    for compound in compounds[:_LISTED_COMPOUNDS]:
        own = [a for a in found if a["compound"] == compound and a["apex_mobility"] is not None]
        times, mobilities = (_span([a[n] for a in own]) for n in ("apex_time_s", "apex_mobility"))
        sources = dict.fromkeys(apex["chromatogram_id"] or apex["polarity"] for apex in own)
        where = f" ({', '.join(filter(None, sources))})" if any(sources) else ""
        result = f"{times} s, mobility {mobilities}{where}" if own else "no apex"
        lines.append(f"{compound}: {result}.")
    if (rest := len(compounds) - _LISTED_COMPOUNDS) > 0:
        lines.append(f"... and {counted(rest, 'more compound')}.")
    metrics = {"n_compounds": len(compounds), "n_files": n_files, "n_apexes": len(found)}
    return Summary(lines, metrics, len(found))


def _span(values: Sequence[float]) -> str:
    ends = (f"{end:.3f}" for end in (min(values, default=0), max(values, default=0)))
    return " to ".join(dict.fromkeys(ends))
