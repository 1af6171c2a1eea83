"""`diff run`: from a matrix and a sample sheet to a moderated test of each term and contrast."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from msstore.analyses.diff import steps
from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.doubts import block_advice, warn_of_bias, warn_of_blocks
from msstore.analyses.diff.hypotheses import hypotheses_for
from msstore.analyses.diff.matrix import emit_features
from msstore.analyses.diff.moderated_tests import Tester
from msstore.analyses.diff.parameters import RunParameters
from msstore.analyses.diff.permute import can_shuffle_within_strata, shuffled
from msstore.analyses.diff.results import Outcome, emit_absences, run_test
from msstore.analyses.diff.stages import StageWriter
from msstore.analyses.diff.study import Study, read_study
from msstore.arrays import Integers
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.tables.long_form import emit_samples
from msstore.stats.design import Design, Variable, build_design, lone_groups
from msstore.stats.empirical_bayes import MIN_FEATURES_FOR_COUNTS
from msstore.stats.repeated_measures import consensus_correlation


def compute(task: Task[RunParameters]) -> Summary:
    settings = task.parameters
    study = read_study(task, settings.block)
    if settings.method != "none":
        _check_model(study, task)
    identities = emit_features(task.emit, study.matrix.features)
    _check_labels(identities, task)
    emit_samples(task.emit, study.sheet, study.observation_column)
    lines, permuted = [], None
    if settings.permute:
        variable, where = shuffled(study.variables, study.sample_ids, study.block, settings)
        study = replace(study, variables={**study.variables, variable.name: variable})
        lines.append(f"NEGATIVE CONTROL: {variable.name} was shuffled{where}; any hit is false.")
        permuted = variable.texts()
    task.emit(
        "diff_observations",
        {
            "sample": study.data.names,
            "position": np.arange(1, len(study.headers) + 1),
            "header": study.headers,
            "replicate_of": study.sample_ids,
            "permuted_value": permuted,
        },
    )

    data = _prepare(study, task)
    n_imputed = 0 if data.imputed is None else int(data.imputed.sum())
    metrics: dict[str, Any] = {
        "n_features_read": len(study.data.rows),
        "n_features": len(data.rows),
        "n_samples": len(data.names),
        "n_imputed": n_imputed,
        "observation_column": study.observation_column,
        "sample_column": study.sample_column,
    }
    if study.summary:
        metrics["summarized_by"] = settings.summarize or "maxlfq"
    n_hits = 0
    if settings.method != "none":
        results, n_absent, measures = _test(study, data, identities, task)
        n_hits = sum(found.n_hits for found in results)
        lines += [line for found in results for line in found.lines]
        metrics |= {"n_tested": results[0].n_tested, "n_hits": n_hits, "n_absent": n_absent}
        metrics |= measures
        if study.block:
            lines.append(
                f"Samples of one {study.block.name} have a consensus correlation of "
                f"{measures['block_correlation']:.4f}."
            )
        if n_absent:
            lines.append(
                f"Absent from a whole group: {counted(n_absent, 'feature')}, listed in "
                "v_diff_absent."
            )
    lines += [f"{study.matrix.description}.", *filter(None, [study.summary])]
    lines.append(_describe(study, data, n_imputed, settings))
    return Summary(lines, metrics, 0 if settings.permute else n_hits)


def _check_model(study: Study, task: Task[RunParameters]) -> None:
    """Refuse a model that cannot work before any long step, and warn of a doubtful one."""
    settings = task.parameters
    firsts = np.unique(study.sample_ids, return_index=True)[1]
    if "combine_reps" not in settings.steps and len(firsts) < len(study.sample_ids):
        task.warn(
            "Technical replicates are not combined, so they count as independent samples and the "
            "p-values are too small. Add combine_reps to --steps."
        )
        firsts = study.data.origins
    variables = {name: variable.take(firsts) for name, variable in study.variables.items()}
    try:
        design = build_design(study.formula, variables)
    except InputError as error:
        raise InputError(f"{error}{block_advice(variables)}") from error
    hypotheses = hypotheses_for(design, settings)
    if not (study.block or settings.compat):
        warn_of_blocks(study.sheet.take(firsts.tolist()), design, hypotheses, task.warn)
    name = settings.permute or ""
    if name in design.variables and not can_shuffle_within_strata(design, name):
        task.warn(
            f"Shuffling {name} also breaks its ties to other terms, so it is only a "
            "rough null for this model. diff tune permutes residuals instead."
        )


def _check_labels(identities: dict[str, Any], task: Task[RunParameters]) -> None:
    if not task.parameters.label:
        return
    names = {name for key in ("feature", "gene", "accession") for name in identities[key] if name}
    known = set(map(str.casefold, names))
    if unknown := [name for name in task.parameters.label if name.casefold() not in known]:
        task.warn(f"--label names {unmatched(unknown, names)}, which no feature is called.")


def _prepare(study: Study, task: Task[RunParameters]) -> Dataset:
    settings = task.parameters
    stages = StageWriter(task.emit, study.matrix.features.cells[0], settings.compat)
    stages.write("initial", study.data)
    data = study.with_enough_peptides(settings.min_peptides, task.warn)
    data = steps.prefiltered(data, settings, task.warn)
    stages.write("prepped", data, same_values=True)
    for step in settings.steps:
        before = data.values
        if step == "normalize":
            data, scaling = steps.normalized(data, settings)
            stages.write("normalized", data, same_values=data.values is before, scaling=scaling)
        elif step == "combine_reps":
            data = steps.combined(data, study.sample_ids)
            stages.write("combined", data, same_values=data.values is before)
        elif step == "filter":
            data = steps.filtered(data, settings, task.warn)
            stages.write("filtered", data, same_values=True)
        else:
            data = steps.imputed(data, settings, task.progress)
            stages.write("imputed", data, same_values=data.values is before)
    return data


def _test(
    study: Study, data: Dataset, identities: dict[str, Any], task: Task[RunParameters]
) -> tuple[list[Outcome], int, dict[str, Metric]]:
    settings, measures = task.parameters, dict[str, Metric]()
    design = study.design(data, task.warn)
    hypotheses = hypotheses_for(design, task.parameters)
    for hypothesis in hypotheses:
        if lone := lone_groups(hypothesis.variables, design.variables):
            task.warn(
                f"{hypothesis.name}: {listing(lone)} without replicates. The variance is taken "
                "from the other groups, and one odd sample can make a hit."
            )
    log2 = data.logged(settings.pseudocount or 0) if not settings.compat else data
    is_stable = settings.norm == "stable" and "normalize" in settings.steps
    if not (settings.compat or is_stable):
        measures["normalization_bias"] = warn_of_bias(log2, design, hypotheses, task.warn)
    counts = study.counts_for_prior(task.warn) if settings.count_prior else None
    measures["has_count_prior"] = int(
        counts is not None and len(data.rows) >= MIN_FEATURES_FOR_COUNTS
    )
    blocks = _blocks(study.block.take(data.origins), log2, design) if study.block else None
    if blocks:
        measures["block_correlation"] = blocks[1]
    tester = Tester(log2, settings.method, settings, counts, blocks)
    if n_dropped := len(data.rows) - len(tester.data.rows):
        task.warn(f"As in h0testR, voom dropped {counted(n_dropped, 'feature')} with a gap.")
    results = [
        run_test(hypothesis, position, design, tester, identities, study.counts, task)
        for position, hypothesis in enumerate(hypotheses, 1)
    ]
    n_absent = emit_absences(task.emit, hypotheses, design, data, identities["feature"])
    return results, n_absent, measures


def _blocks(block: Variable, log2: Dataset, design: Design) -> tuple[Integers, float]:
    if len(block.levels) == len(block.values):
        raise InputError(
            f"No two samples share their {block.name}, so there are no repeated measures. Leave "
            "out --block. Runs with one sample id were combined as technical replicates; if they "
            "are not, name a column of distinct ids with --sample-column."
        )
    codes = block.values.astype(np.int64)
    return codes, consensus_correlation(log2.values, design.matrix, codes)


def _describe(study: Study, data: Dataset, n_imputed: int, settings: RunParameters) -> str:
    is_normalized = "normalize" in settings.steps and settings.norm not in ("none", "log2")
    norm = settings.norm if is_normalized else "no"
    gaps = f"{np.isnan(data.values).mean():.1%} of the cells missing"
    if n_imputed:
        gaps = f"{n_imputed / data.values.size:.1%} of the cells imputed by {settings.impute}"
    return (
        f"Kept {len(data.rows):,} of {counted(len(study.data.rows), 'feature')} in "
        f"{counted(len(data.names), 'sample')} from {counted(len(study.headers), 'run')}; "
        f"{norm} normalization; {gaps}."
    )
