"""The marker table: which markers each file has, by their times or by where to find them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from msstore.analyses.mobility.spec import PeakSearch
from msstore.analyses.mobility.windows import Window, WindowColumns, has_mz, window_values
from msstore.contract.sources import Source, stem
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.file_names import file_stem
from msstore.formats.tables.table import Table, read_table

_RUN = ("run", "file", "file_name", "sample")
_POSITION = "fileIdx"
_MARKER = ("marker", "markerID", "marker_name", "compound", "name")
_TIME = ("time_s", "rtime", "migration_time_s", "time")
_MINUTES = ("time_minutes", "migration_time_min", "mt_min", "retention_time_min")
# These could also be the minimum of a window.
_MINUTES_OR_START = ("time_min", "rt_min")
_SAME_TIME_S = 1
_MOBILITY = ("mobility", "effective_mobility")


@dataclass(frozen=True)
class MarkerRow:
    """It has a time or else a window. Without `run` and `position` it holds for every file."""

    name: str
    mobility: float | None
    time_s: float | None = None
    window: Window | None = None
    run: str | None = None
    position: int | None = None

    @property
    def is_general(self) -> bool:
        return self.run is None and self.position is None


@dataclass(frozen=True)
class MarkerTable:
    name: str
    rows: Sequence[MarkerRow]

    def assign(
        self, files: Sequence[str], warn: Warn, reference: str | None = None
    ) -> dict[str, list[MarkerRow]]:
        """The rows of each file, and of the reference. `fileIdx` counts `files` from 1."""
        require_distinct(files)
        names = list(dict.fromkeys(filter(None, [*files, reference])))
        self._refuse_ambiguity(files, names)
        positions = {name: position for position, name in enumerate(files, 1)}
        assigned = {name: self.rows_of(name, positions.get(name)) for name in names}
        keys = set(map(_key, names))
        unused = {row.run: None for row in self.rows if row.run and _key(row.run) not in keys}
        if bare := [name for name, rows in assigned.items() if not rows]:
            spare = f" Its other rows are for {listing(unused)}." if unused else ""
            raise InputError(
                f"{self.name} has no markers for {counted(len(bare), 'file')}: "
                f"{unmatched(bare, unused)}.{spare} Add rows for each file, or correct the names."
            )
        for name, rows in assigned.items():
            if len(rows) == 2 and rows[0].name.casefold() == rows[1].name.casefold():
                raise InputError(
                    f"{name} has two markers called '{rows[0].name}' in {self.name}. Keep one, "
                    "or have one neutral (mobility 0) and one charged, each with its own name."
                )
        if unused:
            warn(f"{self.name}: left out the rows of files that were not given: {listing(unused)}.")
        return assigned

    def rows_of(self, file: str, position: int | None = None) -> list[MarkerRow]:
        """A file's own row replaces a general one of the same marker."""
        own = [
            row
            for row in self.rows
            if (_key(row.run) == _key(file) if row.run else position and row.position == position)
        ]
        replaced = {row.name.casefold() for row in own}
        return [r for r in self.rows if r.is_general and r.name.casefold() not in replaced] + own

    def _refuse_ambiguity(self, files: Sequence[str], names: Sequence[str]) -> None:
        if (last := max(row.position or 0 for row in self.rows)) > len(files):
            raise InputError(
                f"{self.name} has {_POSITION} {last}, which is beyond the "
                f"{counted(len(files), 'file')} given. Give every file in the table's order, or "
                "name the files in a column 'run'."
            )
        typed = [row.name for row in self.rows if row.is_general and row.time_s is not None]
        if typed and len(names) > 1:
            raise InputError(
                f"{self.name} does not say which of {listing(names, 3)} the time of '{typed[0]}' "
                "belongs to. Name the file in a column 'run' on each row that has a time."
            )


def run_name(file: str) -> str:
    """Without its folder and the extensions that spectra files have."""
    return file_stem(re.sub(r"(?i)\.xml(\.gz)?$", "", file))


