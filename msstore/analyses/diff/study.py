"""A matrix joined to its sample sheet, checked and ready for the steps."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.intensities import check_for_copies, read_intensities
from msstore.analyses.diff.matrix import Matrix, annotated, read_matrix
from msstore.analyses.diff.parameters import StudyParameters
from msstore.analyses.diff.peptides import are_sequences, peptide_counts, to_proteins
from msstore.analyses.diff.sheet import OBSERVATION, SAMPLE, likely_names, matched_sheet
from msstore.analyses.diff.variables import read_block, read_variables, require_agreeing_replicates
from msstore.arrays import Floats
from msstore.contract.task import Task, Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.sheets import read_sample_sheet
from msstore.formats.tables.table import Table
from msstore.stats.design import Design, Variable, build_design
from msstore.stats.formula import Formula, parse_formula

_RANDOM_EFFECT = re.compile(r"\(\s*1\s*\|\s*([^()]+?)\s*\)")
_NO_COUNTS = "Give a table of peptides, or a column named 'peptides' in the table or in --features"


@dataclass(frozen=True)
class Study:
    """The sheet's rows, `headers`, `sample_ids` and `variables` follow the matrix's columns.

    `counts` are the features' numbers of peptides. `summary` says how proteins were made of them.
    """

    matrix: Matrix
    sheet: Table
    observation_column: str
    sample_column: str
    headers: list[str]
    sample_ids: list[str]
    formula: Formula
    variables: dict[str, Variable]
    data: Dataset
    block: Variable | None
    counts: Floats | None
    summary: str | None

    def design(self, data: Dataset, warn: Warn) -> Design:
        """For the columns that are left in `data`."""
        variables = {name: v.take(data.origins) for name, v in self.variables.items()}
        for name, variable in variables.items():
            if lost := [x for x in self.variables[name].levels if x not in variable.levels]:
                warn(f"The filters left no sample with {name} = {listing(lost)}.")
        return build_design(self.formula, variables)

    def with_enough_peptides(self, least: int, warn: Warn) -> Dataset:
        if least == 1:
            return self.data
        if self.counts is None:
            raise InputError(f"--min-peptides needs the numbers of peptides. {_NO_COUNTS}.")
        kept = self.counts >= least
        if not kept.any():
            raise InputError(f"No protein has {least} peptides. Lower --min-peptides.")
        if n_dropped := int((~kept).sum()):
            warn(f"Dropped {counted(n_dropped, 'protein')} with fewer than {least} peptides.")
        return self.data.subset(kept, np.ones(len(self.headers), dtype=bool))

    def counts_for_prior(self, warn: Warn) -> Floats | None:
        """A feature without a count is taken to be a typical one."""
        if self.counts is None:
            warn(f"The prior variance cannot follow the numbers of peptides. {_NO_COUNTS}.")
            return None
        return np.where(np.isnan(self.counts), np.nanmedian(self.counts), self.counts)


def read_study(task: Task[Any], block_column: str | None = None) -> Study:
    settings: StudyParameters = task.parameters
    formula = _formula(settings)
    needed = [*formula.variables, *filter(None, [block_column, settings.sample_column])]
    sheet = read_sample_sheet(task.source("samples"), task.warn, (*OBSERVATION, *SAMPLE, *needed))
    for name in needed:
        sheet.require(name)
    matrix = read_matrix(task, likely_names(sheet))
    sheet, observation_column, headers = matched_sheet(sheet, matrix, needed, settings, task.warn)

    if settings.sample_column:
        sample_column = sheet.require(settings.sample_column)
    else:
        sample_column = sheet.find(*SAMPLE) or observation_column
    sample_ids = sheet.filled(sample_column)
    variables = read_variables(sheet, formula, settings, task.warn)
    block = read_block(sheet, block_column, formula, task.warn) if block_column else None
    if not settings.compat:
        require_agreeing_replicates(
            [*variables.values(), *filter(None, [block])], sample_ids, sheet
        )
    values = read_intensities(matrix, headers, settings, task.warn)
    check_for_copies(values, headers, matrix.name, task.warn)
    matrix, values, summary = _by_protein(matrix, values, task)
    return Study(
        matrix,
        sheet,
        observation_column,
        sample_column,
        headers,
        sample_ids,
        formula,
        variables,
        Dataset.of(values, sheet.text(observation_column)),
        block,
        peptide_counts(matrix.features),
        summary,
    )


def _formula(settings: StudyParameters) -> Formula:
    if random := _RANDOM_EFFECT.search(settings.formula or ""):
        raise InputError(
            f"A formula has no random effects. Take {random[0]} out of it, and give diff run "
            f"--block {random[1]}."
        )
    formula = parse_formula(settings.formula or "")
    for term in settings.test:
        formula.term(term)
    return formula


def _by_protein(
    matrix: Matrix, values: Floats, task: Task[Any]
) -> tuple[Matrix, Floats, str | None]:
    """The annotated features that are to be tested, their values, and how they were summarized."""
    settings: StudyParameters = task.parameters
    column = matrix.protein_column or settings.protein_column
    if column is None and settings.summarize not in (None, "none"):
        raise InputError(
            f"--summarize needs a table of peptides. If {matrix.name} is one, name its column of "
            "proteins with --protein-column."
        )
    if column is None or settings.summarize == "none":
        matrix = annotated(matrix, task, settings.feature_column)
        if not settings.summarize and are_sequences(matrix.features.cells[0].to_pylist()):
            task.warn(
                f"The ids of {matrix.name} look like peptides, and each is tested by itself. To "
                "test proteins, name their column with --protein-column."
            )
        return matrix, values, None
    features_name_proteins = matrix.features.find(column) is None
    if features_name_proteins:
        matrix = annotated(matrix, task, settings.feature_column)
    proteins = to_proteins(
        matrix.features,
        matrix.features.require(column),
        values,
        settings.summarize or "maxlfq",
        settings.keep_contaminants,
        task.warn,
        task.progress,
    )
    matrix = replace(matrix, features=proteins.features)
    matrix = matrix if features_name_proteins else annotated(matrix, task, None)
    return matrix, proteins.values, proteins.sentence
