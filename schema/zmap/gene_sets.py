"""Gene sets: over-representation in clusters, and GSVA scores with their tests."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import integer, real, run_table, text
from msstore.schema.proteins import sample_column
from msstore.schema.zmap.columns import (
    bonferroni_column,
    cluster_column,
    q_value_column,
    rank_adjusted_column,
)


def _set_columns() -> list[sa.Column[Any]]:
    return [
        text("collection", "Name of the GMT file, without its folder and extension."),
        text("gene_set", "Name of the gene set, as the GMT file gave it."),
    ]


zmap_enrichment = run_table(
    "zmap_enrichment",
    "One row per protein cluster and gene set that have a member in common.",
    cluster_column(),
    *_set_columns(),
    integer("n_overlap", "Number of the cluster's proteins in the set."),
    integer("set_size", "Number of tested proteins in the set."),
    integer("cluster_size", "Number of proteins in the cluster."),
    real("fold_enrichment", "The overlap over that expected by chance."),
    text("members", "The proteins of the overlap, separated by commas."),
    real("p_value", "Hypergeometric probability of an overlap at least this large."),
    real("q_value", "Benjamini-Hochberg q-value, counting also the sets that do not overlap."),
    rank_adjusted_column(),
    bonferroni_column(),
    key=("cluster", "collection", "gene_set"),
)

zmap_pathway_scores = run_table(
    "zmap_pathway_scores",
    "One row per gene set and sample.",
    *_set_columns(),
    sample_column(),
    real("score", "GSVA score, from -1 to 1: how high the set is against the other samples."),
    integer("set_size", "Number of the set's proteins that were scored in this sample."),
    key=("collection", "gene_set", "sample"),
)

zmap_pathway_tests = run_table(
    "zmap_pathway_tests",
    "One row per gene set: does its GSVA score differ between the groups of samples?",
    *_set_columns(),
    integer("set_size", "Number of the set's proteins that were scored in any sample."),
    real("mean_score", "Mean GSVA score over the tested samples."),
    real("f_statistic", "Moderated F."),
    integer("df", "Numerator degrees of freedom: groups less one, if all are comparable."),
    real("df_total", "Residual plus prior degrees of freedom; NULL if infinite.", null=True),
    real("p_value", "Upper tail of the F distribution."),
    q_value_column(),
    key=("collection", "gene_set"),
)

zmap_pathway_contrasts = run_table(
    "zmap_pathway_contrasts",
    "One row per gene set and pair of sample groups.",
    *_set_columns(),
    text("sample_group", "The group that is compared."),
    text("baseline_group", "The group that it is compared with."),
    real("difference", "GSVA score of the group less that of the baseline, given the MS runs."),
    real("t_statistic", "Moderated t."),
    real("df_total", "Degrees of freedom of the moderated t."),
    real("p_value", "Two-sided p-value."),
    q_value_column(),
    key=("collection", "gene_set", "sample_group", "baseline_group"),
    references={"zmap_pathway_tests": ("collection", "gene_set")},
)