def _key(file: str) -> str:
    return unicodedata.normalize("NFC", run_name(file)).casefold()


def require_distinct(files: Sequence[str]) -> None:
    seen: dict[str, int] = {}
    for number, file in enumerate(files):
        for key in (_key(file), _key(stem(file))):
            if (first := seen.setdefault(key, number)) != number:
                raise InputError(
                    f"'{files[first]}' and '{file}' have the same name but for folder, case or "
                    "extension, and markers and results go by name. Rename one, or convert them "
                    "separately."
                )


def read_marker_table(source: Source, search: PeakSearch, warn: Warn) -> MarkerTable:
    expected = (*_RUN, _POSITION, *_MARKER, *_TIME, *_MINUTES, "time_min", *_MOBILITY, "mz")
    table = read_table(source, warn, expect=expected)
    mobilities = _numbers(table, table.require(*_MOBILITY))
    in_seconds, in_minutes = table.find(*_TIME), _minutes_column(table)
    windows = WindowColumns(table, in_seconds, in_minutes)
    times, names = _times(table, in_seconds, in_minutes), _texts(table, table.find(*_MARKER))
    runs = [None if run == "*" else run for run in _texts(table, table.find(*_RUN))]
    positions = _positions(table)
    defaults = window_values(search.as_dict())
    rows = []
    for row, (time_s, mobility) in enumerate(zip(times, mobilities, strict=True)):
        values = windows.values(row)
        if time_s is None and not (has_mz(values) and {"time_min_s", "time_max_s"} <= set(values)):
            raise InputError(
                f"{table.name}, row {table.row_numbers[row]}: a marker needs its time in seconds "
                "(time_s) or minutes (time_min), or where to find it (mz, time_min_s and "
                f"time_max_s). The table's columns are {listing(table.columns, 12)}."
            )
        rows.append(
            MarkerRow(
                names[row] or default_name(mobility),
                mobility,
                time_s,
                windows.window(row, defaults) if time_s is None else None,
                runs[row],
                None if runs[row] else positions[row],
            )
        )
    if any(row.window for row in rows) and (ignored := windows.look_alikes()):
        warn(f"{table.name}: ignored {listing(ignored)}, as no window column has such a name.")
    return MarkerTable(table.name, rows)


def _minutes_column(table: Table) -> str | None:
    """`time_min` is in minutes, unless a window's end lacks any other start."""
    if column := table.find(*_MINUTES):
        return column
    has_end = table.find("time_max_s", "time_max", "rt_max")
    if not has_end or table.find("time_min_s"):
        return table.find(*_MINUTES_OR_START)
    return table.find("time_min") if table.find("rt_min") else None


def _times(table: Table, in_seconds: str | None, in_minutes: str | None) -> list[float | None]:
    times = _numbers(table, in_seconds)
    for row, (seconds, minutes) in enumerate(zip(times, _numbers(table, in_minutes), strict=True)):
        if in_minutes and minutes is not None:
            if seconds is None:
                times[row] = round(minutes * 60, 9)
            elif abs(minutes * 60 - seconds) > _SAME_TIME_S:
                raise table.error(row, in_minutes, f"minutes is not the row's {seconds:g} s")
    return times


def default_name(mobility: float | None) -> str:
    return "neutral" if mobility == 0 else "charged"


def _texts(table: Table, column: str | None) -> list[str | None]:
    return [text or None for text in table.text(column)] if column else [None] * len(table)


def _numbers(table: Table, column: str | None) -> list[float | None]:
    values = table.numbers(column).tolist() if column else [math.nan] * len(table)
    return [None if math.isnan(value) else value for value in values]


def _positions(table: Table) -> list[int | None]:
    column = table.find(_POSITION)
    values = _numbers(table, column)
    for row, value in enumerate(values):
        if column and value is not None and (value < 1 or not value.is_integer()):
            raise table.error(row, column, "must be the position of a file, counted from 1")
    return [None if value is None else int(value) for value in values]
