"""How a run of `zmap survival` is shown."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.common_charts import volcano_chart
from msstore.report.plotting import colour, panels
from msstore.report.presenter import Picture, Presenter
from msstore.report.scatter import volcano
from msstore.report.zmap.drawing import MAX_PANELS, sample_groups, shorten
from msstore.report.zmap.wording import ZMAP, filled, is_within_ms_runs, top

_MAX_BANDS = 4


def _figures(run: StoredRun) -> Iterator[Picture]:
    yield _curves(run)
    rows = run.query(
        "SELECT coalesce(gene, feature) AS label, log_hazard_ratio AS effect, p_value, "
        "direction IS NOT NULL AS is_significant FROM zmap_hazards "
        "WHERE run_id = $run ORDER BY p_value, feature"
    )
    if len(rows):
        figure, (axis,) = panels(size=(5.5, 4.2))
        volcano(axis, rows)
        axis.set(xlabel="Log hazard ratio per unit of z")
        caption = "Cox models. Of the significant proteins, red are unfavourable, blue favourable."
        yield Picture(
            "hazards", caption, figure, [volcano_chart(rows, "Hazards", axis.get_xlabel())]
        )


def _curves(run: StoredRun) -> Picture:
    steps = run.query(
        "SELECT * FROM zmap_survival_curves WHERE run_id = $run ORDER BY survival_time"
    )
    levels = sample_groups(run).unique()[:MAX_PANELS]
    figure, (axis,) = panels(size=(6.5, 4.4))
    lines, names = [], []
    for index, level in enumerate(levels):
        rows, shade = steps[steps.sample_group == level], colour(index)
        times, censored = np.r_[0, rows.survival_time], rows[rows.n_censored > 0]
        lines += axis.step(times, np.r_[1, rows.survival], where="post", color=shade)
        axis.scatter(censored.survival_time, censored.survival, 30, shade, marker="|")
        if len(levels) <= _MAX_BANDS:
            band = (rows.survival_time, rows.lower_95, rows.upper_95)
            axis.fill_between(*band, step="post", color=shade, alpha=0.1, linewidth=0)
        names.append(f"{shorten(level, 24)} (n = {rows.n_at_risk.iloc[0]})")
    metrics = run.record.metrics
    title = None if metrics["groups"] is None else str(metrics["groups"])
    figure.legend(lines, names, title=title, loc="outside right upper", frameon=False)
    axis.set(xlabel=run.record.parameters["time"] or "Time", ylabel="Survival", ylim=(0, 1.02))
    axis.set_xlim(left=0)
    if metrics["log_rank_p"] is not None:
        axis.set_title(f"Log-rank p = {metrics['log_rank_p']:.2g}")
    caption = "Kaplan-Meier curves. Ticks mark censored samples; bands are 95% intervals."
    return Picture("survival", caption, figure)


def _methods(record: RunRecord) -> str:
    test = ", and compared between the levels of {groups} by the log-rank test"
    return filled(
        "Survival of {n_samples:,} samples with {n_events:,} events was estimated by the "
        f"Kaplan-Meier method{test if record.metrics['groups'] else ''}. "
        "For each of {n_tested:,} proteins quantified in at least half of the samples, a Cox "
        "proportional-hazards model was fitted with the z-statistic as its only variable{strata}, "
        "using Efron's method for ties and the samples in which the protein was quantified. Wald "
        "p-values were adjusted by the Benjamini-Hochberg method; {n_significant:,} proteins had "
        "q < {fdr:g}.",
        record,
        strata=" and stratified by MS run" * is_within_ms_runs(record),
    )


SURVIVAL = Presenter(
    views=("v_zmap_hazards", "v_zmap_survival_groups", "v_zmap_survival_curves"),
    highlights={
        "Groups": top(
            "sample_group, n_samples, n_events, expected_events, median_time, chi_square, p_value",
            "v_zmap_survival_groups",
            "sample_group",
        ),
        "Proteins most linked to survival": top(
            "feature, gene, log_hazard_ratio, lower_95, upper_95, q_value, direction",
            "v_zmap_hazards",
        ),
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP,),
)
