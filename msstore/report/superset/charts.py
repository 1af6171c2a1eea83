"""The dashboard's charts, row by row, and its filters."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from msstore.report.superset import datasets
from msstore.report.superset.datasets import Dataset

ROW_LIMIT = 100_000  # The most that Superset allows by default.


@dataclass(frozen=True)
class Chart:
    """`form` holds the settings of Superset's editor, and `query` what its API asks for."""

    title: str
    dataset: Dataset
    width: int
    form: dict[str, Any]
    query: dict[str, Any]


@dataclass(frozen=True)
class Filter:
    """It lists the values in `dataset`, and applies to every chart that has the column."""

    column: str
    dataset: Dataset
    narrowed_by: tuple[str, ...] = ()
    takes_just_one: bool = False


def _table(
    title: str, dataset: Dataset, width: int, columns: str, order: dict[str, bool], **form: Any
) -> Chart:
    """`order` says of each column to sort by whether it ascends."""
    formats = {name: {"d3NumberFormat": ".1e"} for name in ("p_value", "q_value", "best_q")}
    formats |= {name: {"d3NumberFormat": ".2f"} for name in ("effect", "log2_fc")}
    form = {
        "viz_type": "table",
        "query_mode": "raw",
        "all_columns": columns.split(),
        "order_by_cols": [json.dumps(pair) for pair in order.items()],
        "column_config": formats,
        "show_cell_bars": False,
        "allow_render_html": False,
        **form,
    }
    query = {"columns": columns.split(), "orderby": list(order.items())}
    return Chart(title, dataset, width, form, query)


def _plot(
    title: str,
    dataset: Dataset,
    width: int,
    mark: str,
    x: str,
    metrics: Sequence[str],
    by: Sequence[str] = (),
    *,
    needs: str | None = None,
    **form: Any,
) -> Chart:
    """Rows without a value in the column `needs` are left out."""
    has_value = {"expressionType": "SIMPLE", "clause": "WHERE", "operator": "IS NOT NULL"}
    form = {
        "viz_type": f"echarts_timeseries_{mark}",
        "x_axis": x,
        "metrics": metrics,
        "groupby": by,
        "adhoc_filters": [{**has_value, "subject": needs}] if needs else [],
        "show_legend": True,
        **form,
    }
    filters = [{"col": needs, "op": "IS NOT NULL"}] if needs else []
    query = {"columns": [x, *by], "metrics": metrics, "filters": filters}
    return Chart(title, dataset, width, form, query)


def _trend(title: str, metric: str, column: str) -> Chart:
    form: dict[str, Any] = {
        "needs": column,
        "markerEnabled": True,
        "truncateYAxis": True,
        "xAxisLabelRotation": 45,
    }
    return _plot(title, datasets.FILES, 4, "line", "file", [metric], ["instrument"], **form)


_PAGED: dict[str, Any] = {"server_pagination": True, "server_page_length": 50}

ROWS = (
    (
        _table(
            "Genes, across all projects",
            datasets.GENES,
            6,
            "gene organism studies significant up down unchanged best_q",
            {"significant": False, "best_q": True, "gene": True, "organism": True},
            include_search=True,
            page_length=50,
        ),
        _table(
            "Findings",
            datasets.FINDINGS,
            6,
            "gene project test effect unit q_value verdict run",
            {"place": True, "q_value": True, "gene": True, "run": True, "test": True},
            **_PAGED,
        ),
    ),
    (
        # Superset's bubble chart could name each point, but it stalls on a whole proteome.
        _plot(
            "Volcano of the chosen comparison",
            datasets.COMPARISONS,
            8,
            "scatter",
            "log2_fc",
            ["minus_log10_p"],
            ["change"],
            markerSize=4,
            truncateXAxis=False,
            rich_tooltip=False,
            x_axis_title="log2 fold change",
            y_axis_title="-log10 p",
            x_axis_title_margin=30,
            y_axis_title_margin=30,
            y_axis_title_position="Left",
        ),
        _table(
            "Proteins of the chosen comparison",
            datasets.COMPARISONS,
            4,
            "gene log2_fc q_value change",
            {"p_value": True, "gene": True},
            include_search=True,
            page_length=50,
        ),
    ),
    (
        _trend("Instrument trend: log10 total ion current", "log10_tic", "tic"),
        _trend("Instrument trend: identified peptides", "peptides", "n_peptides"),
        _trend("Instrument trend: mass error in ppm", "mass_error_ppm", "median_mass_error_ppm"),
    ),
    (
        _plot(
            "Current runs", datasets.RUNS, 6, "bar", "project", ["runs"], ["kind"], stack="Stack"
        ),
        _plot(
            "Variant verdicts",
            datasets.VARIANTS,
            6,
            "bar",
            "project",
            ["PSMs"],
            ["verdict"],
            stack="Stack",
        ),
    ),
    (
        _plot(
            "Imaging proteins by region",
            datasets.IMAGED,
            6,
            "bar",
            "gene",
            ["best_score"],
            ["image_region"],
            stack="Stack",
            xAxisLabelRotation=45,
        ),
        _plot(
            "Mobility drift: % from each compound's median",
            datasets.DRIFT,
            6,
            "line",
            "file",
            ["migration_time", "mobility"],
            markerEnabled=True,
        ),
    ),
)
CHARTS = tuple(chart for row in ROWS for chart in row)

FILTERS = (
    Filter("project", datasets.RUNS),
    Filter("organism", datasets.GENES),
    Filter("gene", datasets.GENES, narrowed_by=("organism",)),
    Filter("comparison", datasets.COMPARISON_NAMES, takes_just_one=True),
)
COLOURS = {"up": "#D55E00", "down": "#0072B2", "not significant": "#B0B0B0"}
