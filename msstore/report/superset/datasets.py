"""The queries behind the dashboard, in SQL that both DuckDB and PostgreSQL run.

They read no bulky view. Each that has a `project` has an `organism` too, for the filters.
Superset rewrites log10 into a form that PostgreSQL lacks, so they use ln.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dataset:
    """`metrics` maps names to SQL aggregates."""

    name: str
    sql: str
    texts: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    metrics: dict[str, str] = field(default_factory=dict)

    def sql_in(self, quoted_schema: str) -> str:
        return re.sub(r"\bv_\w+", lambda view: f"{quoted_schema}.{view[0]}", self.sql)


_ORGANISM = "coalesce(c.organism, 'unknown') AS organism"
_OF_COUNTING_RUNS = (
    "x JOIN v_run_context c ON c.run_id = x.run_id AND c.is_current AND NOT c.is_stale"
)

RUNS = Dataset(
    "msstore_current_runs",
    f"SELECT project, {_ORGANISM}, kind FROM v_run_context c WHERE is_current AND NOT is_stale",
    texts=("project", "organism", "kind"),
    metrics={"runs": "COUNT(*)"},
)
GENES = Dataset(
    "msstore_genes",
    f"SELECT gene, {_ORGANISM}, n_studies AS studies, n_significant_studies AS significant, "
    "n_up AS up, n_down AS down, n_unchanged AS unchanged, best_q_value AS best_q "
    "FROM v_gene_summary c",
    texts=("gene", "organism"),
    numbers=("studies", "significant", "up", "down", "unchanged", "best_q"),
)
FINDINGS = Dataset(
    "msstore_findings",
    f"SELECT coalesce(gene, accession, feature) AS gene, {_ORGANISM}, project, run_name AS run, "
    "coalesce(numerator || ' / ' || denominator, context) AS test, effect, effect_kind AS unit, "
    "q_value, CASE WHEN is_significant THEN 'significant' WHEN NOT is_calibrated THEN 'ranks only' "
    "WHEN q_value IS NULL THEN 'no q-value' ELSE 'not significant' END AS verdict, "
    "CASE WHEN is_significant THEN 0 ELSE 1 END AS place "
    "FROM v_protein_evidence c WHERE NOT is_repeat AND NOT is_stale",
    texts=("gene", "organism", "project", "run", "test", "unit", "verdict"),
    numbers=("effect", "q_value", "place"),
)
COMPARISONS = Dataset(
    "msstore_comparisons",
    "SELECT x.project, coalesce(e.organism, c.organism, 'unknown') AS organism, "
    "coalesce(e.gene, e.accession, upper(x.gene), x.feature) AS gene, "
    "x.project || ', ' || x.run_name || ', ' || "
    "coalesce(e.numerator || ' / ' || e.denominator || ' (' || x.term || ')', x.term) "
    "AS comparison, x.log2_fc, x.p_value, x.q_value, "
    "CASE WHEN NOT x.is_significant THEN 'not significant' WHEN x.log2_fc > 0 THEN 'up' "
    "ELSE 'down' END AS change "
    f"FROM v_diff_results {_OF_COUNTING_RUNS} JOIN v_protein_evidence e "
    "ON e.run_id = x.run_id AND e.feature = x.feature AND e.context = x.term "
    "WHERE x.log2_fc IS NOT NULL AND x.p_value IS NOT NULL",
    texts=("project", "organism", "gene", "comparison", "change"),
    numbers=("log2_fc", "p_value", "q_value"),
    metrics={"minus_log10_p": "MAX(-ln(greatest(p_value, 1e-300)) / ln(10))"},
)
# Superset shows no dashboard until this filter has a value, so it needs one even without a test.
COMPARISON_NAMES = Dataset(
    "msstore_comparison_names",
    f"SELECT coalesce(comparison, 'none yet') AS comparison FROM (SELECT 1 AS one) always "
    f"LEFT JOIN (SELECT DISTINCT comparison FROM ({COMPARISONS.sql}) results) listed ON true",
    texts=("comparison",),
)
FILES = Dataset(
    "msstore_files",
    f"SELECT x.project, {_ORGANISM}, coalesce(x.instrument, 'unknown instrument') AS instrument, "
    # Superset sorts the labels as text, and long ones leave no room for the plot.
    "lpad(CAST(row_number() OVER (ORDER BY x.acquired_at, x.file_stem, x.run_id) AS VARCHAR), "
    "CAST(length(CAST(count(*) OVER () AS VARCHAR)) AS INTEGER), '0') || ': ' || "
    "coalesce(substr(CAST(x.acquired_at AS VARCHAR), 1, 10), right(x.file_stem, 12)) AS file, "
    "x.tic, x.n_peptides, x.median_mass_error_ppm "
    f"FROM v_files {_OF_COUNTING_RUNS}",
    texts=("project", "organism", "instrument", "file"),
    numbers=("tic", "n_peptides", "median_mass_error_ppm"),
    metrics={
        "log10_tic": "MAX(CASE WHEN tic > 0 THEN ln(tic) / ln(10) END)",
        "peptides": "MAX(n_peptides)",
        "mass_error_ppm": "AVG(median_mass_error_ppm)",
    },
)
VARIANTS = Dataset(
    "msstore_variant_checks",
    f"SELECT x.project, {_ORGANISM}, upper(x.gene) AS gene, x.verdict "
    f"FROM v_variant_psms {_OF_COUNTING_RUNS}",
    texts=("project", "organism", "gene", "verdict"),
    metrics={"PSMs": "COUNT(*)"},
)
IMAGED = Dataset(
    "msstore_imaged_proteins",
    f"SELECT x.project, {_ORGANISM}, upper(coalesce(x.gene, x.accession)) AS gene, "
    "x.file || ', region ' || x.region AS image_region, x.score "
    f"FROM v_imaging_proteins {_OF_COUNTING_RUNS} WHERE x.accepted",
    texts=("project", "organism", "gene", "image_region"),
    numbers=("score",),
    metrics={"best_score": "MAX(score)"},
)
DRIFT = Dataset(
    "msstore_compound_drift",
    f"WITH peaks AS (SELECT x.project, {_ORGANISM}, x.file, x.compound, x.apex_time_s, "
    f"x.apex_mobility FROM v_mobility_compounds {_OF_COUNTING_RUNS}) "
    "SELECT project, organism, file, 100 * (apex_time_s / usual_time - 1) AS time_drift, "
    "100 * (apex_mobility / nullif(usual_mobility, 0) - 1) AS mobility_drift FROM peaks JOIN ("
    "SELECT compound, percentile_cont(0.5) WITHIN GROUP (ORDER BY apex_time_s) AS usual_time, "
    "percentile_cont(0.5) WITHIN GROUP (ORDER BY apex_mobility) AS usual_mobility "
    "FROM peaks GROUP BY compound) medians USING (compound)",
    texts=("project", "organism", "file"),
    numbers=("time_drift", "mobility_drift"),
    metrics={
        "migration_time": "percentile_cont(0.5) WITHIN GROUP (ORDER BY time_drift)",
        "mobility": "percentile_cont(0.5) WITHIN GROUP (ORDER BY mobility_drift)",
    },
)
