"""The equations that turn a migration time into an effective mobility, in mm²/(kV·min).

With τ = (t - ramp/2)/60, the minutes at full voltage, mobility is K/τ less the mobility of the
bulk flow. One marker and K = l·L/U fix that line, and so do two markers.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from msstore.analyses.mobility.spec import Separation
from msstore.arrays import Floats
from msstore.errors import InputError, counted


@dataclass(frozen=True)
class Marker:
    time_s: float
    mobility: float


@dataclass(frozen=True)
class Scale:
    """The line through `anchor` with the slope K, in mm²/kV."""

    anchor: Marker
    slope: float
    ramp_s: float

    def mobility(self, times_s: ArrayLike) -> Floats:
        """NaN up to the middle of the ramp, where the formula has its pole."""
        rates = 1 / _minutes(times_s, self.ramp_s) - 1 / _minutes(self.anchor.time_s, self.ramp_s)
        return self.anchor.mobility + self.slope * rates

    @property
    def bulk_flow(self) -> float:
        """Electro-osmotic and pressure flow together, as a mobility."""
        return float(self.slope / _minutes(self.anchor.time_s, self.ramp_s) - self.anchor.mobility)

    def intensity_factors(self, times_s: ArrayLike, correction: str) -> Floats:
        """`counts` is |dt/dμ|; `concentration` divides that by the seconds at full voltage."""
        minutes = _minutes(times_s, self.ramp_s)
        if correction == "counts":
            return 60 * minutes**2 / abs(self.slope)
        if correction == "concentration":
            return minutes / abs(self.slope)
        return np.where(np.isnan(minutes), np.nan, 1.0)


def _minutes(times_s: ArrayLike, ramp_s: float) -> Floats:
    minutes = (np.asarray(times_s, dtype=np.float64) - ramp_s / 2) / 60
    return np.where(minutes > 0, minutes, np.nan)


def require_enough(mobilities: Sequence[float | None], separation: Separation, where: str) -> None:
    """Refuse markers that cannot fix the line whatever their times. None is a charged marker's."""
    if not 1 <= len(mobilities) <= 2:
        raise InputError(f"{where} has {counted(len(mobilities), 'marker')}. Give one or two.")
    if len(mobilities) == 2 and (n_neutral := mobilities.count(0)) != 1:
        raise InputError(
            f"{where}: {'both' if n_neutral else 'neither'} of its two markers "
            f"{'have' if n_neutral else 'has'} mobility 0. One must be neutral (0) and the other "
            "charged. Correct the mobilities, or keep one marker."
        )
    given = {"--voltage-kv": separation.voltage_kv, "--length-mm": separation.length_mm}
    absent = [flag for flag, value in given.items() if value is None]
    if absent and len(mobilities) == 1:
        raise InputError(
            f"{where}: converting with one marker needs the voltage and the capillary's length. "
            f"Add {' and '.join(absent)}."
        )
    if len(absent) == 1:
        raise InputError(
            f"{where}: --voltage-kv and --length-mm go together. Add {absent[0]}, or leave both "
            "out, as two markers need neither."
        )


def make_scale(markers: Sequence[Marker], separation: Separation, where: str) -> Scale:
    """`where` names the file or table in messages."""
    require_enough([marker.mobility for marker in markers], separation, where)
    ramp_s = separation.ramp_s
    for marker in markers:
        if not np.isfinite([marker.time_s, marker.mobility]).all():
            raise InputError(f"{where}: a marker's time and mobility must be finite numbers.")
        if marker.time_s <= ramp_s / 2:
            raise InputError(f"{where}: a marker at {too_early(marker.time_s, ramp_s)}")
    if len(markers) == 1:
        assert separation.length_mm and separation.voltage_kv
        lengths = separation.length_mm * (separation.effective_length_mm or separation.length_mm)
        return Scale(markers[0], lengths / separation.voltage_kv, ramp_s)
    neutral, charged = sorted(markers, key=lambda marker: marker.mobility != 0)
    spread = float(1 / _minutes(charged.time_s, ramp_s) - 1 / _minutes(neutral.time_s, ramp_s))
    if not spread:
        raise InputError(
            f"{where}: both markers are at {neutral.time_s:g} s, but a neutral and a charged "
            "marker migrate apart. Correct their times or windows."
        )
    return Scale(neutral, charged.mobility / spread, ramp_s)


def too_early(time_s: float, ramp_s: float) -> str:
    limit = f"{ramp_s / 2:g} s, the middle of the ramp" if ramp_s else "0 s"
    return (
        f"{time_s:g} s has no mobility: it is not after {limit}. Times and --ramp-s are in seconds."
    )
