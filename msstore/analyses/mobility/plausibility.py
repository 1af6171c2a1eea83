"""Warnings about a conversion that is legal, but loses scans or looks like a slip."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from msstore.analyses.mobility.markers import Located
from msstore.analyses.mobility.scale import Scale
from msstore.analyses.mobility.scans import Scans
from msstore.analyses.mobility.spec import Separation
from msstore.errors import counted

_SLOPE_RATIO = 2  # Temperature and drift move the slope by percent, a wrong unit by far more.


def doubts(
    file: str, markers: Sequence[Located], scans: Scans, scale: Scale, separation: Separation
) -> Iterator[str]:
    for doubt in (
        *_about_scans(scans, scale.ramp_s),
        *_about_markers(markers, scans),
        *about_edges(markers),
        *about_unit(marker.mobility for marker in markers),
        *about_separation(scale, separation),
    ):
        yield f"{file}: {doubt}."


def _about_scans(scans: Scans, ramp_s: float) -> Iterator[str]:
    times, pole = scans.times_s, ramp_s / 2
    has_no_level = np.array([level is None for level in scans.summary["ms_level"]], dtype=bool)
    for is_affected, what in (
        (np.isnan(times), "without a time; traces and mzML files leave them out"),
        (
            times <= pole,
            f"at or before {pole:g} s, where there is no mobility; mobility traces and mzML "
            "files leave them out",
        ),
        (
            (times > pole) & (times < ramp_s),
            f"inside the {ramp_s:g} s ramp, converted as if it had ended; `mobility export` can "
            "cut them off",
        ),
        (
            has_no_level & ~scans.is_survey,
            "with no MS level and no peaks, as of a UV detector; mzML files leave them out",
        ),
    ):
        if is_affected.any():
            yield f"{counted(int(is_affected.sum()), 'scan')} {what}"
    # In a file with scans, the warnings above already cover the same stretch of time.
    early = 0 if len(times) else sum(int((c.times_s <= pole).sum()) for c in scans.chromatograms)
    if early:
        yield (
            f"{counted(early, 'point')} of chromatograms at or before {pole:g} s, where there is "
            "no mobility; mobility traces and mzML files leave them out"
        )


def about_unit(mobilities: Iterable[float | None]) -> Iterator[str]:
    """Ions move at hundreds to thousands of mm²/(kV·min), which is about 1e-8 in SI units."""
    for mobility in mobilities:
        if mobility and abs(mobility) < 1:
            unit, factor = ("m²/(V·s)", 6e10) if abs(mobility) < 1e-6 else ("cm²/(V·s)", 6e6)
            yield (
                f"a marker's mobility of {mobility:g} is very small for the unit mm²/(kV·min). If "
                f"it is in {unit}, enter {mobility * factor:.6g}"
            )


def _about_markers(markers: Sequence[Located], scans: Scans) -> Iterator[str]:
    first, last = np.nanmin(scans.all_times_s()), np.nanmax(scans.all_times_s())
    for marker in markers:
        if marker.window is None and (
            marker.time_s > last or marker.time_s < max(first, last / 60)
        ):
            hint = (
                ", not minutes; those go in a column time_min"
                if first <= 60 * marker.time_s <= last
                else ""
            )
            yield (
                f"marker '{marker.name}' is at {marker.time_s:g} s, while the scans run from "
                f"{first:g} to {last:g} s. Check that its time is in seconds{hint}"
            )


def about_edges(markers: Sequence[Located]) -> Iterator[str]:
    """The filter finds a peak that the window cuts off, but not where its apex is."""
    for marker in markers:
        if marker.window and marker.trace:
            first, last = marker.trace.times_s[[0, -1]]
            if min(marker.time_s - first, last - marker.time_s) < marker.window.fwhm_s / 2:
                yield (
                    f"marker '{marker.name}' was found at {marker.time_s:g} s, at the edge of the "
                    f"scans searched ({first:g} to {last:g} s). If its peak is cut off, that time "
                    "is wrong; widen the window"
                )


def about_separation(scale: Scale, separation: Separation) -> Iterator[str]:
    """Also whether two markers agree with a voltage and a length that they do not need."""
    voltage, length = separation.voltage_kv, separation.length_mm
    if 0 < separation.ramp_s < 0.5:
        yield f"--ramp-s {separation.ramp_s:g} is very short. Check that it is not in minutes"
    if voltage is None or length is None:
        return
    if abs(voltage) > 100:
        yield f"--voltage-kv {voltage:g} is very high. Check that it is in kV, not in V"
    if length < 150:
        yield f"--length-mm {length:g} is very short. Check that it is in mm, not in cm"
    ratio = scale.slope * voltage / (length * (separation.effective_length_mm or length))
    if ratio < 0:
        yield (
            f"its markers imply the opposite polarity to --voltage-kv {voltage:g}, and they "
            "decide. Check the sign of the charged marker's mobility: an anion's is negative"
        )
    elif not 1 / _SLOPE_RATIO < ratio < _SLOPE_RATIO:
        yield (
            f"its markers give mobilities {ratio:.3g} times those that voltage and length would. "
            "Check their times, and that their mobility is in mm²/(kV·min)"
        )
