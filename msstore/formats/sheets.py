"""What `--samples` takes: a plain sample sheet, or an SDRF turned into one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.formats import sdrf
from msstore.formats.file_names import file_stem
from msstore.formats.tables.cells import read_cells
from msstore.formats.tables.table import Table, table_from_cells

_NAMING_COLUMNS = ("observation", "sample", "assay name", "label", "channel")


@dataclass(frozen=True)
class SdrfSheet(Table):
    """A sheet made of an SDRF. Its columns answer to their full names too.

    `aliases` maps a folded name, such as that of `characteristics[sex]`, to its column.
    """

    aliases: Mapping[str, str]

    def find(self, *names: str) -> str | None:
        return super().find(*(self.aliases.get(fold_name(name), name) for name in names))


def read_sample_sheet(source: Source, warn: Warn, expect: Sequence[str] = ()) -> Table:
    """Names in `expect` help to find a plain sheet's header under a title."""
    cells = read_cells(source, warn)
    if sdrf.header_position(cells) is None:
        return table_from_cells(cells, source.name, warn, expect)
    return sheet_of(sdrf.read_assays(cells, source.name, warn), source.name)


def is_sdrf_sheet(sheet: Table) -> bool:
    return isinstance(sheet, SdrfSheet)


def sheet_of(assays: Sequence[sdrf.Assay], name: str) -> SdrfSheet:
    """A row per sample, file and label. `observation` is the file's stem, with `:channel`."""
    rows = [
        {
            "sample": assay.sample,
            "file": assay.file,
            "file_stem": assay.file_stem,
            "label": assay.label,
            "channel": assay.channel,
            "observation": ":".join(filter(None, [assay.file_stem, assay.channel])),
            **assay.facts(),
        }
        for assay in assays
    ]
    columns = {column: [row[column] or "" for row in rows] for column in rows[0]}
    aliases = {fold_name(full): short for short, full in sdrf.FACTS.items()}
    aliases |= {"sourcename": "sample", "commentdatafile": "file", "commentlabel": "label"}
    # What is said of the sample has the first claim to a short name.
    for full in sorted(assays[0].values, key=lambda column: column.startswith("comment")):
        short = re.sub(r"^.*?\[(.+)\]$", r"\1", full)
        values = [assay.values[full] or "" for assay in assays]
        taken = {fold_name(column): column for column in columns}
        holder = aliases.get(fold_name(full)) or aliases.get(fold_name(short))
        holder = holder or taken.get(fold_name(short))
        if holder and not any(columns[holder]):
            columns[holder] = values
        if holder is None or columns[holder] != values:
            holder = short if holder is None else full
            columns[holder] = values
        aliases.setdefault(fold_name(full), holder)
        aliases.setdefault(fold_name(short), holder)
    aliases |= {fold_name(column): column for column in columns}
    cells = [pa.array(values, pa.string()) for values in columns.values()]
    return SdrfSheet(name, list(columns), cells, [a.row_number for a in assays], "\t", aliases)


def one_row_per(sheet: Table, column: str) -> Table:
    """Merge the rows that agree in `column`. A cell in which they differ becomes empty."""
    groups: dict[str, list[int]] = {}
    for row, value in enumerate(sheet.text(column)):
        groups.setdefault(value, []).append(row)

    def agreed(texts: list[str]) -> pa.Array:
        found = ({texts[row] for row in rows} - {""} for rows in groups.values())
        return pa.array([values.pop() if len(values) == 1 else "" for values in found], pa.string())

    return replace(
        sheet,
        cells=[agreed(cells.to_pylist()) for cells in sheet.cells],
        row_numbers=[sheet.row_numbers[rows[0]] for rows in groups.values()],
    )


def fit_sheet(sheet: Table, headers: Iterable[str]) -> Table:
    """An SDRF with a row for each name that it has for a matrix's columns, and those names first.

    The `headers` may be files, files with channels, source names, assay names or labels.
    A plain sheet is returned as it is.
    """
    if not is_sdrf_sheet(sheet):
        return sheet
    wanted = {file_stem(header).casefold() for header in headers}
    best = max(
        (column for column in _NAMING_COLUMNS if column in sheet.columns),
        key=lambda column: len(wanted & {name.casefold() for name in sheet.text(column)}),
    )
    sheet = one_row_per(sheet, best)
    order = sorted(range(len(sheet.columns)), key=lambda index: sheet.columns[index] != best)
    return replace(
        sheet, columns=[sheet.columns[i] for i in order], cells=[sheet.cells[i] for i in order]
    )
