"""What the overview page shows. `$projects` is the list of projects that it covers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msstore.report.charts import Chart, Series
from msstore.report.plotting import colour, panels
from msstore.report.presenter import Picture

if TYPE_CHECKING:
    import pandas as pd

IN_SCOPE = "project IN (SELECT unnest($projects))"
_MAX_PROJECTS = 30

TABLES = {
    "Proteins with the most significant findings": f"""
        SELECT coalesce(gene, accession, feature) AS protein, organism,
               count(*) AS n_significant, count(DISTINCT project) AS n_projects,
               min(q_value) AS best_q_value,
               array_to_string(list_sort(list(DISTINCT kind)), ', ') AS kinds
        FROM v_protein_evidence WHERE is_significant AND NOT is_repeat AND {IN_SCOPE}
        GROUP BY 1, 2 ORDER BY n_projects DESC, n_significant DESC, best_q_value, 1, 2 LIMIT 15""",
    "Gene sets with the most significant findings": f"""
        SELECT gene_set, count(*) AS n_significant, count(DISTINCT project) AS n_projects,
               min(q_value) AS best_q_value
        FROM v_pathway_evidence WHERE is_significant AND NOT is_repeat AND {IN_SCOPE}
        GROUP BY 1 ORDER BY n_projects DESC, n_significant DESC, best_q_value, 1 LIMIT 10""",
}

STATUS = """
    CASE WHEN is_retracted THEN 'retracted' WHEN NOT is_current THEN 'replaced'
         WHEN is_stale THEN 'stale' ELSE 'current' END"""
RUNS = f"""
    SELECT run_id, run_name, kind, project, {STATUS} AS status,
           strftime(created_at, '%Y-%m-%d') AS date, split_part(summary, chr(10), 1) AS outcome,
           (SELECT count(*) FROM run_warnings w WHERE w.run_id = r.run_id) AS warnings
    FROM v_runs r"""
SAMPLES = f"""
    WITH own AS (SELECT run_id FROM v_runs WHERE is_current AND {IN_SCOPE})
    SELECT sample, count(DISTINCT run_id) AS n_runs, max(run_id) AS latest_run_id,
           array_to_string(list_sort(list(DISTINCT fact) FILTER (fact IS NOT NULL)), '; ') AS facts
    FROM (
        SELECT run_id, sample, NULL AS fact FROM samples
        UNION ALL
        SELECT run_id, sample, annotation || ': ' || nullif(value, '') FROM v_sample_annotations
        WHERE {IN_SCOPE}
    ) JOIN own USING (run_id) GROUP BY sample"""

DATED_FILES = f"""
    SELECT DISTINCT ON (instrument, serial_number, acquired_at, file_stem)
           concat_ws(', ', coalesce(instrument, 'Unknown instrument'), serial_number) AS instrument,
           acquired_at, median_mass_error_ppm, n_peptides, coalesce(ms1_tic, tic) AS tic,
           file, run_id
    FROM v_files WHERE file_type = 'spectra' AND acquired_at IS NOT NULL AND {IN_SCOPE}
    ORDER BY acquired_at, n_psms DESC NULLS LAST"""
_DRIFT = {
    "median_mass_error_ppm": "Median mass error (ppm)",
    "n_peptides": "Peptides",
    "tic": "Total ion current",
}
_MAX_INSTRUMENTS = 8
DRIFT_CAPTION = (
    "Each spectra file by its date of acquisition. A trend in the mass error calls for "
    "calibration; falling peptides or current, in like samples, for cleaning."
)


def drift_charts(files: pd.DataFrame) -> list[Chart]:
    """A chart for each measure that the rows of `DATED_FILES` have on several dates."""
    charts = []
    for column, title in _DRIFT.items():
        series = []
        for number, name in enumerate(files.instrument.value_counts().index[:_MAX_INSTRUMENTS]):
            own = files[(files.instrument == name) & files[column].notna()]
            dates, values = own.acquired_at.astype(str).str[:19], own[column].astype(float)
            about = [
                f"{file}\n{name}\n{date}\n{title}: {value:.4g}"
                for file, date, value in zip(own.file, dates, values, strict=True)
            ]
            if about:
                series.append(Series(name, dates, values, colour(number), about, runs=own.run_id))
        if files.acquired_at[files[column].notna()].nunique() > 1:
            charts.append(Chart(title, "Acquired", "", series, x_scale="date", height=300))
    return charts


def drift_pictures(files: pd.DataFrame) -> list[Picture]:
    """The rows of `DATED_FILES` over time; nothing unless there are several."""
    shown = {column: title for column, title in _DRIFT.items() if files[column].notna().any()}
    if len(files) < 2 or not shown:
        return []
    figure, axes = panels(len(shown), columns=1, size=(9, 2.1), sharex=True)
    for number, name in enumerate(files.instrument.value_counts().index[:_MAX_INSTRUMENTS]):
        own = files[files.instrument == name]
        for axis, column in zip(axes, shown, strict=True):
            values = own[column].astype(float)
            axis.plot(own.acquired_at, values, "o", ms=4, color=colour(number), label=name)
    for axis, (column, title) in zip(axes, shown.items(), strict=True):
        axis.set_ylabel(title, size=9)
        if column == "median_mass_error_ppm":
            axis.axhline(0, color="black", lw=0.7)
        else:
            axis.set_ylim(0, 1.1 * max(files[column].max(), 1))
    axes[-1].tick_params(axis="x", labelsize=8, labelrotation=30)
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    return [Picture("instruments", DRIFT_CAPTION, figure, drift_charts(files))]


def findings_picture(runs: pd.DataFrame) -> Picture:
    """A grid of projects by kinds, with the number of findings in each cell."""
    import numpy as np

    runs = runs[runs.kind.isin(runs.kind[runs.n_findings > 0])]
    newest = runs.groupby("project").run_id.max().nlargest(_MAX_PROJECTS).index
    grid = runs[runs.project.isin(newest)].pivot_table("n_findings", "project", "kind", "sum")
    values = grid.to_numpy(float)
    shade = np.log10(values + 1)
    size = (max(7, 2 + 0.55 * grid.shape[1]), 1.5 + 0.35 * grid.shape[0])
    figure, (axis,) = panels(size=size)
    top = max(np.nanmax(shade), 1)
    axis.imshow(shade, cmap="Blues", vmin=-0.3 * top, vmax=2 * top, aspect="auto")
    for (row, column), count in np.ndenumerate(values):
        if not np.isnan(count):
            axis.text(column, row, f"{count:,.0f}", ha="center", va="center", size=8)
    axis.set_xticks(range(grid.shape[1]), grid.columns, rotation=40, ha="right")
    axis.set_yticks(range(grid.shape[0]), grid.index)
    caption = "Significant or accepted results of the current runs. A blank cell has no run."
    return Picture("findings", caption, figure)
