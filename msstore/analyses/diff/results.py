"""Testing one hypothesis, storing results, and listing the features that a whole group lacks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.hypotheses import Hypothesis
from msstore.analyses.diff.moderated_tests import Tester
from msstore.analyses.diff.parameters import RunParameters
from msstore.arrays import Floats, Integers
from msstore.contract.task import Task
from msstore.errors import counted
from msstore.formats.sequences.identity import Identity
from msstore.stats.design import Design, group_labels
from msstore.stats.formula import label
from msstore.stats.multiple_testing import benjamini_hochberg


@dataclass(frozen=True)
class Outcome:
    n_tested: int
    n_hits: int
    lines: list[str]


def run_test(
    hypothesis: Hypothesis,
    position: int,
    design: Design,
    tester: Tester,
    identities: dict[str, Any],
    counts: Floats | None,
    task: Task[RunParameters],
) -> Outcome:
    settings, data = task.parameters, tester.data
    tested = tester.test(design.matrix, hypothesis.contrasts)
    moderated, p_values = tested.moderated, tested.p_values()
    fit, is_t = moderated.fit, tested.numerator_df is None
    q_values = benjamini_hochberg(p_values)
    fold = 1.0 if hypothesis.is_slope(design) else settings.min_fold or 1.0
    ordinary = {"ordinary_p_value": p_values, "ordinary_q_value": q_values} if fold > 1 else {}
    n_ordinary = int((q_values < settings.fdr).sum())
    if ordinary:
        n_values = tester.effective_counts(design.matrix, hypothesis.contrasts, tested)
        p_values = tested.p_values_beyond(np.log2(fold), n_values)
        q_values = benjamini_hochberg(p_values)
    df = moderated.df if is_t else moderated.f_df
    results = {
        "statistic": tested.statistics,
        "numerator_df": tested.numerator_df,
        "p_value": p_values,
        "q_value": q_values,
        "mean_log2": fit.average,
        "df": np.where(np.isinf(df), np.nan, df),
        "n_observed": data.measured.sum(axis=1),
        "residual_sd": np.sqrt(fit.variance),
        "prior_sd": np.sqrt(moderated.prior.variance),
        "n_peptides": None if counts is None else _whole_numbers(counts[data.rows]),
        **ordinary,
    }
    estimates = fit.estimates[:, 0]
    if is_t:
        margins = moderated.margins()[:, 0]
        results |= {
            "log2_fc": estimates,
            "ci_low": estimates - margins,
            "ci_high": estimates + margins,
            "standard_error": moderated.standard_errors[:, 0],
            "log_odds": moderated.log_odds(0),
        }
    coefficients = {} if is_t else dict(zip(hypothesis.parts, fit.estimates.T, strict=True))
    fdr = None if settings.permute else settings.fdr
    emit_results(
        task.emit,
        identities,
        data.rows,
        hypothesis.name,
        results,
        coefficients,
        fdr,
        hypothesis.ratio,
    )

    is_hit = q_values < settings.fdr
    n_tested, n_hits = int((~np.isnan(p_values)).sum()), int(is_hit.sum())
    task.emit(
        "diff_tests",
        {
            "term": hypothesis.name,
            "position": position,
            "statistic_kind": "t" if is_t else "F",
            "meaning": hypothesis.meaning,
            "group_by": label(tuple(n for n in hypothesis.variables if design.variables[n].levels)),
            "n_tested": n_tested,
            "n_hits": n_hits,
            "prior_df": None if np.isinf(moderated.prior.df) else moderated.prior.df,
            "min_fold": fold,
            "n_ordinary_hits": n_ordinary,
        },
    )
    n_up = int((is_hit & (estimates > 0)).sum())
    lines = [
        f"{hypothesis.name}: {n_hits:,} of {counted(n_tested, 'tested feature')} differ "
        + f"more than {fold:g}-fold " * bool(ordinary)
        + f"at Benjamini-Hochberg q < {settings.fdr:g}"
        + (f" ({n_up:,} up, {n_hits - n_up:,} down)." if is_t else "."),
        f"  {'log2_fc is ' * is_t}{hypothesis.meaning}.",
    ]
    if ordinary:
        lines.append(
            f"  The ordinary test, of any change at all, has {counted(n_ordinary, 'hit')}."
        )
    if tested.numerator_df is not None:
        is_partial = (tested.numerator_df > 0) & (tested.numerator_df < len(hypothesis.contrasts))
        if is_partial.any():
            lines.append(f"  Tested among only the groups they were seen in: {is_partial.sum():,}.")
    if n_untested := len(p_values) - n_tested:
        lines.append(f"  Not tested: {n_untested:,} whose gaps leave the comparison undetermined.")
    return Outcome(n_tested, n_hits, lines)


def _whole_numbers(values: Floats) -> pa.Array:
    return pa.array(np.nan_to_num(values).round().astype(np.int32), mask=np.isnan(values))


def emit_absences(
    emit: Callable[[str, Any], None],
    hypotheses: list[Hypothesis],
    design: Design,
    data: Dataset,
    features: list[str],
) -> int:
    """Fill `diff_absences` for the groups that are compared, and count the features in it."""
    measured = data.measured
    n_measured = measured.sum(axis=1)
    groupings = (tuple(n for n in q.variables if design.variables[n].levels) for q in hypotheses)
    listed = np.zeros(len(data.rows), dtype=bool)
    for grouping in filter(None, dict.fromkeys(groupings)):
        labels = np.array(group_labels(grouping, design.variables))
        for group in dict.fromkeys(labels.tolist()):
            members = labels == group
            absent = ~measured[:, members].any(axis=1) & (n_measured > 0)
            listed |= absent
            emit(
                "diff_absences",
                {
                    "feature": [features[row] for row in data.rows[absent]],
                    "group_by": label(grouping),
                    "absent_from": group,
                    "n_samples": int(members.sum()),
                    "n_observed_elsewhere": n_measured[absent],
                    "n_samples_elsewhere": int((~members).sum()),
                },
            )
    return int(listed.sum())


def emit_results(
    emit: Callable[[str, Any], None],
    identities: Mapping[str, Any],
    rows: Integers,
    term: str,
    results: Mapping[str, Any],
    coefficients: Mapping[str, Floats],
    fdr: float | None,
    ratio: tuple[str, str] | None = None,
) -> int:
    """Fill `diff_results`, `diff_coefficients` and `protein_findings`, and count the hits.

    `rows` are positions in `identities`. Without an `fdr`, as for shuffled labels, nothing is a
    finding.
    """

    def of_rows(column: str, chosen: Integers) -> pa.Array:
        return pa.array(identities[column], pa.string()).take(chosen)

    features, q_values = of_rows("feature", rows), results["q_value"]
    is_hit = q_values < (fdr or 0)
    emit("diff_results", {"term": term, "feature": features, "is_significant": is_hit, **results})
    for position, (name, estimates) in enumerate(coefficients.items(), 1):
        part = {"coefficient": name, "position": position, "estimate": estimates}
        emit("diff_coefficients", {"term": term, "feature": features, **part})
    tested = ~np.isnan(q_values)
    if fdr is not None:
        is_ratio, errors = "log2_fc" in results, results.get("standard_error")
        numerator, denominator = ratio or (None, None)
        emit(
            "protein_findings",
            {
                **{name: of_rows(name, rows[tested]) for name in ("feature", *Identity._fields)},
                "context": term,
                "effect": results["log2_fc" if is_ratio else "statistic"][tested],
                "effect_kind": "log2_fc" if is_ratio else "moderated_f",
                "q_value": q_values[tested],
                "is_significant": is_hit[tested],
                "numerator": numerator,
                "denominator": denominator,
                "standard_error": None if errors is None else errors[tested],
                "is_calibrated": True,
            },
        )
    return int(is_hit.sum())
