"""`diff tune`: every configuration of a grid, on the real labels and on permuted ones.

Matrices do not depend on labels, so each is made once and serves every test and permutation.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

from msstore.analyses.diff import steps
from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.grid import (
    SELECTION_WARNING,
    Configuration,
    Outcome,
    emit_outcomes,
    setting_of,
    summarize,
)
from msstore.analyses.diff.hypotheses import hypotheses_for
from msstore.analyses.diff.moderated_tests import Tester
from msstore.analyses.diff.parameters import RunParameters, StudyParameters, TuneParameters
from msstore.analyses.diff.permute import Permutations, permutations_for
from msstore.analyses.diff.study import Study, read_study
from msstore.arrays import Floats
from msstore.contract.task import Progress, Summary, Task
from msstore.errors import InputError, counted

_IMPUTATIONS_PER_PIECE = 4


@dataclass(frozen=True)
class _Models:
    design: Floats
    contrasts: Floats
    permutations: Permutations


@dataclass(frozen=True)
class _Piece:
    """Some imputations of one normalized matrix."""

    data: Dataset
    models: _Models
    imputations: list[RunParameters]
    methods: tuple[str, ...]


def compute(task: Task[TuneParameters]) -> Summary:
    settings = task.parameters
    study = read_study(task)
    data = study.with_enough_peptides(settings.min_peptides, task.warn)
    data = steps.prefiltered(data, settings, task.warn)
    # A fault of the model or the filter shows here, before the long work.
    plain = steps.filtered(steps.combined(data, study.sample_ids), settings, task.warn)
    hypothesis, models = _models(study, plain, task)

    methods = tuple(dict.fromkeys(settings.method))
    norms = _normalizations(settings)
    pieces, outcomes = [], []
    with task.progress.step("Normalizing", len(norms)) as advance:
        matrices = task.workers.map(_normalize, [(data, study.sample_ids, norm) for norm in norms])
        for norm, matrix in zip(norms, matrices, strict=True):
            imputations = _imputations(norm, settings)
            if isinstance(matrix, str):
                outcomes += [_failed(each, m, matrix) for each in imputations for m in methods]
            else:
                own = models if matrix.names == plain.names else _models(study, matrix, task)[1]
                pieces += [_Piece(matrix, own, batch, methods) for batch in _batches(imputations)]
            advance(1)
    total = sum(len(piece.imputations) for piece in pieces) * len(methods)
    with task.progress.step("Testing configurations", total) as advance:
        for found in task.workers.map(_evaluate, pieces):
            outcomes += found
            advance(len(found))

    failures = Counter(outcome.failure for outcome in outcomes if outcome.failure)
    if failures.total() == len(outcomes):
        raise InputError(f"No configuration could run. {next(iter(failures))}")
    for reason, count in failures.items():
        task.warn(f"{counted(count, 'configuration')} could not run: {reason}")
    n_permutations = len(models.permutations.designs)
    if n_permutations < settings.permutations:
        task.warn(
            f"These samples allow only {counted(n_permutations, 'permutation')} that differ from "
            "the real design and from each other, so the FDR estimates are coarse."
        )
    task.warn(SELECTION_WARNING)
    rows = emit_outcomes(task.emit, outcomes, is_capped=not settings.compat)
    heading = f" tested for {hypothesis}"
    if n_permutations:
        what = models.permutations.description
        heading += f", each with {counted(n_permutations, 'permutation')} of {what}"
    summary = summarize(rows, heading, settings.fdr, compat=settings.compat)
    return replace(
        summary,
        metrics={
            **summary.metrics,
            "term": hypothesis,
            "permuted": models.permutations.description,
        },
    )


def _models(study: Study, data: Dataset, task: Task[TuneParameters]) -> tuple[str, _Models]:
    design = study.design(data, task.warn)
    (hypothesis,) = hypotheses_for(design, task.parameters)
    permutations = permutations_for(design, hypothesis, task.parameters)
    return hypothesis.name, _Models(design.matrix, hypothesis.contrasts, permutations)


def _normalizations(settings: TuneParameters) -> list[RunParameters]:
    """As the settings of single runs, so that `diff run` repeats any row of the grid exactly."""
    shared = {field.name: getattr(settings, field.name) for field in fields(StudyParameters)}
    return list(dict.fromkeys(RunParameters(**shared, norm=n).resolved() for n in settings.norm))


def _imputations(norm: RunParameters, settings: TuneParameters) -> list[RunParameters]:
    choices: list[dict[str, Any]] = []
    for method in settings.impute:
        name = setting_of(method)
        variants = [{name: value} for value in getattr(settings, name)] if name else [{}]
        choices += [{"impute": method, **variant} for variant in variants]
    return list(dict.fromkeys(replace(norm, **choice) for choice in choices))


def _batches(imputations: list[RunParameters]) -> list[list[RunParameters]]:
    slow = [each for each in imputations if each.impute in ("rf", "glmnet")]
    quick = [each for each in imputations if each not in slow]
    starts = range(0, len(quick), _IMPUTATIONS_PER_PIECE)
    return [quick[i : i + _IMPUTATIONS_PER_PIECE] for i in starts] + [[each] for each in slow]


def _normalize(item: tuple[Dataset, list[str], RunParameters]) -> Dataset | str:
    """The matrix that is ready for imputation, or why there is none."""
    data, sample_ids, settings = item
    try:
        data = steps.combined(steps.normalized(data, settings)[0], sample_ids)
        return steps.filtered(data, settings, lambda _: None)
    except InputError as error:
        return str(error)


def _evaluate(piece: _Piece) -> list[Outcome]:
    outcomes = []
    for settings in piece.imputations:
        try:
            data = steps.imputed(piece.data, settings, Progress())
        except InputError as error:
            outcomes += [_failed(settings, method, str(error)) for method in piece.methods]
            continue
        for method in piece.methods:
            try:
                outcomes.append(_count(data, method, piece.models, settings))
            except InputError as error:
                outcomes.append(_failed(settings, method, str(error)))
    return outcomes


def _count(data: Dataset, method: str, models: _Models, settings: RunParameters) -> Outcome:
    tester, permutations = Tester(data, method, settings), models.permutations

    n_hits = tester.test(models.design, models.contrasts).count_hits(settings.fdr)
    if permutations.reduced:
        tester.remove(permutations.reduced)
    permuted = [
        tester.test(design, models.contrasts, order).count_hits(settings.fdr)
        for design, order in zip(permutations.designs, permutations.orders, strict=True)
    ]
    return Outcome(_configuration(settings, method), n_hits, len(tester.data.rows), permuted)


def _configuration(settings: RunParameters, method: str) -> Configuration:
    norm, impute = settings.norm or "none", settings.impute or "none"
    used = {name: getattr(settings, name) for name in map(setting_of, (norm, impute)) if name}
    return Configuration(norm, impute, method, **used)


def _failed(settings: RunParameters, method: str, reason: str) -> Outcome:
    return Outcome(_configuration(settings, method), failure=reason)
