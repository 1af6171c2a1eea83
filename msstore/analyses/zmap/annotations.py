"""What is known of the samples: the z run's sheet, a further sheet, and the groups they form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from msstore.analyses.zmap.design import CONDITION, read_sheet
from msstore.analyses.zmap.labels import warn_of_lookalikes
from msstore.contract.names import fold_name
from msstore.contract.task import Parent, Task, Warn
from msstore.errors import InputError, counted, listing, near_match, unmatched
from msstore.formats.tables.table import Table

GROUP = ("group", "subgroup")
# Fewer than for numbers, since `-`, `None` and `ND` are ordinary labels.
_MISSING_LABELS = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "missing", "?")


@dataclass(frozen=True)
class Column:
    """One column of a sheet, whose rows are those of `samples`."""

    name: str
    sheet: Table
    samples: list[str]

    def labels(self) -> pd.Series:
        """The text of the samples that have a value."""
        cells = pd.Series(self.sheet.text(self.name), self.samples, dtype=object)
        is_condition = fold_name(self.name) in map(fold_name, CONDITION)
        return cells[~cells.str.casefold().isin([""] if is_condition else _MISSING_LABELS)]

    def numbers(self) -> pd.Series:
        """The numbers of the samples that have one. Other text is an error."""
        return pd.Series(self.sheet.numbers(self.name), self.samples).dropna()

    def refusal(self, sample: str, problem: str) -> InputError:
        return self.sheet.error(self.samples.index(sample), self.name, problem)


class Annotations:
    """The columns of `--samples`, then those of the z run's own sheet."""

    def __init__(self, task: Task[Any], samples: list[str], expect: Sequence[str] = ()) -> None:
        self.samples = samples
        self._task = task
        self._sheets = [(_stored_sheet(task.parents["run"], samples), samples)]
        if source := task.optional_source("samples"):
            sheet, id_column = read_sheet(source, task.warn, samples, (*GROUP, *expect))
            ids = sheet.ids(id_column)
            rows = match_samples(ids, task, samples, sheet.name)
            self._sheets.insert(0, (_without(sheet, id_column).take([*rows.values()]), [*rows]))

    def find(self, *names: str) -> Column | None:
        for sheet, samples in self._sheets:
            if name := sheet.find(*names):
                return Column(name, sheet, samples)
        return None

    def require(self, *names: str, remedy: str = "") -> Column:
        if column := self.find(*names):
            return column
        known = [column.name for column in self.columns()]
        raise InputError(
            f"No sample sheet has a column '{names[0]}'{near_match(names[0], known)}. The columns "
            f"are {listing(known, 12) or 'none'}. Give a sheet that has it with --samples{remedy}."
        )

    def columns(self) -> list[Column]:
        found: dict[str, Column] = {}
        for sheet, samples in self._sheets:
            for name in sheet.columns:
                found.setdefault(fold_name(name), Column(name, sheet, samples))
        return list(found.values())

    def groups(self, default: Sequence[str] = CONDITION) -> Groups | None:
        """From `--subgroups`, else from `--group`, else from a column with a `default` name."""
        task, chosen = self._task, self._task.parameters.group
        if subgroups := task.parents.get("subgroups"):
            if chosen:
                raise InputError("--subgroups and --group both say what the groups are. Give one.")
            name, labels = "subgroup", _stored_subgroups(task, subgroups, self.samples)
        elif column := self.require(chosen) if chosen else self.find(*default):
            name, labels = column.name, column.labels().reindex(self.samples).dropna()
        else:
            return None
        if labels.empty:
            return None
        if left_out := [sample for sample in self.samples if sample not in labels.index]:
            task.warn(f"No {name} for {counted(len(left_out), 'sample')}: {listing(left_out, 5)}.")
        warn_of_lookalikes(labels, name, task.warn)
        return Groups.of(name, labels)


