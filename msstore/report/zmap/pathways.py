"""How a run of `zmap pathways` is shown."""

from __future__ import annotations

from collections.abc import Iterator

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.presenter import Picture, Presenter
from msstore.report.zmap.drawing import MAX_PANELS, heat_map, sample_groups
from msstore.report.zmap.wording import (
    GSVA,
    MODERATION,
    ZMAP,
    circularity,
    filled,
    gmt_files,
    is_within_ms_runs,
    top,
)

_SETS_SHOWN = 50


def _figures(run: StoredRun) -> Iterator[Picture]:
    from scipy.cluster import hierarchy

    groups = sample_groups(run)
    cells = run.query(
        "WITH ranked AS (SELECT collection, gene_set FROM zmap_pathway_scores "
        "LEFT JOIN zmap_pathway_tests USING (run_id, collection, gene_set) WHERE run_id = $run "
        "GROUP BY collection, gene_set QUALIFY row_number() OVER (PARTITION BY collection "
        f"ORDER BY max(f_statistic) DESC, var_samp(score) DESC) <= {_SETS_SHOWN}) "
        "SELECT collection, gene_set, sample, score FROM zmap_pathway_scores "
        "JOIN ranked USING (collection, gene_set) WHERE run_id = $run"
    )
    which = "differ most between the groups" if run.record.metrics["groups"] else "vary most"
    for collection, rows in list(cells.groupby("collection"))[:MAX_PANELS]:
        scores = rows.pivot(index="gene_set", columns="sample", values="score")
        scores = scores.reindex(columns=groups.index) if len(groups) else scores
        if len(scores) > 1:
            tree = hierarchy.linkage(scores.fillna(0), "average")
            scores = scores.iloc[hierarchy.leaves_list(tree)]
        caption = f"GSVA scores of the {len(scores)} gene sets of {collection} that {which}."
        yield Picture(
            f"scores_{collection}", caption, heat_map(scores, "GSVA score", groups=groups)
        )


def _methods(record: RunRecord) -> str:
    text = (
        "The gene sets of {files} were scored in each sample by gene set variation analysis (GSVA; "
        "Gaussian kernel, maximum-difference score) of the z-statistics of the {n_usable:,} "
        "proteins quantified in {where}. Sets with at least {min_size} of these were kept "
        "({n_gene_sets:,} sets)."
    )
    where = "every sample"
    if record.parameters.get("incomplete"):
        where = "at least half of the samples"
        text += (
            " By msstore's own extension of GSVA, each protein's distribution was estimated from "
            "the samples that had it, and each sample was scored on the proteins that it had."
        )
    if record.metrics["groups"]:
        text += (
            " Scores were compared between the levels of {groups} by empirical Bayes moderated F "
            "and t tests{model}, and p-values were adjusted by the Benjamini-Hochberg method "
            "within each collection; {n_significant:,} sets differed at q < {fdr:g}."
        ) + circularity(record)
    model = ", with the MS run in the model" * is_within_ms_runs(record)
    return filled(text, record, files=gmt_files(record), where=where, model=model)


PATHWAYS = Presenter(
    views=("v_zmap_pathway_tests", "v_zmap_pathway_contrasts", "v_zmap_pathway_scores"),
    highlights={
        "Gene sets that differ most": top(
            "gene_set, set_size, f_statistic, p_value, q_value", "v_zmap_pathway_tests"
        ),
        "Most significant differences between two groups": top(
            "gene_set, sample_group, baseline_group, difference, q_value",
            "v_zmap_pathway_contrasts",
        ),
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP, GSVA, MODERATION),
)
