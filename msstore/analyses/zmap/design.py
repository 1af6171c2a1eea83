"""The sample sheet of a z run, and whether its design fits the method."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from msstore.analyses.zmap.labels import warn_of_lookalikes, yes_or_no
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.sheets import fit_sheet, is_sdrf_sheet, one_row_per, read_sample_sheet
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table

SAMPLE = ("Sample_id", "sample", "sample_name")
CONDITION = ("Sample_condition", "condition")
MS_RUN = ("MS_run", "run", "plex")
REFERENCE = ("internal_ref", "internal_reference", "is_reference")
_SDRF_POOLS = ("pooled", "sn=", "reference", "bridge")


@dataclass(frozen=True)
class Design:
    """`conditions` holds None where a reference design gives none."""

    sheet: Table
    id_column: str
    samples: list[str]
    conditions: list[str | None]
    ms_runs: list[str]
    is_reference: list[bool]

    def channels(self) -> dict[str, list[int]]:
        """The sample positions of each MS run, in the sheet's order."""
        channels: dict[str, list[int]] = {}
        for position, ms_run in enumerate(self.ms_runs):
            channels.setdefault(ms_run, []).append(position)
        return channels


def read_sheet(
    source: Source, warn: Warn, samples: Sequence[str], expect: tuple[str, ...] = ()
) -> tuple[Table, str]:
    """A sheet about `samples` that are already known, and its id column."""
    sheet = _read(source, warn, expect)
    if not is_sdrf_sheet(sheet):
        return sheet, _id_column(sheet)
    by_plex = _by_plex(sheet)
    sheet = fit_sheet(sheet, samples)
    if len(set(samples) & set(by_plex.text("sample"))) >= len(
        set(samples) & set(sheet.text(sheet.columns[0]))
    ):
        return one_row_per(by_plex, "sample"), "sample"
    return sheet, sheet.columns[0]


def read_plex_sheet(source: Source, warn: Warn) -> tuple[Table, str]:
    """A sheet with a row per channel of each MS run, and its id column."""
    sheet = _read(source, warn)
    return (_by_plex(sheet), "sample") if is_sdrf_sheet(sheet) else (sheet, _id_column(sheet))


def _read(source: Source, warn: Warn, expect: tuple[str, ...] = ()) -> Table:
    return read_sample_sheet(source, warn, (*SAMPLE, *CONDITION, *MS_RUN, *REFERENCE, *expect))


def _id_column(sheet: Table) -> str:
    """One with a usual name, else the first."""
    id_column = sheet.find(*SAMPLE) or sheet.columns[0]
    if id_column in (sheet.find(*CONDITION), sheet.find(*MS_RUN), sheet.find(*REFERENCE)):
        sheet.require(*SAMPLE)
    return id_column


def _with_column(sheet: Table, name: str, texts: list[str]) -> Table:
    columns = dict(zip(sheet.columns, sheet.cells, strict=True))
    columns[name] = pa.array(texts, pa.string())
    return replace(sheet, columns=[*columns], cells=[*columns.values()])


def _by_plex(sdrf: Table) -> Table:
    """An SDRF lists files. Those with the same samples under the same labels are one MS run."""
    files, labels, samples = map(sdrf.text, ("file_stem", "label", "sample"))
    if not (column := sdrf.find(*MS_RUN)):
        contents: dict[str, set[tuple[str, str]]] = {}
        for file, label, sample in zip(files, labels, samples, strict=True):
            contents.setdefault(file, set()).add((label, sample))
        first_files: dict[frozenset[tuple[str, str]], str] = {}
        names = {f: first_files.setdefault(frozenset(held), f) for f, held in contents.items()}
        sdrf = _with_column(sdrf, column := MS_RUN[0], [names[file] for file in files])
    if not sdrf.find(*REFERENCE) and (kinds := sdrf.find("sample type", "pooled sample")):
        are_pools = (text.casefold().startswith(_SDRF_POOLS) for text in sdrf.text(kinds))
        sdrf = _with_column(sdrf, REFERENCE[0], ["Yes" if pool else "No" for pool in are_pools])
    keys = [f"{run}:{label}" for run, label in zip(sdrf.text(column), labels, strict=True)]
    return one_row_per(_with_column(sdrf, "plex channel", keys), "plex channel")


