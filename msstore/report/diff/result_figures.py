"""Figures of a test: volcano, p-value histogram and mean-variance trend."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.report.common_charts import volcano_chart
from msstore.report.plotting import BLUE, GREY, RED, panels
from msstore.report.presenter import Picture
from msstore.report.scatter import volcano

if TYPE_CHECKING:
    import pandas as pd

_MAX_TESTS = 6
_NAME_COLUMNS = ("feature", "gene", "accession")
_RESULTS = """
SELECT d.*, coalesce(d.log2_fc, c.largest) AS effect, coalesce(d.gene, d.feature) AS label
FROM v_diff_results d LEFT JOIN (
    SELECT feature, arg_max(estimate, abs(estimate)) AS largest FROM diff_coefficients
    WHERE run_id = $run AND term = $term GROUP BY feature
) c USING (feature)
WHERE run_id = $run AND term = $term AND p_value IS NOT NULL ORDER BY p_value, feature
"""


def figures(run: StoredRun) -> Iterator[Picture]:
    tests = run.query(
        "SELECT term, statistic_kind, coalesce(meaning, '') AS meaning FROM diff_tests "
        f"WHERE run_id = $run AND n_tested > 0 ORDER BY position LIMIT {_MAX_TESTS}"
    )
    if tests.empty:
        return
    results = [run.query(_RESULTS, term=term) for term in tests.term]
    wanted = {name.casefold() for name in run.record.parameters.get("label", ())}
    for rows in results:
        names = (rows[column].astype("string").str.casefold() for column in _NAME_COLUMNS)
        rows["is_named"] = np.any([column.isin(wanted) for column in names], axis=0)
    figure, axes = panels(len(tests), columns=2, size=(5.8, 4.6))
    charts = []
    for axis, test, rows in zip(axes, tests.itertuples(), results, strict=True):
        volcano(axis, rows.dropna(subset="effect"))
        what = test.meaning or "log2 fold change"
        if test.statistic_kind == "F":
            what = "Largest coefficient (log2)"
        axis.set(title=test.term, xlabel=textwrap.fill(what, 60))
        charts.append(volcano_chart(rows, test.term, what))
    caption = "Effect against evidence. Hits are coloured by direction."
    if (fold := run.record.parameters.get("min_fold") or 1) > 1:
        caption += f" The p-values are those of a change of more than {fold:g}-fold."
    if any(rows.effect.isna().any() for rows in results):
        caption += " Features that the reference group lacks have no coefficient and are not shown."
    yield Picture("volcano", caption, figure, charts)

    figure, axes = panels(len(tests))
    for axis, term, rows in zip(axes, tests.term, results, strict=True):
        axis.hist(rows.ordinary_p_value, np.linspace(0, 1, 21), color=BLUE, edgecolor="white")
        axis.axhline(len(rows) / 20, color=GREY, linestyle="--")
        axis.set(title=term, xlabel="p-value", ylabel="Features")
    caption = (
        "With no effect the bars follow the dashed line. A sound test is flat, with a peak at the "
        "left; a slope or a hump points to a missing covariate or to imputation."
    )
    if fold > 1:
        caption += " These are the ordinary p-values, of any change at all."
    yield Picture("p_values", caption, figure)
    if results[0].residual_sd.notna().any():
        has_counts = bool(run.record.metrics.get("has_count_prior"))
        yield _mean_variance(results[0], run.record.parameters["method"], has_counts)


def _mean_variance(rows: pd.DataFrame, method: str, has_counts: bool) -> Picture:
    rows = rows.sort_values("mean_log2")
    figure, (axis,) = panels(size=(5.2, 3.8))
    axis.scatter(rows.mean_log2, np.sqrt(rows.residual_sd), 5, GREY, linewidths=0, rasterized=True)
    axis.plot(rows.mean_log2, np.sqrt(rows.prior_sd), "." if has_counts else "-", color=RED, ms=1)
    axis.set(xlabel="Mean log2 intensity", ylabel="Root of the residual sd")
    caption = "Each feature's noise, and the prior (red) that it is moderated towards."
    if has_counts:
        caption += " The prior also depends on the number of peptides."
    if method == "voom":
        caption += " These are after voom's weights, which should leave no trend."
    return Picture("mean_variance", caption, figure)
