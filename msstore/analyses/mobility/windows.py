"""Where to look for a compound, as flags or the optional columns of a table give it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats
from msstore.contract.names import fold_name
from msstore.errors import InputError
from msstore.formats.spectra import Spectrum
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table

COLUMNS: dict[str, tuple[str, ...]] = {
    "mz": ("mass_to_charge", "precursor_mz", "q1"),
    "product_mz": ("q3",),
    "mz_min": (),
    "mz_max": (),
    "tolerance_da": (),
    "tolerance_ppm": ("ppm",),
    "time_min_s": ("rtmin",),
    "time_max_s": ("rtmax",),
    "mobility_min": (),
    "mobility_max": (),
    "fwhm_s": ("fwhm",),
    "min_snr": (),
}
_POLARITY_COLUMNS = ("polarity", "ion_mode")
_POLARITIES = {
    **dict.fromkeys(("positive", "pos", "+", "1", "+1"), "positive"),
    **dict.fromkeys(("negative", "neg", "-", "\N{MINUS SIGN}", "-1"), "negative"),
}
_POSITIVE = ("mz", "product_mz", "mz_min", "mz_max", "tolerance_da", "tolerance_ppm", "fwhm_s")
_RANGES = (("mz_min", "mz_max"), ("time_min_s", "time_max_s"), ("mobility_min", "mobility_max"))

Values = Mapping[str, Any]
Refusal = Callable[[str, str], InputError]


@dataclass(frozen=True)
class Window:
    """All bounds are inclusive, and infinite where there is none."""

    mz_min: float
    mz_max: float
    fwhm_s: float
    min_snr: float
    time_min_s: float = -math.inf
    time_max_s: float = math.inf
    mobility_min: float = -math.inf
    mobility_max: float = math.inf
    polarity: str | None = None
    product_mz: float | None = None

    @property
    def mz(self) -> float:
        return round((self.mz_min + self.mz_max) / 2, 9)

    def intensity(self, spectrum: Spectrum, aggregate: str = "max") -> float:
        """The scan's point in a trace. The peaks need not be sorted."""
        mz = spectrum.mz.astype(np.float64, copy=False)
        inside = spectrum.intensity[(mz >= self.mz_min) & (mz <= self.mz_max)]
        if not len(inside):
            return 0.0
        return float(inside.max() if aggregate == "max" else inside.sum(dtype=np.float64))

    def select(self, times_s: Floats, mobilities: Floats | None = None) -> NDArray[np.intp]:
        """The scans that lie inside, in time order."""
        is_inside = (times_s >= self.time_min_s) & (times_s <= self.time_max_s)
        is_bounded = math.isfinite(self.mobility_min) or math.isfinite(self.mobility_max)
        if mobilities is not None and is_bounded:
            is_inside &= (mobilities >= self.mobility_min) & (mobilities <= self.mobility_max)
        inside = np.flatnonzero(is_inside)
        return inside[np.argsort(times_s[inside], kind="stable")]


def make_window(own: Values, defaults: Values, refuse: Refusal) -> Window:
    """`own` values win over `defaults`. `refuse(name, problem)` words an error about one."""
    values = {**defaults, **own}
    if "tolerance_da" in own:
        if "tolerance_ppm" in own:
            raise refuse("tolerance_ppm", "is a second tolerance. Keep it or tolerance_da")
        values.pop("tolerance_ppm", None)
    for name, value in own.items():
        if (name in _POSITIVE and value <= 0) or (name == "min_snr" and value < 0):
            raise refuse(name, "must be above 0")
    if ("mz_min" in own) != ("mz_max" in own):
        raise refuse("mz_min" if "mz_min" in own else "mz_max", "needs both mz_min and mz_max")
    if "mz_min" not in own:
        mz, ppm = values["mz"], values.get("tolerance_ppm")
        tolerance = mz * ppm / 1e6 if ppm else values["tolerance_da"]
        values |= {"mz_min": mz - tolerance, "mz_max": mz + tolerance}
    for low, high in _RANGES:
        if values.get(low, -math.inf) > values.get(high, math.inf):
            raise refuse(
                high if high in own or low not in own else low,
                f"makes a window that starts at {values[low]:g} and ends at {values[high]:g}. "
                "Put the smaller number first",
            )
    return Window(**{name: values[name] for name in values.keys() & Window.__annotations__})


def has_mz(values: Values) -> bool:
    return not values.keys().isdisjoint(("mz", "mz_min", "mz_max"))


def window_values(settings: Mapping[str, object]) -> dict[str, Any]:
    """Those of the settings that describe a window, and are given."""
    return {
        name: settings[name] for name in (*COLUMNS, "polarity") if settings.get(name) is not None
    }


class WindowColumns:
    """The window columns of a table. An empty cell takes the default."""

    def __init__(self, table: Table, *taken: str | None) -> None:
        """`taken` are headers that mean something else in this table."""
        found = {name: table.find(name, *aliases) for name, aliases in COLUMNS.items()}
        self._table, self._taken = table, taken
        self._headers = {name: h for name, h in found.items() if h and h not in taken}
        self._polarity = table.find(*_POLARITY_COLUMNS)
        self._polarities = table.text(self._polarity) if self._polarity else []
        self._numbers = table.matrix(list(self._headers.values()))

    def values(self, row: int) -> dict[str, float]:
        pairs = zip(self._headers, self._numbers[row].tolist(), strict=True)
        return {name: value for name, value in pairs if not math.isnan(value)}

    def window(self, row: int, defaults: Values) -> Window:
        def refuse(name: str, problem: str) -> InputError:
            if name in self._headers:
                return self._table.error(row, self._headers[name], problem)
            return InputError(f"{self._table.name}, with the flags: {name} {problem}.")

        return make_window(self.values(row) | self._polarity_of(row), defaults, refuse)

    def _polarity_of(self, row: int) -> dict[str, str]:
        if not self._polarity:
            return {}
        cell = self._polarities[row]
        if polarity := _POLARITIES.get(cell.casefold()):
            return {"polarity": polarity}
        if not is_missing(cell):
            raise self._table.error(row, self._polarity, "must be positive or negative")
        return {}

    def look_alikes(self) -> list[str]:
        """Other columns that seem meant as window columns, such as `time_start` or `mz_tol`."""
        starts = (
            "mz",
            "time",
            "rt",
            "tol",
            "ppm",
            "fwhm",
            "minsn",
            "mobilitym",
            "start",
            "end",
            "prod",
        )
        others = [
            c for c in self._table.columns if c not in (*self._headers.values(), *self._taken)
        ]
        return [column for column in others if fold_name(column).startswith(starts)]
