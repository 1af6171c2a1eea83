"""One spectrum as text: m/z and perhaps intensity, with or without a header."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.tables.cells import Cells, read_cells
from msstore.formats.tables.numbers import looks_numeric
from msstore.formats.tables.table import Table, table_from_cells

_MZ = ("m/z", "mass", "m over z", "mass to charge", "centroid mass", "masses", "mh+", "m/z value")
_REMARK = re.compile(r"\s*#(?![A-Z/0]+[!?]?$)")  # But not a spreadsheet error, such as #N/A.
_INTENSITY = ("intensity", "intensities", "intens", "int", "height", "abundance", "counts")
_NO_INTENSITY = re.compile(
    r"intervalwidth|name|colou?r|charge|comment|remark|note|annotation|label"
)


def read_peak_list(source: Source, warn: Warn) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The m/z in ascending order, and the intensities, which are 1 in a list of masses alone."""
    cells = _with_decimal_commas(read_cells(source, warn), source.name, warn)
    cells = _with_header(_split_on_spaces(cells), source.name, warn)
    table = table_from_cells(cells, source.name, warn, _MZ + _INTENSITY)
    columns = _columns(table, warn)
    mz, *values = table.matrix(columns).T
    if not (mz > 0).all():
        raise table.error(int(np.argmin(mz > 0)), columns[0], "must be an m/z above 0")
    if values and np.isnan(values).all():
        if len(table.columns) == 2:
            raise InputError(f"{source.name}: the column '{columns[1]}' has no values.")
        values = []
    if not values:
        warn(f"{source.name} gives masses without intensities, so all count as equally intense.")
    elif n_missing := int(np.isnan(values).any(axis=0).sum()):
        warn(f"{source.name}: {counted(n_missing, 'row')} without an intensity, read as 0.")
    intensities = np.nan_to_num(values).mean(axis=0) if values else np.ones(len(mz))
    order = np.argsort(mz, kind="stable")
    return mz[order], intensities[order]


def _with_decimal_commas(cells: Cells, name: str, warn: Warn) -> Cells:
    """Lines such as `800,25` are masses, since no search can use m/z that are all whole numbers."""
    is_digits = (len(row) < 3 and "".join(row).strip().isdecimal() for row in cells.rows)
    if cells.delimiter != "," or not all(is_digits) or all(len(row) < 2 for row in cells.rows):
        return cells
    warn(f"{name}: read the comma in each line as a decimal mark.")
    return replace(cells, rows=[[".".join(row)] for row in cells.rows])


def _split_on_spaces(cells: Cells) -> Cells:
    if not cells.rows or len(cells.rows[-1]) > 1:
        return cells
    if len(cells.rows[-1][0].split()) == 1:
        return cells
    return replace(cells, rows=[" ".join(row).split() for row in cells.rows])


def _with_header(cells: Cells, name: str, warn: Warn) -> Cells:
    """Name the columns of a file whose numbers have nothing, or only remarks, above them."""
    filled = [[cell for cell in row if cell.strip()] for row in cells.rows[:100]]
    is_remark = [not row or bool(_REMARK.match(row[0])) for row in filled]
    first = next(
        (i for i, row in enumerate(filled) if not is_remark[i] and any(map(looks_numeric, row))), -1
    )
    has_names = (len(row) > 1 and not any(map(looks_numeric, row)) for row in filled)
    if first < 0 or any(
        names and not remark for names, remark in zip(has_names, is_remark, strict=True)
    ):
        return cells
    used = [bool(cell.strip()) for cell in cells.rows[len(filled) - 1]]
    if sum(used) > 2:
        raise InputError(
            f"{name} has {counted(sum(used), 'column')} and no header. A spectrum needs one "
            "or two, or a header that names m/z and intensity."
        )
    above = (row for row, remark in zip(filled[:first], is_remark, strict=False) if not remark)
    if n_titles := sum(fold_name(row[0]) not in map(fold_name, _MZ) for row in above):
        warn(f"{name}: skipped {counted(n_titles, 'row')} above the numbers.")
    names = iter(("m/z", "intensity"))
    header = [next(names) if is_used else "" for is_used in used]
    return replace(cells, rows=[header, *cells.rows[first:]], numbers=[0, *cells.numbers[first:]])


def _columns(table: Table, warn: Warn) -> list[str]:
    """That of m/z, then those of intensity, of which a feature list may have several or none."""
    mz, intensity = table.find(*_MZ), table.find(*_INTENSITY)
    if mz and intensity:
        return [mz, intensity]
    if len(table.columns) == 1:
        return table.columns
    if mz and (several := [name for name in table.columns if "intensit" in fold_name(name)]):
        if len(several) > 1:
            warn(f"{table.name}: took the mean of the columns {listing(several)}.")
        return [mz, *several]
    if mz and all(name == mz or _NO_INTENSITY.match(fold_name(name)) for name in table.columns):
        return [mz]
    if len(table.columns) != 2:
        raise InputError(
            f"{table.name} is neither imzML nor a spectrum with the columns m/z and intensity. "
            f"Its columns are {listing(table.columns)}."
        )
    is_swapped = mz == table.columns[1] or intensity == table.columns[0]
    columns = table.columns[::-1] if is_swapped else table.columns
    warn(f"{table.name}: read '{columns[0]}' as m/z and '{columns[1]}' as intensity.")
    return columns
