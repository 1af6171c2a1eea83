"""Forest plots, top results and the methods paragraph of `diff meta`."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.errors import InputError, unmatched
from msstore.report.charts import Chart, Series
from msstore.report.common_charts import volcano_chart
from msstore.report.plotting import BLUE, GREY, RED, panels
from msstore.report.presenter import Picture, Presenter

if TYPE_CHECKING:
    import pandas as pd

_N_TOP_GENES = 9
_Z_95 = 1.959964


def forest_plots(run: StoredRun, genes: Sequence[str] = ()) -> Picture:
    """A panel for each of the `genes`, or for those with the lowest p-values."""
    results = run.query("FROM v_meta_results WHERE run_id = $run ORDER BY p_value, gene_number")
    symbols, wanted = results["gene"].str.upper(), [gene.upper() for gene in genes]
    if absent := [gene for gene in wanted if gene not in symbols.to_numpy()]:
        raise InputError(f"Run {run.run_id} did not pool {unmatched(absent, symbols)}.")
    shown = results[symbols.isin(wanted)] if wanted else results.head(_N_TOP_GENES)
    numbers = ", ".join(map(str, shown["gene_number"]))
    effects = run.query(f"FROM meta_effects WHERE run_id = $run AND gene_number IN ({numbers})")
    studies = run.query(
        "SELECT coalesce(study_run_id || ': ' || study_name, 'study ' || study) AS label "
        "FROM v_meta_studies WHERE run_id = $run ORDER BY study"
    )
    labels = [
        textwrap.fill(label, 24, max_lines=2, placeholder="...") for label in studies["label"]
    ]
    figure, axes = panels(len(shown), size=(4.2, 1.3 + 0.36 * len(labels)), sharey=True)
    for axis, pooled in zip(axes, shown.itertuples(), strict=True):
        _draw_forest(axis, pooled, effects[effects["gene_number"] == pooled.gene_number], labels)
    caption = (
        "A square is one study's log2 ratio, with 1.96 standard errors to each side and an area "
        "that follows its weight. The diamond spans the 95% interval of the pooled ratio."
    )
    which = "" if wanted else "The genes with the lowest p-values. "
    return Picture("forest", which + caption, figure)


def _draw_forest(axis: Any, pooled: Any, effects: pd.DataFrame, labels: list[str]) -> None:
    rows, last = effects["study"], len(labels) + 1
    axis.axvline(0, color=GREY, linewidth=0.8)
    margins = _Z_95 * effects["standard_error"]
    axis.errorbar(effects["log2_fc"], rows, xerr=margins, fmt="none", color=BLUE, linewidth=1)
    axis.scatter(effects["log2_fc"], rows, s=160 * effects["weight"], marker="s", color=BLUE)
    corners = [pooled.ci_low, pooled.log2_fc, pooled.ci_high, pooled.log2_fc]
    axis.fill(corners, [last, last - 0.3, last, last + 0.3], color=RED)
    axis.set_yticks(range(1, last + 1), [*labels, "Pooled"], fontsize=8)
    axis.set_ylim(last + 0.7, 0.4)
    is_named = isinstance(pooled.numerator, str) and isinstance(pooled.denominator, str)
    axis.set_xlabel(f"log2 {pooled.numerator} / {pooled.denominator}" if is_named else "log2_fc")
    axis.set_title(
        f"{pooled.gene}: {pooled.log2_fc:.2f} ({pooled.ci_low:.2f} to {pooled.ci_high:.2f})\n"
        f"q = {pooled.q_value:.2g}, I² = {pooled.i2:.0%}",
        fontsize=9,
    )


def _figures(run: StoredRun) -> Iterator[Picture]:
    yield forest_plots(run)
    results = run.query(
        "SELECT log2_fc, -log10(greatest(p_value, 1e-300)) AS height, is_significant, i2, "
        "gene AS label, log2_fc AS effect, p_value, q_value FROM meta_results WHERE run_id = $run"
    )
    figure, (volcano, spread) = panels(2)
    colours = [RED if is_hit else GREY for is_hit in results["is_significant"]]
    volcano.scatter(results["log2_fc"], results["height"], s=8, c=colours, linewidths=0)
    volcano.set(xlabel="Pooled log2 ratio", ylabel="-log10 p")
    counts, edges, _ = spread.hist(100 * results["i2"], bins=20, range=(0, 100), color=BLUE)
    spread.set(xlabel="I² (%)", ylabel="Genes")
    caption = (
        "Every pooled gene, with the significant ones coloured. Where many genes have a high I², "
        "the studies disagree by more than their errors explain."
    )
    bars = Series("", edges[:-1] + 2.5, counts, BLUE, style="columns")
    charts = [
        volcano_chart(results, "Pooled genes", "Pooled log2 ratio"),
        Chart("Disagreement between studies", "I² (%)", "Genes", [bars], height=440),
    ]
    yield Picture("overview", caption, figure, charts)


def _methods(record: RunRecord) -> str:
    settings = record.parameters
    across = " across organisms" if settings["mix_organisms"] else ""
    return (
        f"Log2 ratios and their standard errors from {len(record.parents)} studies were matched "
        f"by gene symbol{across}. Where a study had several features of one gene, the one measured "
        f"in most samples was used. Genes measured in at least {settings['min_studies']} studies "
        "were pooled with random effects [1]. Intervals and p-values follow Hartung and Knapp, "
        "with a standard error no smaller than the unadjusted one [2]. Heterogeneity is given as "
        f"I² [3]. Genes with a Benjamini-Hochberg q-value below {settings['fdr']:g} were called "
        "significant [4]."
    )


PRESENTER = Presenter(
    views=("v_meta_results", "v_meta_studies", "v_meta_effects"),
    highlights={
        "Studies": (
            "SELECT study_run_id, study_project, study_name, term, numerator, denominator, "
            "is_inverted, organism, n_genes FROM v_meta_studies WHERE run_id = $run ORDER BY study"
        ),
        "Lowest p-values": (
            "SELECT gene, n_studies, log2_fc, ci_low, ci_high, q_value, tau2, i2 "
            "FROM meta_results WHERE run_id = $run ORDER BY p_value, gene_number LIMIT 25"
        ),
    },
    figures=_figures,
    methods=_methods,
    citations=(
        "DerSimonian R, Laird N (1986). Control Clin Trials 7:177-188.",
        "Knapp G, Hartung J (2003). Stat Med 22:2693-2710.",
        "Higgins JPT, Thompson SG (2002). Stat Med 21:1539-1558.",
        "Benjamini Y, Hochberg Y (1995). J R Stat Soc B 57:289-300.",
    ),
)
