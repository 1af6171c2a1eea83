"""`mobility markers` and `mobility convert`, which need no store."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from msstore.analyses.mobility.marker_table import (
    MarkerRow,
    MarkerTable,
    default_name,
    read_marker_table,
    run_name,
)
from msstore.analyses.mobility.markers import derive, locate, require_derivable, windows_of
from msstore.analyses.mobility.plausibility import about_edges, about_separation, about_unit
from msstore.analyses.mobility.scale import Marker, make_scale, too_early
from msstore.analyses.mobility.scans import read_scans, with_reference
from msstore.analyses.mobility.spec import MarkerParameters, Separation
from msstore.analyses.mobility.windows import make_window, window_values
from msstore.arrays import Floats
from msstore.contract.parameters import flag
from msstore.errors import InputError, counted, listing
from msstore.formats.mzml_writing.mobility_axis import is_converted
from msstore.formats.tables.listing import Rows

if TYPE_CHECKING:
    import pandas as pd

AnyPath = str | PathLike[str]

_warn = logging.getLogger("msstore").warning


def convert_times(
    times_s: ArrayLike, markers: Sequence[tuple[float, float]], **settings: Any
) -> Floats:
    """The mobility of each time, given one or two markers as (time_s, mobility).

    `settings` are `ramp_s`, `voltage_kv`, `length_mm` and `effective_length_mm`.

    >>> convert_times([450.239], [(840.796, 0)], ramp_s=3, voltage_kv=30, length_mm=800)
    array([1327.34991596])
    """
    separation = Separation.from_values(_given(settings))
    scale = make_scale([Marker(*pair) for pair in markers], separation, "This conversion")
    times = np.asarray(times_s, dtype=np.float64)
    for time in times[~np.isfinite(times)][:1]:
        raise InputError(f"A time must be a finite number of seconds, not {time}.")
    for time in times[times <= scale.ramp_s / 2][:1]:
        raise InputError(too_early(time, scale.ramp_s))
    if n_in_ramp := int((times < scale.ramp_s).sum()):
        _warn(f"{counted(n_in_ramp, 'time')} inside the ramp, converted as if it had ended.")
    for doubt in (*about_separation(scale, separation), *about_unit(pair[1] for pair in markers)):
        _warn(f"This conversion: {doubt}.")
    return scale.mobility(times)


def markers_in_table(table: AnyPath, run: str | None = None) -> list[tuple[float, float]]:
    """One file's markers, as `convert_times` takes them. `run` is its name, or its `fileIdx`."""
    markers = read_marker_table(Path(table), MarkerParameters(), _warn)
    runs = list(dict.fromkeys(r.run or str(r.position) for r in markers.rows if not r.is_general))
    if run is None and len(runs) > 1:
        raise InputError(f"{markers.name} has markers of {listing(runs)}. Choose one with --run.")
    run = run or next(iter(runs), "")
    rows = markers.rows_of(run, int(run) if run.isdecimal() else None)
    if not rows:
        raise InputError(f"{markers.name} has no markers for '{run}', only for {listing(runs)}.")
    pairs = []
    for row in rows:
        if row.time_s is None or row.mobility is None:
            raise InputError(
                f"{markers.name}: marker '{row.name}' lacks its time or its mobility. "
                "`msstore mobility markers` finds them and writes a whole table."
            )
        pairs.append((row.time_s, row.mobility))
    return pairs


def find_markers(
    files: Sequence[AnyPath],
    markers: AnyPath | None = None,
    *,
    mz: float | None = None,
    time_min_s: float | None = None,
    time_max_s: float | None = None,
    marker: str | None = None,
    mobility: float | None = None,
    reference: AnyPath | None = None,
    product_mz: float | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A marker table with each marker's time in each file.

    Give a table of `markers` with their windows, or one marker by `mz` and its time window; that
    one is neutral unless it has a `mobility`, and an SRM transition if it has a `product_mz`.
    `settings` are those of `MarkerParameters`.
    """
    parameters = MarkerParameters.from_values(_given(settings))
    window = {"mz": mz, "time_min_s": time_min_s, "time_max_s": time_max_s}
    if markers is None:
        table = _one_marker(
            window | ({"product_mz": product_mz} if product_mz else {}),
            marker,
            mobility or 0.0,
            parameters,
        )
    elif any(value is not None for value in (*window.values(), marker, mobility, product_mz)):
        raise InputError("Describe the markers with --markers TABLE or with flags, not both.")
    else:
        table = read_marker_table(Path(markers), parameters, _warn)
    paths, names = [Path(file) for file in files], [Path(file).name for file in files]
    reference_name = Path(reference).name if reference else None
    rows = table.assign(names, _warn, reference_name)
    if reference:
        require_derivable(rows, reference_name, parameters)
    scans = {}
    for path in with_reference(paths, Path(reference) if reference else None):
        if is_converted(path):
            _warn(f"{path.name} was converted: its windows and times are mobilities.")
        if windows := windows_of(rows[path.name]):
            scans[path.name] = read_scans(path, windows)
            for message in scans[path.name].warnings:
                _warn(message)
    found = locate(rows, scans)
    for name, own in found.items():
        for doubt in (*about_edges(own), *about_unit(located.mobility for located in own)):
            _warn(f"{name}: {doubt}.")
    if reference_name:
        found = derive(found, reference_name, parameters)
    lines = [(run_name(n), m.name, m.time_s, m.mobility, m.snr) for n in names for m in found[n]]
    return Rows(("run", "marker", "time_s", "mobility", "snr"), lines).to_frame()


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    """None leaves a setting at its default."""
    return {name: value for name, value in settings.items() if value is not None}


def _one_marker(
    given: dict[str, float | None], name: str | None, mobility: float, search: MarkerParameters
) -> MarkerTable:
    if absent := [flag(key) for key, value in given.items() if value is None]:
        raise InputError(f"To find a marker, add {' and '.join(absent)}, or give --markers TABLE.")
    values = window_values(given)
    if not np.isfinite([*values.values(), mobility]).all():
        raise InputError("The marker's m/z, times and mobility must be finite numbers.")
    window = make_window(
        values,
        window_values(search.as_dict()),
        lambda key, problem: InputError(f"{flag(key)} {problem}."),
    )
    row = MarkerRow(name or default_name(mobility), mobility, window=window)
    return MarkerTable("the flags", [row])