def design_of(sheet: Table, id_column: str, warn: Warn, *, reverse: bool) -> Design:
    """An id that several MS runs have, such as `pool`, is told apart by the MS run."""
    ms_runs, ids = sheet.filled(sheet.require(*MS_RUN)), sheet.filled(id_column)
    if reverse:
        column = sheet.find(*CONDITION)
        conditions = sheet.text(column) if column else [""] * len(sheet)
    else:
        conditions = sheet.filled(sheet.require(*CONDITION))
    for what, labels in ((MS_RUN[0], ms_runs), (CONDITION[0], conditions)):
        warn_of_lookalikes(labels, what, warn)
    if len(counts := Counter(ids)) < len(ids):
        pairs = zip(ids, ms_runs, strict=True)
        ids = [f"{name} ({ms_run})" if counts[name] > 1 else name for name, ms_run in pairs]
        sheet = _with_column(sheet, id_column, ids)
    named = [condition or None for condition in conditions]
    return Design(sheet, id_column, sheet.ids(id_column), named, ms_runs, reference_marks(sheet))


def reference_marks(sheet: Table) -> list[bool]:
    column = sheet.find(*REFERENCE)
    if column is None:
        return [False] * len(sheet)
    cells = sheet.text(column)
    for row, cell in enumerate(cells):
        if yes_or_no(cell) is None and not is_missing(cell):
            raise sheet.error(row, column, "must be Yes for a reference channel, else No or empty")
    return [bool(yes_or_no(cell)) for cell in cells]


def require_same_design(design: Design, warn: Warn) -> None:
    contents = {
        ms_run: Counter(str(design.conditions[position]) for position in positions)
        for ms_run, positions in design.channels().items()
    }
    first, expected = max(contents.items(), key=lambda item: item[1].total())
    for ms_run, found in contents.items():
        if found.keys() != expected.keys():
            raise InputError(
                f"{design.sheet.name}: the MS runs have different designs. '{first}' holds "
                f"{_describe(expected)}, but '{ms_run}' holds {_describe(found)}. zMAP needs every "
                "condition in every MS run: leave out the others, or if each MS run has a "
                "reference channel, use --reverse."
            )
    if lone := [ms_run for ms_run, found in contents.items() if found.total() < 2]:
        raise InputError(
            f"{design.sheet.name}: MS run '{lone[0]}' has one sample, and zMAP compares the "
            "channels of an MS run. MS_run must name the plex that a sample was measured in."
        )
    if uneven := [ms_run for ms_run, found in contents.items() if found != expected]:
        warn(
            f"{design.sheet.name}: the MS runs differ in their numbers of replicates. '{first}' "
            f"holds {_describe(expected)}, but '{uneven[0]}' holds "
            f"{_describe(contents[uneven[0]])}. The tests allow for that, but a z is measured from "
            "its MS run's mean, which then weighs the conditions differently."
        )
    if any(design.is_reference):
        warn(
            f"{design.sheet.name} marks {counted(sum(design.is_reference), 'reference channel')}, "
            "which counted as ordinary samples. To compare each sample with its reference, "
            "add --reverse."
        )


def _describe(conditions: Counter[str]) -> str:
    return ", ".join(f"{n} x {condition}" for condition, n in sorted(conditions.items()))


def reference_channels(design: Design, supplied: Collection[str]) -> dict[str, list[int]]:
    """The positions of each MS run's references. One that is `supplied` with one needs none."""
    name, references = design.sheet.name, {}
    otherwise = "If there is none, but all MS runs hold the same conditions, leave out --reverse."
    if not design.sheet.find(*REFERENCE) and not supplied:
        raise InputError(
            f"{name} has no column 'internal_ref', which --reverse needs. Add it, with Yes on the "
            f"reference channel of each MS run. {otherwise}"
        )
    for ms_run, positions in design.channels().items():
        marked = [position for position in positions if design.is_reference[position]]
        if not marked and ms_run not in supplied:
            raise InputError(
                f"{name}: MS run '{ms_run}' has no reference channel. Put Yes in its internal_ref "
                f"column. {otherwise}"
            )
        if len(positions) == len(marked):
            raise InputError(
                f"{name}: MS run '{ms_run}' holds only its reference. MS_run must name the plex "
                "that a sample was measured in."
            )
        references[ms_run] = marked
    return references
