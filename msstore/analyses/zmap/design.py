"""The sample sheet of a z run, and whether its design fits the method."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from msstore.analyses.zmap.labels import warn_of_lookalikes, yes_or_no
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table, read_table

SAMPLE = ("Sample_id", "sample", "sample_name")
CONDITION = ("Sample_condition", "condition")
MS_RUN = ("MS_run", "run", "plex")
REFERENCE = ("internal_ref", "internal_reference", "is_reference")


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


def read_sheet(source: Source, warn: Warn, expect: tuple[str, ...] = ()) -> tuple[Table, str]:
    """A sample sheet and its id column: one with a usual name, else the first."""
    sheet = read_table(source, warn, expect=(*SAMPLE, *CONDITION, *MS_RUN, *REFERENCE, *expect))
    id_column = sheet.find(*SAMPLE) or sheet.columns[0]
    if id_column in (sheet.find(*CONDITION), sheet.find(*MS_RUN), sheet.find(*REFERENCE)):
        sheet.require(*SAMPLE)
    return sheet, id_column


def read_design(source: Source, warn: Warn, *, needs_conditions: bool) -> Design:
    sheet, id_column = read_sheet(source, warn)
    ms_runs = sheet.filled(sheet.require(*MS_RUN))
    if needs_conditions:
        conditions = sheet.filled(sheet.require(*CONDITION))
    else:
        column = sheet.find(*CONDITION)
        conditions = sheet.text(column) if column else [""] * len(sheet)
    for what, labels in ((MS_RUN[0], ms_runs), (CONDITION[0], conditions)):
        warn_of_lookalikes(labels, what, warn)
    named = [condition or None for condition in conditions]
    return Design(sheet, id_column, sheet.ids(id_column), named, ms_runs, _references(sheet))


def _references(sheet: Table) -> list[bool]:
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
    first, expected = next(iter(contents.items()))
    for ms_run, found in contents.items():
        if found != expected:
            raise InputError(
                f"{design.sheet.name}: the MS runs have different designs. '{first}' holds "
                f"{_describe(expected)}, but '{ms_run}' holds {_describe(found)}. zMAP needs the "
                "same conditions in every MS run; if each has a reference channel, use --reverse."
            )
    if expected.total() < 2:
        raise InputError(
            f"{design.sheet.name}: each MS run has one sample, and zMAP compares the channels of "
            "an MS run. MS_run must name the plex that a sample was measured in."
        )
    if any(design.is_reference):
        warn(
            f"{design.sheet.name} marks {counted(sum(design.is_reference), 'reference channel')}, "
            "which counted as ordinary samples. To compare each sample with its reference, "
            "add --reverse."
        )


def _describe(conditions: Counter[str]) -> str:
    return ", ".join(f"{n} x {condition}" for condition, n in sorted(conditions.items()))


def reference_channels(design: Design) -> dict[str, int]:
    """The position of each MS run's one reference."""
    name, references = design.sheet.name, {}
    otherwise = "If there is none, but all MS runs hold the same conditions, leave out --reverse."
    if not design.sheet.find(*REFERENCE):
        raise InputError(
            f"{name} has no column 'internal_ref', which --reverse needs. Add it, with Yes on the "
            f"reference channel of each MS run. {otherwise}"
        )
    for ms_run, positions in design.channels().items():
        marked = [position for position in positions if design.is_reference[position]]
        if not marked:
            raise InputError(
                f"{name}: MS run '{ms_run}' has no reference channel. Put Yes in its internal_ref "
                f"column. {otherwise}"
            )
        if len(marked) > 1:
            raise InputError(
                f"{name}: MS run '{ms_run}' has {len(marked)} reference channels: "
                f"{listing(design.samples[position] for position in marked)}. Keep Yes on one."
            )
        if len(positions) == 1:
            raise InputError(
                f"{name}: MS run '{ms_run}' holds only its reference. MS_run must name the plex "
                "that a sample was measured in."
            )
        references[ms_run] = marked[0]
    return references
