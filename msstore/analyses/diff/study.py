"""A matrix joined to its sample sheet, checked and ready for the steps."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.matrix import Matrix, read_matrix
from msstore.analyses.diff.parameters import StudyParameters
from msstore.analyses.diff.variables import read_variables, require_agreeing_replicates
from msstore.arrays import Floats
from msstore.contract.task import Task, Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.search_results.sample_names import run_name
from msstore.formats.tables.table import Table, read_table
from msstore.stats.design import Design, Variable, build_design
from msstore.stats.formula import Formula, parse_formula

_OBSERVATION = ("observation_id", "observation", "run", "run_id", "raw_file", "file", "file_name")
_SAMPLE = ("sample_id", "sample", "sample_name")
_HIGHEST_LOG2 = 50
_MIN_VALUES_OF_A_COPY = 20
_LOG_BASES = {"log2": 2.0, "log10": 10.0}


@dataclass(frozen=True)
class Study:
    """The sheet's rows, `headers`, `sample_ids` and `variables` follow the matrix's columns."""

    matrix: Matrix
    sheet: Table
    observation_column: str
    sample_column: str
    headers: list[str]
    sample_ids: list[str]
    formula: Formula
    variables: dict[str, Variable]
    data: Dataset

    def design(self, data: Dataset, warn: Warn) -> Design:
        """For the columns that are left in `data`."""
        variables = {name: v.take(data.origins) for name, v in self.variables.items()}
        for name, variable in variables.items():
            if lost := [x for x in self.variables[name].levels if x not in variable.levels]:
                warn(f"The filters left no sample with {name} = {listing(lost)}.")
        return build_design(self.formula, variables)


def read_study(task: Task[Any]) -> Study:
    settings: StudyParameters = task.parameters
    formula = parse_formula(settings.formula or "")
    for term in settings.test:
        formula.term(term)
    expect = (*_OBSERVATION, *_SAMPLE, *formula.variables)
    sheet = read_table(task.source("samples"), task.warn, expect=expect)
    for name in formula.variables:
        sheet.require(name)
    unique = [c for c in sheet.columns if len(set(sheet.text(c))) == len(sheet)]
    matrix = read_matrix(task, [name for column in unique for name in sheet.text(column)])

    spellings = _spellings(matrix)
    observation_column = _observation_column(sheet, spellings, settings)
    headers = _headers_for(sheet, observation_column, matrix, spellings, task.warn)
    place = {header: position for position, header in enumerate(matrix.samples)}
    order = sorted(range(len(sheet)), key=lambda row: place[headers[row]])
    sheet, headers = sheet.take(order), [headers[row] for row in order]

    if settings.sample_column:
        sample_column = sheet.require(settings.sample_column)
    else:
        sample_column = sheet.find(*_SAMPLE) or observation_column
    sample_ids = sheet.filled(sample_column)
    variables = read_variables(sheet, formula, settings, task.warn)
    if not settings.compat:
        require_agreeing_replicates(variables, sample_ids, sheet)
    values = _intensities(matrix, headers, settings, task.warn)
    _check_for_copies(values, headers, matrix.name, task.warn)
    data = Dataset.of(values, sheet.text(observation_column))
    return Study(
        matrix,
        sheet,
        observation_column,
        sample_column,
        headers,
        sample_ids,
        formula,
        variables,
        data,
    )


def _spellings(matrix: Matrix) -> dict[str, str]:
    """The header for each way a sheet may name it: in full, by file or short, in any case."""
    loose = [
        (spelling.casefold(), header)
        for header, short in matrix.samples.items()
        for spelling in {header, short, run_name(header), PureWindowsPath(header).name}
    ]
    counts = Counter(spelling for spelling, _ in set(loose))
    exact = {short: header for header, short in matrix.samples.items()}
    exact |= {header: header for header in matrix.samples}
    return {spelling: header for spelling, header in loose if counts[spelling] == 1} | exact


def _header(name: str, spellings: dict[str, str]) -> str | None:
    tries = (name, name.casefold(), run_name(name).casefold())
    return next((spellings[spelling] for spelling in tries if spelling in spellings), None)


def _observation_column(sheet: Table, spellings: dict[str, str], settings: StudyParameters) -> str:
    """The column that names the most matrix columns; among equals, one with a usual name."""
    if settings.observation_column:
        return sheet.require(settings.observation_column)
    usual = sheet.find(*_OBSERVATION, *_SAMPLE)

    named = {c: [_header(name, spellings) for name in sheet.text(c)] for c in sheet.columns}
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


def _headers_for(
    sheet: Table, column: str, matrix: Matrix, spellings: dict[str, str], warn: Warn
) -> list[str]:
    found = {name: _header(name, spellings) for name in sheet.ids(column)}
    headers = [header for header in found.values() if header]
    spare = [short for header, short in matrix.samples.items() if header not in headers]
    if absent := [name for name, header in found.items() if header is None]:
        if not headers and set(absent) <= set(matrix.features.cells[0].to_pylist()):
            raise InputError(
                f"{matrix.name} has its samples in rows. Transpose it, so that each feature is a "
                "row and each sample a column."
            )
        raise InputError(
            f"{sheet.name}, column '{column}' names {counted(len(absent), 'sample')} that "
            f"{matrix.name} does not have: {unmatched(absent, spare)}. Its columns that match no "
            f"sample: {listing(spare) or 'none'}. Make the names agree."
        )
    if len(set(headers)) < len(headers):
        raise InputError(f"{sheet.name} names one column of {matrix.name} twice. Keep one.")
    if spare:
        warn(
            f"{matrix.name}: {counted(len(spare), 'column')} not in the sample sheet and so not "
            f"analysed: {listing(spare)}."
        )
    return headers


def _intensities(
    matrix: Matrix, headers: list[str], settings: StudyParameters, warn: Warn
) -> Floats:
    values = matrix.values(headers)
    base = _LOG_BASES.get(settings.input_scale or "")
    # Among logarithms of both signs, 0 is a value like any other.
    if not settings.compat and not (base and (values < 0).any()):
        values = zeros_as_missing(values, matrix.name, warn)
    highest = np.fmax.reduce(values, axis=None)
    if base:
        if highest * np.log2(base) > 2 * _HIGHEST_LOG2:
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
    if settings.input_scale is None and highest < _HIGHEST_LOG2 and (values % 1 > 0).any():
        message = (
            f"{matrix.name} looks already logged: its highest value is {highest:g}. {remedy}; "
            "if not, --input-scale linear."
        )
        if not settings.compat:
            raise InputError(message)
        warn(message)
    return values


def _check_for_copies(values: Floats, headers: list[str], name: str, warn: Warn) -> None:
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


def zeros_as_missing(values: Floats, name: str, warn: Warn) -> Floats:
    if n_zeros := int((values == 0).sum()):
        warn(f"{name}: read {counted(n_zeros, 'zero')} as missing.")
        return np.where(values == 0, np.nan, values)
    return values
