"""From the rows of a marker table to markers with a time and a mobility."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from msstore.analyses.mobility.channels import Channel, reach_da
from msstore.analyses.mobility.marker_table import MarkerRow
from msstore.analyses.mobility.matched_filter import MAX_PEAKS, find_peaks
from msstore.analyses.mobility.scale import Marker, make_scale, require_enough
from msstore.analyses.mobility.scans import Scans
from msstore.analyses.mobility.spec import Separation
from msstore.analyses.mobility.windows import Window
from msstore.errors import InputError, counted, listing

_MAX_FAULTS = 10


@dataclass(frozen=True)
class Located:
    """A marker in one file. `window`, `snr` and `trace` are None where the table gave its time."""

    name: str
    time_s: float
    mobility: float | None
    window: Window | None = None
    snr: float | None = None
    mobility_source: Literal["table", "reference"] = "table"
    trace: Channel | None = None

    @property
    def marker(self) -> Marker:
        assert self.mobility is not None
        return Marker(self.time_s, self.mobility)


Markers = dict[str, list[Located]]


def windows_of(rows: Sequence[MarkerRow]) -> list[Window]:
    return [row.window for row in rows if row.window]


def locate(rows: Mapping[str, Sequence[MarkerRow]], scans: Mapping[str, Scans]) -> Markers:
    """Every file is tried, so that one message tells of all that need attention."""
    markers: Markers = {file: [] for file in rows}
    faults = []
    for file, row in _each(rows):
        try:
            markers[file].append(_locate(row, scans.get(file)))
        except InputError as fault:
            faults.append(f"{file}: {fault}")
    if len(faults) > _MAX_FAULTS:
        faults[_MAX_FAULTS:] = [f"... and {counted(len(faults) - _MAX_FAULTS, 'more marker')}."]
    if faults:
        raise InputError("\n".join(faults))
    return markers


def _locate(row: MarkerRow, scans: Scans | None) -> Located:
    if row.time_s is not None:
        return Located(row.name, row.time_s, row.mobility)
    assert row.window and scans
    window = row.window
    trace = scans.trace(window)
    times, intensities = trace.times_s, trace.intensities
    peaks = find_peaks(times, intensities, window.fwhm_s, window.min_snr)
    if len(peaks) == 1:
        time_s = float(times[peaks[0].point])
        return Located(row.name, time_s, row.mobility, window, peaks[0].snr, trace=trace)
    ions = f"at m/z {window.mz_min:.4f} to {window.mz_max:.4f}"
    if trace.chromatogram_id:
        ions = f"in '{trace.chromatogram_id}'"
    elif trace.polarity and len(set(scans.summary["polarity"])) > 1:
        ions += f" in the {trace.polarity} scans"
    place = (
        f"for marker '{row.name}' {ions} between {window.time_min_s:g} and {window.time_max_s:g} s"
    )
    if not peaks:
        raise InputError(f"no peak {place}. {_why_none(window, trace, scans)}")
    found = ", ".join(f"{times[peak.point]:.3f} s (S/N {peak.snr:.1f})" for peak in peaks)
    raise InputError(
        f"{len(peaks)}{' or more' * (len(peaks) == MAX_PEAKS)} peaks {place}: {found}. It needs "
        f"exactly one. Narrow the time or m/z window, raise --min-snr from {window.min_snr:g}, "
        "or give the marker's time as time_s."
    )


def _why_none(window: Window, trace: Channel, scans: Scans) -> str:
    times, intensities = trace.times_s, trace.intensities
    needs_transition = window.product_mz or not scans.is_survey.any()
    if needs_transition and not trace.chromatogram_id:
        ids = [transition.chromatogram_id for transition in scans.transitions()]
        product = f" to {window.product_mz:g}" if window.product_mz else ""
        return (
            f"The file has no {window.polarity or 'SRM'} transition from m/z {window.mz:g}"
            f"{product} (within {reach_da(window):g})"
            f"{'' if window.product_mz else ' and no MS1 scans'}."
            + (f" It has {listing(ids)}." if ids else "")
        )
    if window.polarity and not needs_transition and not trace.polarity and not len(times):
        return f"The file has no {window.polarity} MS1 scans there. Check the polarity."
    if len(times) < 2:
        whole = scans.all_times_s()
        return (
            f"That window holds {counted(len(times), 'point' if needs_transition else 'MS1 scan')}"
            f"; the file runs from {np.nanmin(whole):g} to {np.nanmax(whole):g} s. Change "
            "time_min_s and time_max_s, which are in seconds."
        )
    if not (intensities > 0).any():
        return "There is no signal at that m/z. Check it, or widen --tolerance-da."
    weaker = find_peaks(times, intensities, window.fwhm_s, 0)[:1]
    best = "".join(f"The best, at {times[p.point]:.3f} s, has S/N {p.snr:.1f}. " for p in weaker)
    return (
        f"{best}Lower --min-snr from {window.min_snr:g}, or widen the time window: a narrow one "
        "lowers S/N, because the peak itself counts as noise."
    )


def require_derivable(
    rows: Mapping[str, Sequence[MarkerRow]], reference: str | None, separation: Separation
) -> None:
    """Refuse, before any file is read, an empty mobility that `derive` could not fill."""
    for file, row in _each(rows):
        if row.mobility is not None:
            continue
        if reference is None:
            raise InputError(
                f"{file}: marker '{row.name}' has no mobility. Enter it (0 for a neutral marker), "
                "or measure it in one file with --reference FILE."
            )
        same = [other for other in rows[reference] if _are_alike(other.name, row.name)]
        if len(same) == 1 and same[0].mobility is not None:
            continue
        if len(same) != 1 or sum(other.mobility is not None for other in rows[reference]) != 1:
            raise InputError(
                f"{reference}: to give the mobility of '{row.name}', the reference needs that "
                "marker and one of known mobility, usually the neutral one. Correct its rows."
            )
        require_enough([0], separation, f"{reference}, the reference for '{row.name}'")


def derive(markers: Markers, reference: str, separation: Separation) -> Markers:
    """Fill each empty mobility with the one value that the marker has in the reference.

    A value measured in each file afresh would make two markers no better than one.
    """

    def filled(marker: Located) -> Located:
        if marker.mobility is not None:
            return marker
        (same,) = (other for other in markers[reference] if _are_alike(other.name, marker.name))
        mobility = same.mobility
        if mobility is None:
            known = [other.marker for other in markers[reference] if other.mobility is not None]
            make_scale([Marker(same.time_s, 0)], separation, reference)  # Its time must be usable.
            mobility = float(make_scale(known, separation, reference).mobility(same.time_s))
        return replace(marker, mobility=mobility, mobility_source="reference")

    return {file: list(map(filled, found)) for file, found in markers.items()}


def _each(rows: Mapping[str, Sequence[MarkerRow]]) -> list[tuple[str, MarkerRow]]:
    return [(file, row) for file, own in rows.items() for row in own]


def _are_alike(first: str, second: str) -> bool:
    return first.casefold() == second.casefold()
