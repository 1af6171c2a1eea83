"""The sample sheet, with one row for each matrix column that it names."""

from __future__ import annotations

from collections.abc import Sequence

from msstore.analyses.diff.matrix import Matrix
from msstore.analyses.diff.parameters import StudyParameters
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.search_results.sample_names import SampleNames
from msstore.formats.sheets import fit_sheet, is_sdrf_sheet, one_row_per
from msstore.formats.tables.table import Table

OBSERVATION = ("observation_id", "observation", "run", "run_id", "raw_file", "file", "file_name")
SAMPLE = ("sample_id", "sample", "sample_name")


def likely_names(sheet: Table) -> list[str]:
    """The cells that could name a matrix's columns."""
    usual = {sheet.find(name) for name in (*OBSERVATION, *SAMPLE, "experiment")}
    columns = [c for c in sheet.columns if c in usual or len(set(sheet.text(c))) == len(sheet)]
    return [name for column in columns for name in sheet.text(column) if name]


def matched_sheet(
    sheet: Table, matrix: Matrix, needed: Sequence[str], settings: StudyParameters, warn: Warn
) -> tuple[Table, str, list[str]]:
    """The sheet in the matrix's order, its column that names the matrix's, and their headers.

    Rows that name one column, as a sample's fractions do, must agree in the `needed` columns.
    """
    names = SampleNames(matrix.samples)
    if settings.observation_column:
        column = sheet.require(settings.observation_column)
    elif is_sdrf_sheet(sheet):
        column = fit_sheet(sheet, matrix.samples.values()).columns[0]
    else:
        column = _observation_column(sheet, names)
    listed = sheet.filled(column)
    if not any(map(names.header, listed)) and set(listed) <= set(
        matrix.features.cells[0].to_pylist()
    ):
        raise InputError(
            f"{matrix.name} has its samples in rows. Transpose it, so that each feature is a "
            "row and each sample a column."
        )
    listed_in = f"{sheet.name}, column '{column}'"
    headers = names.headers(list(dict.fromkeys(listed)), listed_in, matrix.name, warn)
    if len(headers) < len(listed):
        sheet = _merged(sheet, column, needed, warn)
    place = {header: position for position, header in enumerate(matrix.samples)}
    order = sorted(range(len(sheet)), key=lambda row: place[headers[row]])
    return sheet.take(order), column, [headers[row] for row in order]


def _observation_column(sheet: Table, names: SampleNames) -> str:
    """The column that names the most matrix columns; among equals, one with a usual name."""
    usual = sheet.find(*OBSERVATION, *SAMPLE)
    named = {c: [names.header(name) for name in sheet.text(c)] for c in sheet.columns}
    best = max(named, key=lambda c: (len(set(named[c]) - {None}), c == usual))
    # Where the matrix's columns are numbered, a run order or a subject number names them too.
    rivals = [c for c in named if len(set(named[c]) - {None}) == len(sheet)]
    is_certain = best == usual and best != sheet.find("run")
    if not is_certain and any(named[column] != named[best] for column in rivals):
        raise InputError(
            f"{sheet.name}: the columns {listing(rivals)} could each name the matrix's columns, "
            "and they disagree. Say which does with --observation-column."
        )
    return best


def _merged(sheet: Table, column: str, needed: Sequence[str], warn: Warn) -> Table:
    listed = sheet.text(column)
    for other in map(sheet.require, needed):
        cells, firsts = sheet.text(other), dict[str, int]()
        for row, name in enumerate(listed):
            if cells[first := firsts.setdefault(name, row)] != cells[row]:
                raise sheet.error(
                    row,
                    other,
                    f"differs from '{cells[first]}' in row {sheet.row_numbers[first]}, though "
                    f"both rows name the sample '{name}'. Correct one of them",
                )
    merged = one_row_per(sheet, column)
    warn(
        f"{sheet.name}: {len(sheet):,} rows name {counted(len(merged), 'sample')}, as with "
        "fractions. The rows of each sample were read as one."
    )
    return merged
