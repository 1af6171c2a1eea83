"""`zmap run`: from an intensity table and a sample sheet to z values and hypervariable proteins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from msstore.analyses.zmap.calibration import Calibrated, replicates_test, spread_test
from msstore.analyses.zmap.channels import check_channels, references_of
from msstore.analyses.zmap.design import Design, require_same_design
from msstore.analyses.zmap.findings import bonferroni, identities_of
from msstore.analyses.zmap.fit_log import FitLog
from msstore.analyses.zmap.hypervariable import chi_square_tests, emit_tests
from msstore.analyses.zmap.intensities import Intensities, read_experiment
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.reverse import fit_sample
from msstore.analyses.zmap.same_design import fit_run
from msstore.arrays import Floats
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.tables.long_form import emit_samples, long_cells
from msstore.stats.multiple_testing import benjamini_hochberg

_SAMPLES_PER_BLOCK = 32  # Long tables are made a block at a time, which bounds the memory.
_FEW_DF = 15
_UNSOUND = "A channel looks empty, so neither test holds its error rate and no hit is a finding."


@dataclass(frozen=True)
class Transformed:
    """Features by samples, with NaN where a fit dropped the feature; then totals per feature.

    `levels` adds up, over a feature's z values, the log2 intensities that set their noise.
    """

    normalized: Floats
    z: Floats
    size_factors: Floats
    reference_size_factors: Floats
    levels: Floats
    df: NDArray[np.int64]
    n_fits: NDArray[np.int64]

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> Transformed:
        normalized, z = np.full((2, *shape), np.nan)
        factors, reference_factors = np.full((2, shape[1]), np.nan)
        df, n_fits = np.zeros((2, shape[0]), dtype=np.int64)
        return cls(normalized, z, factors, reference_factors, np.zeros(shape[0]), df, n_fits)


def compute(task: Task[ZmapParameters]) -> Summary:
    parameters = task.parameters
    design, data = read_experiment(
        task.inputs["intensities"], task.source("samples"), parameters, task.warn
    )
    if not parameters.reverse:
        require_same_design(design, task.warn)
    # Against a reference, a faint sample gets a variance curve of its own and spoils no other.
    is_sound = not check_channels(design, data, task.warn) or parameters.reverse
    log = FitLog(parameters)
    transform = _against_references if parameters.reverse else _within_runs
    result = transform(task, design, data, log)
    log.emit(task)
    _emit_values(task, design, data, result)

    tested = result.n_fits > 0
    tests = chi_square_tests(np.nansum(result.z**2, axis=1)[tested], result.df[tested])
    tests["bonferroni_p"] = bonferroni(tests["p_value"])
    tests["n_fits"], tests["n_missing"] = result.n_fits[tested], len(log) - result.n_fits[tested]
    calibrated = _calibrated(parameters, design, result, tests["p_value"])
    tests["calibrated_p"], tests["calibrated_test"] = calibrated.p_values, calibrated.test
    tests["calibrated_q"] = benjamini_hochberg(calibrated.p_values)
    identities = identities_of(data.feature_rows)
    rows = pd.DataFrame(tests, identities.index[tested])
    emit_tests(task, rows, identities, is_sound=is_sound)
    summary = _summarize(parameters, data, log, rows, calibrated)
    return summary if is_sound else Summary([_UNSOUND, *summary.lines], summary.metrics)


def _calibrated(
    parameters: ZmapParameters, design: Design, result: Transformed, chi_square_p: Floats
) -> Calibrated:
    tested = result.n_fits > 0
    z, ms_runs = result.z[tested], pd.factorize(np.array(design.ms_runs))[0]
    if not parameters.reverse:
        conditions = pd.factorize(np.array(design.conditions))[0]
        if calibrated := replicates_test(z, conditions, ms_runs, chi_square_p):
            return calibrated
    levels = result.levels[tested] / np.count_nonzero(~np.isnan(z), axis=1)
    return spread_test(z, levels, ms_runs, reverse=parameters.reverse)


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
        result.levels[kept] += fit.means * len(channels)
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
    task: Task[ZmapParameters], design: Design, data: Intensities, log: FitLog
) -> Transformed:
    references = references_of(design, data)
    for ms_run, reference in references.items():
        if not reference.is_channel:
            has = ~np.isnan(reference.values)
            rows = {"feature": pa.array(data.features).filter(has), "ms_run": ms_run}
            rows |= {"reference_sample": reference.name, "intensity": reference.values[has]}
            task.emit("zmap_references", rows)
    result = Transformed.empty(data.values.shape)
    positions = [i for i, is_reference in enumerate(design.is_reference) if not is_reference]
    with task.progress.step("Fitting samples", len(positions)) as advance:
        for position in positions:
            sample, reference = design.samples[position], references[design.ms_runs[position]]
            fit = fit_sample(
                data.values[:, position],
                reference.values,
                task.parameters,
                f"Sample '{sample}' with its reference '{reference.name}'",
            )
            kept = fit.normalized.kept
            result.normalized[kept, position] = fit.normalized.log2[:, 0]
            result.z[kept, position] = fit.z
            factors = fit.normalized.size_factors
            result.size_factors[position], result.reference_size_factors[position] = factors
            result.levels[kept] += fit.normalized.log2[:, 1]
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
    parameters: ZmapParameters,
    data: Intensities,
    log: FitLog,
    tests: pd.DataFrame,
    calibrated: Calibrated,
) -> Summary:
    n_read, n_tested = len(data.features), len(tests)
    n_ranked, n_hits = (int((tests[q] < parameters.fdr).sum()) for q in ("q_value", "calibrated_q"))
    reason = "incomplete or too faint in every MS run"
    if parameters.reverse:
        reason = "missing in every sample or its reference"
        reason = reason if parameters.min_intensity is None else f"too faint or {reason}"
    lines = [
        _calibrated_line(calibrated, n_hits, parameters.fdr),
        f"The published chi-square test calls {n_ranked:,} of {n_tested:,} hypervariable. It also "
        "passes many proteins that do not change, so use it only to rank (q_value).",
        f"Not tested: {n_read - n_tested:,} of the {n_read:,} in the table, which were {reason}.",
        f"{data.description}.",
        log.describe(),
    ]
    if 0 < (df := calibrated.estimates.get("median_df") or 0) < _FEW_DF:
        lines.append(
            f"With {df:g} degrees of freedom for a typical protein, the spread test misses many "
            "changes."
        )
    if parameters.reverse:
        lines.append(
            "The spread test ignores the conditions, and finds nothing where most proteins vary. "
            "To compare groups of samples, use `msstore zmap associate` with --group."
        )
    metrics: dict[str, Metric] = {
        "method": "reverse-zMAP" if parameters.reverse else "zMAP",
        "id_column": data.id_column,
        "zero_is_missing": int(data.zero_is_missing),
        "n_features": n_read,
        "n_tested": n_tested,
        "n_hypervariable": n_ranked,
        "min_r_squared": log.min_r_squared,
        "calibrated_test": calibrated.test,
        "n_calibrated": n_hits,
        **calibrated.estimates,
    }
    return Summary(lines, metrics, n_hits)


def _calibrated_line(calibrated: Calibrated, n_hits: int, fdr: float) -> str:
    n_tested = int(np.count_nonzero(~np.isnan(calibrated.p_values)))
    if not n_tested:
        return "There are no findings, as the calibrated test needs two z values of a protein."
    claim = {
        "replicates": "differ more between the conditions than between replicates",
        "spread": "vary more than others of their intensity",
    }
    return (
        f"{n_hits:,} of {counted(n_tested, 'protein')} {claim[calibrated.test]}, by the calibrated "
        f"{calibrated.test} test at q < {fdr:g}. Findings rest on this test (calibrated_q)."
    )
