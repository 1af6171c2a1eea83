"""Storing a matrix as it is, to query it and to analyse it by its run id."""

from __future__ import annotations

import numpy as np

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.intensities import with_gaps
from msstore.analyses.diff.matrix import annotated, emit_features, read_matrix
from msstore.analyses.diff.parameters import MatrixParameters
from msstore.analyses.diff.stages import StageWriter
from msstore.contract.task import Summary, Task
from msstore.errors import counted, listing


def compute(task: Task[MatrixParameters]) -> Summary:
    matrix = annotated(read_matrix(task), task, task.parameters.feature_column)
    headers, names = list(matrix.samples), list(matrix.samples.values())
    values = with_gaps(
        matrix.values(headers), matrix.name, task.parameters.missing_value, task.warn
    )
    emit_features(task.emit, matrix.features)
    samples = {"sample": names, "position": np.arange(1, len(names) + 1)}
    task.emit("samples", samples)
    task.emit("diff_observations", {**samples, "header": headers, "replicate_of": names})
    stages = StageWriter(task.emit, matrix.features.cells[0], compat=False)
    stages.write("initial", Dataset.of(values, names))

    missing = float(np.isnan(values).mean())
    lines = [
        f"{matrix.description}: {counted(len(values), 'feature')} in "
        f"{counted(len(names), 'sample')}, {missing:.1%} of the cells missing.",
        f"Samples: {listing(names, 3)}. --sample-template FILE writes a sheet of them to fill in.",
    ]
    metrics = {"n_features": len(values), "n_samples": len(names), "missing_share": missing}
    if matrix.removed:
        lines.append(f"Removed {', '.join(counted(n, why) for why, n in matrix.removed.items())}.")
    for why, count in matrix.removed.items():
        metrics[f"n_{why.replace('-', '_').replace(' ', '_')}s"] = count
    return Summary(
        lines, {**metrics, "read_as": matrix.description, "is_unlogged": int(matrix.is_unlogged)}
    )
