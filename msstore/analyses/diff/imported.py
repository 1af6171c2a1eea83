"""Taking in a results table that h0testR wrote."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from msstore.analyses.diff.matrix import emit_features
from msstore.analyses.diff.parameters import ImportParameters
from msstore.analyses.diff.results import emit_results
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted
from msstore.formats.search_results.protein_tables import ID_COLUMNS
from msstore.formats.tables.numbers import is_missing, looks_numeric
from msstore.formats.tables.table import Table, read_table

_SHARED = {"mean_log2": "AveExpr", "p_value": "P.Value", "q_value": "adj.P.Val"}
_OF_T = {"log2_fc": "logFC", "statistic": "t"}


def compute(task: Task[ImportParameters]) -> Summary:
    settings = task.parameters
    table = read_table(task.source("results"), task.warn, expect=list(_SHARED.values()))
    is_t = table.find("logFC") is not None
    wanted = _SHARED | (_OF_T if is_t else {"statistic": "F"})
    if is_t and table.find("B"):
        wanted["log_odds"] = "B"
    headers = {name: table.require(header) for name, header in wanted.items()}
    results = dict(zip(headers, table.matrix(list(headers.values())).T, strict=True))
    for name in ("p_value", "q_value"):
        for row in np.flatnonzero((results[name] < 0) | (results[name] > 1))[:1]:
            raise table.error(int(row), headers[name], "is not between 0 and 1")

    if is_t:
        t = results["statistic"]
        results["standard_error"] = np.abs(results["log2_fc"] / np.where(t == 0, np.nan, t))
    parts = [] if is_t else _coefficient_columns(table)
    others = [column for column in table.columns if column not in (*headers.values(), *parts)]
    id_column = _id_column(table, others, settings.feature_column)
    columns = [id_column, *(c for c in others if c not in (id_column, "column 1"))]
    features = replace(table, columns=columns, cells=[table.arrow(c) for c in columns])
    identities = emit_features(task.emit, features)
    coefficients = {name: table.numbers(name) for name in parts}
    rows = np.arange(len(table))
    n_hits = emit_results(
        task.emit, identities, rows, settings.term, results, coefficients, settings.fdr
    )
    n_tested = int((~np.isnan(results["q_value"])).sum())
    task.emit(
        "diff_tests",
        {
            "term": settings.term,
            "position": 1,
            "statistic_kind": "t" if is_t else "F",
            "n_tested": n_tested,
            "n_hits": n_hits,
        },
    )
    lines = [
        f"{settings.term}: {n_hits:,} of {counted(n_tested, 'tested feature')} have "
        f"q < {settings.fdr:g} in the imported {'t' if is_t else 'F'} test.",
        "The table does not say which way its ratios run, nor name its term: --set term=NAME does.",
    ]
    return Summary(
        lines, {"n_features": len(table), "n_tested": n_tested, "n_hits": n_hits}, n_hits
    )


def _coefficient_columns(table: Table) -> list[str]:
    """An F test's estimates stand between the median and AveExpr."""
    median, average = table.find("median_raw"), table.require("AveExpr")
    if median is None:
        return []
    between = table.columns[table.columns.index(median) + 1 : table.columns.index(average)]
    return [
        c for c in between if all(is_missing(x) or looks_numeric(x) for x in table.text(c)[:20])
    ]


def _id_column(table: Table, candidates: list[str], stated: str | None) -> str:
    """The first column of distinct texts, usual names first. Row labels may be mere numbers."""
    if stated:
        return table.require(stated)
    usual = [column for name in ID_COLUMNS if (column := table.find(name))]
    named = [c for c in candidates[:2] if c not in ("column 1", "n_samps_expr", "median_raw")]
    for column in [*usual, *named, *candidates[:1]]:
        cells = set(table.text(column))
        if len(cells) == len(table) and "" not in cells:
            return column
    raise InputError(f"{table.name} has no column of unique ids. Use --set feature_column=NAME.")
