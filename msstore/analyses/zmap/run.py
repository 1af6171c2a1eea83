"""`zmap run`: from an intensity table and a sample sheet to z values and hypervariable proteins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from msstore.analyses.zmap.design import (
    Design,
    read_design,
    reference_channels,
    require_same_design,
)
from msstore.analyses.zmap.findings import bonferroni, identities_of
from msstore.analyses.zmap.fit_log import FitLog
from msstore.analyses.zmap.hypervariable import chi_square_tests, emit_tests
from msstore.analyses.zmap.intensities import Intensities, read_intensities
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.reverse import fit_sample
from msstore.analyses.zmap.same_design import fit_run
from msstore.arrays import Floats
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.tables.long_form import emit_samples, long_cells

_SAMPLES_PER_BLOCK = 32  # Long tables are made a block at a time, which bounds the memory.


@dataclass(frozen=True)
class Transformed:
    """Features by samples, with NaN where a fit dropped the feature; then totals per feature."""

    normalized: Floats
    z: Floats
    size_factors: Floats
    reference_size_factors: Floats
    df: NDArray[np.int64]
    n_fits: NDArray[np.int64]

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> Transformed:
        normalized, z = np.full((2, *shape), np.nan)
        factors, reference_factors = np.full((2, shape[1]), np.nan)
        df, n_fits = np.zeros((2, shape[0]), dtype=np.int64)
        return cls(normalized, z, factors, reference_factors, df, n_fits)


def compute(task: Task[ZmapParameters]) -> Summary:
    parameters = task.parameters
    design = read_design(task.source("samples"), task.warn, needs_conditions=not parameters.reverse)
    if parameters.reverse:
        references = reference_channels(design)
    else:
        references = {}
        require_same_design(design, task.warn)
    data = read_intensities(task.source("intensities"), design, parameters, task.warn)
    log = FitLog(parameters)
    if parameters.reverse:
        result = _against_references(task, design, references, data, log)
    else:
        result = _within_runs(task, design, data, log)
    log.emit(task)
    _emit_values(task, design, data, result)

    tested = result.n_fits > 0
    tests = chi_square_tests(np.nansum(result.z**2, axis=1)[tested], result.df[tested])
    tests["bonferroni_p"] = bonferroni(tests["p_value"])
    tests["n_fits"], tests["n_missing"] = result.n_fits[tested], len(log) - result.n_fits[tested]
    identities = identities_of(data.feature_rows)
    n_hits = emit_tests(task, pd.DataFrame(tests, identities.index[tested]), identities)
    return _summarize(parameters, data, log, int(tested.sum()), n_hits)


def _within_runs(
    task: Task[ZmapParameters], design: Design, data: Intensities, log: FitLog
) -> Transformed:
    result = Transformed.empty(data.values.shape)
    features = pa.array(data.features, pa.string())
    for ms_run, channels in design.channels().items():
        fit = fit_run(data.values[:, channels], task.parameters, f"MS run '{ms_run}'")
        kept, z = fit.normalized.kept, fit.z
        cells = np.ix_(np.flatnonzero(kept), np.array(channels))
        result.normalized[cells], result.z[cells] = fit.normalized.log2, z
        result.size_factors[channels] = fit.normalized.size_factors
        result.df[kept] += len(channels) - 1
        result.n_fits[kept] += 1
        log.add(ms_run, fit)
        task.emit(
            "zmap_run_tests",
            {
                "feature": features.filter(kept),
                "ms_run": ms_run,
                "mean_log2_intensity": fit.means,
                "observed_variance": fit.observed_variances,
                "expected_variance": fit.expected_variances,
                **chi_square_tests((z**2).sum(axis=1), len(channels) - 1),
            },
        )
    return result


def _against_references(
    task: Task[ZmapParameters],
    design: Design,
    references: dict[str, int],
    data: Intensities,
    log: FitLog,
) -> Transformed:
    result = Transformed.empty(data.values.shape)
    positions = [i for i, is_reference in enumerate(design.is_reference) if not is_reference]
    with task.progress.step("Fitting samples", len(positions)) as advance:
        for position in positions:
            sample, reference = design.samples[position], references[design.ms_runs[position]]
            fit = fit_sample(
                data.values[:, position],
                data.values[:, reference],
                task.parameters,
                f"Sample '{sample}' with its reference '{design.samples[reference]}'",
            )
            kept = fit.normalized.kept
            result.normalized[kept, position] = fit.normalized.log2[:, 0]
            result.z[kept, position] = fit.z
            factors = fit.normalized.size_factors
            result.size_factors[position], result.reference_size_factors[position] = factors
            result.df[kept] += 1
            result.n_fits[kept] += 1
            log.add(sample, fit)
            advance(1)
    return result


def _emit_values(
    task: Task[ZmapParameters], design: Design, data: Intensities, result: Transformed
) -> None:
    is_reference = np.array(design.is_reference) & task.parameters.reverse
    task.emit("features", data.feature_rows)
    emit_samples(task.emit, design.sheet, design.id_column)
    task.emit(
        "zmap_samples",
        {
            "sample": design.samples,
            "condition": design.conditions,
            "ms_run": design.ms_runs,
            "is_reference": is_reference,
            "size_factor": result.size_factors,
            "reference_size_factor": result.reference_size_factors,
        },
    )
    for start in range(0, len(design.samples), _SAMPLES_PER_BLOCK):
        block = slice(start, start + _SAMPLES_PER_BLOCK)
        axes, z = (data.features, design.samples[block]), result.z[:, block]
        task.emit("z_statistics", long_cells(*axes, keep=~np.isnan(z), z=z))
        raw = long_cells(*axes, value=data.values[:, block])
        task.emit("matrix_cells", {"stage": "raw", **raw})
        # A reference is normalized anew with each sample, so it has no one normalized value.
        keep = np.broadcast_to(~is_reference[block], z.shape)
        normalized = long_cells(*axes, keep=keep, value=result.normalized[:, block])
        task.emit("matrix_cells", {"stage": "normalized", **normalized})


def _summarize(
    parameters: ZmapParameters, data: Intensities, log: FitLog, n_tested: int, n_hits: int
) -> Summary:
    n_read = len(data.features)
    reason = "incomplete or too faint in every MS run"
    if parameters.reverse:
        reason = "missing in every sample or its reference"
        reason = reason if parameters.min_intensity is None else f"too faint or {reason}"
    lines = [
        f"{n_hits:,} of {counted(n_tested, 'tested protein')} are hypervariable at "
        f"q < {parameters.fdr:g}.",
        f"Not tested: {n_read - n_tested:,} of the {n_read:,} in the table, which were {reason}.",
        log.describe(),
    ]
    if parameters.reverse:
        lines.append(
            "The samples of an MS run share their reference's noise, so the q-values are "
            "optimistic."
        )
    metrics: dict[str, Metric] = {
        "method": "reverse-zMAP" if parameters.reverse else "zMAP",
        "id_column": data.id_column,
        "n_features": n_read,
        "n_tested": n_tested,
        "n_hypervariable": n_hits,
        "min_r_squared": log.min_r_squared,
    }
    return Summary(lines, metrics, n_hits)
