"""How a run of `zmap mutations` is shown."""

from __future__ import annotations

from collections.abc import Iterator

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.common_charts import volcano_chart
from msstore.report.plotting import panels
from msstore.report.presenter import Picture, Presenter
from msstore.report.scatter import volcano
from msstore.report.zmap.drawing import shorten
from msstore.report.zmap.wording import ZMAP, filled, is_within_ms_runs, top

_MAX_GENES = 9


def _figures(run: StoredRun) -> Iterator[Picture]:
    genes = run.query(
        "SELECT mutated_gene FROM zmap_mutation_tests WHERE run_id = $run "
        f"GROUP BY 1 ORDER BY min(q_value), 1 LIMIT {_MAX_GENES}"
    )["mutated_gene"]
    if genes.empty:
        return
    figure, axes = panels(len(genes), size=(4.0, 3.3))
    charts = []
    for axis, gene in zip(axes, genes, strict=True):
        rows = run.query(
            "SELECT coalesce(gene, feature) AS label, z_difference AS effect, p_value, "
            "q_value < $fdr AS is_significant FROM zmap_mutation_tests "
            "WHERE run_id = $run AND mutated_gene = $gene ORDER BY p_value, feature",
            fdr=run.record.parameters["fdr"],
            gene=gene,
        )
        volcano(axis, rows, n_labels=5)
        axis.set(title=shorten(gene, 36), xlabel="z in carriers less z in others")
        charts.append(volcano_chart(rows, gene, axis.get_xlabel()))
    caption = "The genes with the strongest links to a protein. Significant proteins are coloured."
    yield Picture("mutations", caption, figure, charts)


def _methods(record: RunRecord) -> str:
    covariates = ", ".join(
        ["MS run"] * is_within_ms_runs(record) + list(record.parameters["covariate"])
    )
    centred = "centred within MS runs and " * is_within_ms_runs(record)
    scores = f", after the z-statistics were {centred}replaced by normal scores"
    return filled(
        "For each of {n_genes:,} mutated genes and each of {n_features:,} proteins quantified in "
        "at least half of the {n_samples:,} samples, the z-statistic was regressed by least "
        "squares on the mutation status{adjusted}; the status was tested by a t-test{scores}. "
        "P-values were adjusted by the Benjamini-Hochberg method within each mutated gene; "
        "{n_significant:,} pairs had q < {fdr:g}.",
        record,
        adjusted=f", adjusted for {covariates}" if covariates else "",
        scores=scores * bool(record.metrics.get("has_normal_scores")),
    )


MUTATIONS = Presenter(
    views=("v_zmap_mutation_tests",),
    highlights={
        "Strongest links": top(
            "mutated_gene, feature, n_mutated, z_difference, p_value, q_value",
            "v_zmap_mutation_tests",
        )
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP,),
)
