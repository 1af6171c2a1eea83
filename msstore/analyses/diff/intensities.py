"""A table's numbers as unlogged intensities, with NaN for every gap."""

from __future__ import annotations

import numpy as np

from msstore.analyses.diff.matrix import Matrix
from msstore.analyses.diff.parameters import StudyParameters
from msstore.arrays import Floats
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.search_results.protein_tables import HIGHEST_LOG2

_MIN_VALUES_OF_A_COPY = 20
_MIN_FILLERS, _FILLER_GAP = 3, 16
_LOG_BASES = {"log2": 2.0, "log10": 10.0}


def read_intensities(
    matrix: Matrix, headers: list[str], settings: StudyParameters, warn: Warn
) -> Floats:
    values = matrix.values(headers)
    base = _LOG_BASES.get(settings.input_scale or "")
    # Among logarithms of both signs, 0 is a value like any other.
    keeps_zeros = settings.compat or bool(base and (values < 0).any())
    values = with_gaps(values, matrix.name, settings.missing_value, warn, keeps_zeros, base)
    highest = np.fmax.reduce(values, axis=None)
    if base:
        if highest * np.log2(base) > 2 * HIGHEST_LOG2:
            raise InputError(
                f"{matrix.name} has values up to {highest:g}, too high for {settings.input_scale}. "
                "Leave out --input-scale."
            )
        return np.asarray(base**values)
    remedy = "If so, add --input-scale log2 or log10"
    for row, column in np.argwhere(values < 0)[:1]:
        raise InputError(
            f"{matrix.name}, row {matrix.features.row_numbers[row]}, column '{headers[column]}': "
            f"{values[row, column]:g} is negative, which an intensity cannot be. Are the values "
            f"already logged? {remedy}."
        )
    if settings.input_scale is None and not matrix.is_unlogged and _looks_logged(values):
        message = (
            f"{matrix.name} looks already logged: its highest value is {highest:g}. {remedy}; "
            "if not, --input-scale linear."
        )
        if not settings.compat:
            raise InputError(message)
        warn(message)
    return values


def check_for_copies(values: Floats, headers: list[str], name: str, warn: Warn) -> None:
    """A copied column passes for a perfect replicate."""
    alike: dict[bytes, list[str]] = {}
    for header, column in zip(headers, np.nan_to_num(values).T, strict=True):
        if np.count_nonzero(column) >= _MIN_VALUES_OF_A_COPY:
            alike.setdefault(column.tobytes(), []).append(header)
    for copies in (same for same in alike.values() if len(same) > 1):
        problem = f"{name}: the columns {listing(copies)} hold the same values"
        if len(copies) == len(headers):
            raise InputError(f"{problem}, so there is nothing to compare. Check the export.")
        warn(f"{problem}. As replicates, copies make the p-values too small.")


def _looks_logged(values: Floats) -> bool:
    return bool(np.fmax.reduce(values, axis=None) < HIGHEST_LOG2 and (values % 1 > 0).any())


def with_gaps(
    values: Floats,
    name: str,
    missing_value: float | None,
    warn: Warn,
    keeps_zeros: bool = False,
    log_base: float | None = None,
) -> Floats:
    """With NaN for zeros and for the `missing_value`."""
    if missing_value is not None:
        is_gap = values == missing_value
        warn(f"{name}: read {counted(int(is_gap.sum()), 'cell')} of {missing_value:g} as missing.")
        values = np.where(is_gap, np.nan, values)
    if not keeps_zeros and (n_zeros := int((values == 0).sum())):
        warn(f"{name}: read {counted(n_zeros, 'zero')} as missing.")
        values = np.where(values == 0, np.nan, values)
    _warn_of_filler(values, name, log_base, warn)
    return values


def _warn_of_filler(values: Floats, name: str, log_base: float | None, warn: Warn) -> None:
    """Some programs, and some people, write a small constant where there is no value."""
    lowest = np.fmin.reduce(values, axis=None)
    count = int((values == lowest).sum())
    if count < _MIN_FILLERS or (lowest <= 0 and not log_base):
        return
    second = np.min(values, initial=np.inf, where=values > lowest)
    gap = (second - lowest) * np.log(log_base) if log_base else np.log(second / lowest)
    if np.log(_FILLER_GAP) < gap < np.inf:
        warn(
            f"{name}: the lowest value, {lowest:g}, occurs {count:,} times and lies far below the "
            f"next, {second:g}. If it stands for a missing value, it makes huge false ratios: "
            f"add --missing-value {lowest:.15g}."
        )
