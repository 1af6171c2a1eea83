"""The dashboard's charts. Each has a dataset of its own, with `project` for the filter."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Chart:
    """`metrics` maps names to SQL aggregates. `form` holds the settings of Superset's editor."""

    title: str
    dataset: str
    sql: str
    viz_type: str
    dimensions: tuple[str, ...]
    metrics: dict[str, str]
    numbers: tuple[str, ...]
    sort_by: str
    row_limit: int
    form: dict[str, Any] = field(default_factory=dict)


_BARS = {"x_axis_force_categorical": True, "stack": "Stack", "show_legend": True}

CHARTS = (
    Chart(
        "Project overview",
        "msstore_projects",
        "SELECT project, kind, n_runs, n_findings FROM v_project_summary",
        "table",
        dimensions=("project", "kind"),
        metrics={"runs": "SUM(n_runs)", "findings": "SUM(n_findings)"},
        numbers=("n_runs", "n_findings"),
        sort_by="findings",
        row_limit=1000,
    ),
    Chart(
        "Protein evidence across projects",
        "msstore_protein_evidence",
        "SELECT e.project, e.kind, s.organism, s.gene AS protein, e.q_value, s.n_studies, "
        "s.n_unchanged FROM v_protein_evidence e JOIN v_gene_summary s "
        "ON s.gene = coalesce(e.gene, e.accession, e.feature) "
        "AND s.organism IS NOT DISTINCT FROM e.organism WHERE e.is_significant AND NOT e.is_repeat",
        "table",
        dimensions=("organism", "protein"),
        metrics={
            "significant": "COUNT(*)",
            "all_studies": "MAX(n_studies)",
            "unchanged_in": "MAX(n_unchanged)",
            "projects": "COUNT(DISTINCT project)",
            "kinds": "COUNT(DISTINCT kind)",
            "best_q": "MIN(q_value)",
        },
        numbers=("q_value", "n_studies", "n_unchanged"),
        sort_by="significant",
        row_limit=1000,
        form={"include_search": True, "column_config": {"best_q": {"d3SmallNumberFormat": ".1e"}}},
    ),
    Chart(
        "Volcano",
        "msstore_volcano",
        "SELECT project, coalesce(gene, feature) AS protein, "
        "project || ': ' || run_name || ', ' || term AS comparison, log2_fc, "
        "-log10(greatest(p_value, 1e-300)) AS minus_log10_p "
        "FROM v_diff_results WHERE is_current AND log2_fc IS NOT NULL AND p_value IS NOT NULL",
        "bubble_v2",
        dimensions=("protein", "comparison"),
        metrics={
            "fold_change": "ARG_MAX(log2_fc, minus_log10_p)",
            "significance": "MAX(minus_log10_p)",
            "size": "MAX(1)",
        },
        numbers=("log2_fc", "minus_log10_p"),
        sort_by="significance",
        row_limit=5000,
        form={
            "entity": "protein",
            # This chart type refuses a saved metric here.
            "orderby": {
                "expressionType": "SQL",
                "sqlExpression": "MAX(minus_log10_p)",
                "label": "p",
            },
            "series": "comparison",
            "x": "fold_change",
            "y": "significance",
            "size": "size",
            "max_bubble_size": "5",
            "opacity": 0.6,
            "x_axis_label": "log2 fold change",
            "y_axis_label": "-log10 p",
            "x_axis_title_margin": 30,
            "y_axis_title_margin": 30,
        },
    ),
    Chart(
        "Variant verdicts",
        "msstore_variant_verdicts",
        "SELECT project, verdict FROM v_variant_psms WHERE is_current",
        "echarts_timeseries_bar",
        dimensions=("project", "verdict"),
        metrics={"PSMs": "COUNT(*)"},
        numbers=(),
        sort_by="PSMs",
        row_limit=1000,
        form={**_BARS, "x_axis": "project", "groupby": ["verdict"]},
    ),
    Chart(
        "Imaging proteins by region",
        "msstore_imaging_proteins",
        "SELECT project, coalesce(gene, accession) AS protein, "
        "file || ', region ' || region AS image_region, score "
        "FROM v_imaging_proteins WHERE is_current AND accepted",
        "echarts_timeseries_bar",
        dimensions=("protein", "image_region"),
        metrics={"best_score": "MAX(score)"},
        numbers=("score",),
        sort_by="best_score",
        row_limit=100,
        form={**_BARS, "x_axis": "protein", "groupby": ["image_region"], "xAxisLabelRotation": 45},
    ),
    Chart(
        "Mobility drift: % from each compound's median",
        "msstore_mobility_drift",
        "SELECT project, file, compound, "
        "100 * (apex_time_s / median(apex_time_s) OVER (PARTITION BY compound) - 1) AS time_drift, "
        "100 * (apex_mobility / nullif(median(apex_mobility) OVER (PARTITION BY compound), 0) - 1) "
        "AS mobility_drift FROM v_mobility_compounds WHERE is_current",
        "echarts_timeseries_line",
        dimensions=("file",),
        metrics={"migration_time": "MEDIAN(time_drift)", "mobility": "MEDIAN(mobility_drift)"},
        numbers=("time_drift", "mobility_drift"),
        sort_by="mobility",
        row_limit=1000,
        form={"x_axis": "file", "groupby": [], "markerEnabled": True, "x_axis_sort": "name"},
    ),
)
