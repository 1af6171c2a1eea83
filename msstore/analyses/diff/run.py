"""`diff run`: from a matrix and a sample sheet to a moderated test of each term and contrast."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from msstore.analyses.diff import steps
from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.hypotheses import hypotheses_for
from msstore.analyses.diff.matrix import emit_features
from msstore.analyses.diff.moderated_tests import Tester
from msstore.analyses.diff.parameters import RunParameters
from msstore.analyses.diff.permute import can_shuffle_within_strata, shuffled
from msstore.analyses.diff.results import Outcome, emit_absences, run_test
from msstore.analyses.diff.stages import StageWriter
from msstore.analyses.diff.study import Study, read_study
from msstore.contract.task import Summary, Task
from msstore.errors import counted, listing
from msstore.formats.tables.long_form import emit_samples
from msstore.stats.design import build_design, lone_groups


def compute(task: Task[RunParameters]) -> Summary:
    settings = task.parameters
    study = read_study(task)
    if settings.method != "none":
        _check_model(study, task)
    identities = emit_features(task.emit, study.matrix.features)
    emit_samples(task.emit, study.sheet, study.observation_column)
    lines, permuted = [], None
    if settings.permute:
        variable, where = shuffled(study.variables, study.sample_ids, settings)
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
    n_hits = 0
    if settings.method != "none":
        results, n_absent = _test(study, data, identities, task)
        n_hits = sum(found.n_hits for found in results)
        lines += [line for found in results for line in found.lines]
        metrics |= {"n_tested": results[0].n_tested, "n_hits": n_hits, "n_absent": n_absent}
        if n_absent:
            lines.append(
                f"Absent from a whole group: {counted(n_absent, 'feature')}, listed in "
                "v_diff_absent."
            )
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
    design = build_design(study.formula, {k: v.take(firsts) for k, v in study.variables.items()})
    hypotheses_for(design, settings)
    name = settings.permute or ""
    if name in design.variables and not can_shuffle_within_strata(design, name):
        task.warn(
            f"Shuffling {name} also breaks its ties to other terms, so it is only a "
            "rough null for this model. diff tune permutes residuals instead."
        )


def _prepare(study: Study, task: Task[RunParameters]) -> Dataset:
    settings = task.parameters
    stages = StageWriter(task.emit, study.matrix.features.cells[0], settings.compat)
    stages.write("initial", study.data)
    data = steps.prefiltered(study.data, settings, task.warn)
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
) -> tuple[list[Outcome], int]:
    design = study.design(data, task.warn)
    hypotheses = hypotheses_for(design, task.parameters)
    for hypothesis in hypotheses:
        if lone := lone_groups(hypothesis.variables, design.variables):
            task.warn(
                f"{hypothesis.name}: {listing(lone)} without replicates. The variance is taken "
                "from the other groups, and one odd sample can make a hit."
            )
    tester = Tester(data, task.parameters.method, task.parameters)
    if n_dropped := len(data.rows) - len(tester.data.rows):
        task.warn(f"As in h0testR, voom dropped {counted(n_dropped, 'feature')} with a gap.")
    results = [
        run_test(hypothesis, position, design, tester, identities, task)
        for position, hypothesis in enumerate(hypotheses, 1)
    ]
    return results, emit_absences(task.emit, hypotheses, design, data, identities["feature"])


def _describe(study: Study, data: Dataset, n_imputed: int, settings: RunParameters) -> str:
    source = f" ({study.matrix.description})" if study.matrix.description else ""
    is_normalized = "normalize" in settings.steps and settings.norm not in ("none", "log2")
    norm = settings.norm if is_normalized else "no"
    gaps = f"{np.isnan(data.values).mean():.1%} of the cells missing"
    if n_imputed:
        gaps = f"{n_imputed / data.values.size:.1%} of the cells imputed by {settings.impute}"
    return (
        f"Kept {len(data.rows):,} of {counted(len(study.data.rows), 'feature')}{source} in "
        f"{counted(len(data.names), 'sample')} from {counted(len(study.headers), 'run')}; "
        f"{norm} normalization; {gaps}."
    )