@dataclass(frozen=True)
class Groups:
    """`labels` is indexed by sample and sorted by group. `name` says where they come from."""

    name: str
    labels: pd.Series

    @classmethod
    def of(cls, name: str, labels: pd.Series) -> Groups:
        """Numbered groups are put in order; others stay as the sheet first names them."""
        is_numbered = labels.str.fullmatch("[0-9]{1,9}").all()
        keys = labels.astype(int).to_numpy() if is_numbered else pd.factorize(labels)[0]
        return cls(name, labels.iloc[np.argsort(keys, kind="stable")])

    @property
    def levels(self) -> list[str]:
        return list(self.labels.unique())

    @property
    def samples(self) -> list[str]:
        return list(self.labels.index)

    def means(self, z: pd.DataFrame) -> pd.DataFrame:
        """Features by groups, skipping missing values."""
        return z[self.samples].T.groupby(self.labels.to_numpy(), sort=False).mean().T

    def emit(self, task: Task[Any]) -> None:
        positions = np.arange(1, len(self.labels) + 1)
        rows = {"sample": self.samples, "sample_group": list(self.labels), "position": positions}
        task.emit("zmap_groups", rows)


def match_samples(
    names: Sequence[str], task: Task[Any], samples: list[str], listed_in: str
) -> dict[str, int]:
    """The place in `names` of each z sample that is there. Case aside, names must agree."""
    channels = task.parents["run"].frame("zmap_samples")
    return match_names(names, samples, listed_in, task.warn, set(channels["sample"]))


def match_names(
    names: Sequence[str], samples: list[str], listed_in: str, warn: Warn, known: set[str]
) -> dict[str, int]:
    """As `match_samples`. Names in `known`, such as reference channels, get no warning."""
    exact = {name: place for place, name in enumerate(names)}
    loose = {name.casefold(): place for name, place in exact.items() if name not in samples}
    places = {}
    for sample in samples:
        place = exact[sample] if sample in exact else loose.pop(sample.casefold(), None)
        if place is not None:
            places[sample] = place
    absent = [sample for sample in samples if sample not in places]
    used = set(places.values())
    spare = [name for place, name in enumerate(names) if place not in used and name not in known]
    if not places:
        raise InputError(
            f"{listed_in} names none of the samples that have z values. It has "
            f"{listing(names, 4)}, and the z table has {listing(samples, 4)}. Make the names agree."
        )
    if absent:
        lacking = unmatched(absent, spare, 5)
        warn(f"{listed_in} lacks {counted(len(absent), 'sample')} of the z table: {lacking}.")
    if spare:
        warn(f"{listed_in} names {counted(len(spare), 'sample')} with no z: {listing(spare, 5)}.")
    return places


def _without(sheet: Table, column: str) -> Table:
    kept = [index for index, name in enumerate(sheet.columns) if name != column]
    names, cells = [sheet.columns[i] for i in kept], [sheet.cells[i] for i in kept]
    return Table(sheet.name, names, cells, sheet.row_numbers, sheet.delimiter)


def _stored_sheet(parent: Parent, samples: list[str]) -> Table:
    rows = parent.frame("sample_annotations").fillna("")
    columns = {
        str(name): pa.array(list(cells.set_index("sample")["value"].reindex(samples).fillna("")))
        for name, cells in rows.groupby("annotation", sort=False)
    }
    in_sheet = {sample: row for row, sample in enumerate(rows["sample"].unique(), 2)}
    name = next((file.file for file in parent.record.inputs if file.role == "samples"), "The sheet")
    numbers = [in_sheet.get(sample, 0) for sample in samples]
    return Table(name, list(columns), list(columns.values()), numbers, None)


def _stored_subgroups(task: Task[Any], subgroups: Parent, samples: list[str]) -> pd.Series:
    labels = subgroups.frame("zmap_groups").set_index("sample")["sample_group"].astype(object)
    name = subgroups.record.name
    if not labels.index.isin(samples).any():
        raise InputError(
            f"The subgroups of '{name}' are of other samples ({listing(labels.index, 3)}) than the "
            f"z table's ({listing(samples, 3)}). Name the right run with --subgroups."
        )
    if task.parents["run"].record.uid not in (link.uid for link in subgroups.record.parents):
        task.warn(f"The subgroups of '{name}' come from another z run, and were joined by sample.")
    return labels.reindex(samples).dropna()
