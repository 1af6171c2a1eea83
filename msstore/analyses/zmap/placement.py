"""Which table, and which of its columns, holds each sample of the sheet."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from msstore.analyses.zmap.design import MS_RUN, reference_marks
from msstore.contract.names import fold_name
from msstore.contract.sources import Source, stem
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.search_results.protein_tables import ProteinTable
from msstore.formats.search_results.sample_names import SampleNames
from msstore.formats.tables.table import Table

_POOL = re.compile(r"(?i)pool|bridge|ref|mix")
_UNUSED = re.compile(r"(?i)NA|(empty|unused)[\W_\d]*")


@dataclass(frozen=True)
class Place:
    """`table` counts the tables of intensities from 0."""

    table: int
    header: str


def spellings(sheet: Table, id_column: str) -> list[list[str]]:
    """For each row, what its column may be called: its id, or its channel and MS run."""
    ms_runs = sheet.filled(sheet.require(*MS_RUN))
    headers, channels, *others = (
        sheet.text(column) if (column := sheet.find(*names)) else [""] * len(sheet)
        for names in (
            ("column",),
            ("channel", "label"),
            ("sample_name", "assay name"),
            ("observation",),
        )
    )
    rows = []
    for row, sample in enumerate(sheet.filled(id_column)):
        names = [sample, headers[row], *(cells[row] for cells in others)]
        if channel := channels[row]:
            names += [f"{ms_runs[row]} {channel}", f"{channel} {ms_runs[row]}", channel]
        rows.append([name for name in names if name])
    return rows


def place_samples(
    sheet: Table, id_column: str, sources: Sequence[Source], tables: list[ProteinTable], warn: Warn
) -> dict[int, Place]:
    """By row of the sheet. Channels that a program is known not to export are left out."""
    ids, ms_runs = sheet.text(id_column), sheet.text(sheet.require(*MS_RUN))
    known = [SampleNames(found.samples) for found in tables]
    options = [_places(names, known) for names in spellings(sheet, id_column)]
    places, absent, unexported = {}, [], []
    is_integrated = all(found.reference for found in tables)
    for row, is_marked in enumerate(reference_marks(sheet)):
        if len(options[row]) > 1:
            mates = [o for o, run in zip(options, ms_runs, strict=True) if run == ms_runs[row]]
            table = _table_of_run(ms_runs[row], mates, sources)
            if not (own := [place for place in options[row] if place.table == table]):
                raise InputError(
                    f"Several tables have a column for '{ids[row]}', and nothing says which holds "
                    f"MS run '{ms_runs[row]}'. Name each file, or its folder, after its MS run."
                )
            places[row] = own[0]
        elif options[row]:
            places[row] = options[row][0]
        elif _UNUSED.fullmatch(ids[row]) or (
            is_integrated and (is_marked or _POOL.search(ids[row]))
        ):
            unexported.append(ids[row])
        else:
            absent.append(ids[row])
    _report(sheet.name, tables, list(places.values()), absent if places else ids, warn)
    if unexported:
        warn(
            f"{sheet.name}: left out {counted(len(unexported), 'reference or unused channel')} "
            f"that the table does not hold: {listing(dict.fromkeys(unexported))}."
        )
    return places


def _places(names: list[str], known: list[SampleNames]) -> list[Place]:
    """Wherever the first of the names that is anywhere is."""
    for name in names:
        headers = (table.header(name) for table in known)
        if found := [Place(index, header) for index, header in enumerate(headers) if header]:
            return found
    return []


def _table_of_run(ms_run: str, options: list[list[Place]], sources: Sequence[Source]) -> int | None:
    """The one table with the MS run's other samples, or else the one that is named after it."""
    tables = {places[0].table for places in options if len(places) == 1}
    word = re.compile(rf"(?i)(?<![^\W_]){re.escape(ms_run)}(?![^\W_])")
    tables = tables or {
        index
        for index, source in enumerate(sources)
        if word.search(stem(source.name))
        or (isinstance(source, Path) and fold_name(source.parent.name) == fold_name(ms_run))
    }
    return tables.pop() if len(tables) == 1 else None


def _report(
    sheet: str, tables: list[ProteinTable], places: list[Place], absent: list[str], warn: Warn
) -> None:
    taken = Counter(places)
    spare = [
        [short for header, short in found.samples.items() if Place(index, header) not in taken]
        for index, found in enumerate(tables)
    ]
    if absent:
        free = [name for names in spare for name in names]
        where = tables[0].table.name if len(tables) == 1 else "any of the tables"
        raise InputError(
            f"{sheet} names {counted(len(absent), 'sample')} without a column in {where}: "
            f"{unmatched(absent, free)}. Columns that match no sample: {listing(free) or 'none'}. "
            "Make the names agree, or give each sample's header in a column called 'column'."
        )
    for place in (place for place, count in taken.items() if count > 1):
        raise InputError(
            f"{sheet} names the column '{place.header}' of {tables[place.table].table.name} twice. "
            "Keep one."
        )
    for found, names in zip(tables, spare, strict=True):
        if names:
            warn(
                f"{found.table.name}: {counted(len(names), 'column')} not in the sample sheet and "
                f"so not analysed: {listing(names)}."
            )
