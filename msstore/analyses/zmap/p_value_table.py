"""Reading the p-value table of the original zMAP or reverse-zMAP."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from msstore.analyses.zmap.findings import bonferroni
from msstore.arrays import Floats
from msstore.errors import InputError
from msstore.formats.tables.table import Table
from msstore.stats import chi_square

HEADERS = ("Number of detected", "combined_pvalue", "number_of_undetected_samples", "pvalue")
_RUN_STATISTIC = re.compile(r"(?i)chi\^?2[-_ ]statistic[_ ]of[_ ](.+)")


@dataclass(frozen=True)
class PValueTable:
    """Rows of `zmap_tests`, and of `zmap_run_tests` for each MS run, indexed by feature."""

    method: str
    tests: pd.DataFrame
    run_tests: dict[str, pd.DataFrame]


def read_p_values(table: Table) -> PValueTable:
    features = table.ids(table.columns[0])
    if table.find("number_of_undetected_samples"):
        return PValueTable("reverse-zMAP", _reverse_tests(table).set_axis(features), {})
    runs = [found[1] for found in map(_RUN_STATISTIC.fullmatch, table.columns) if found]
    n_fits = _numbers(table, "Number of detected")
    statistics = _numbers(table, "Average Chi^2-statistic") * n_fits
    p_values = _numbers(table, "combined_pvalue", highest=1)
    df = n_fits * _whole(table, _implied_df(statistics, p_values) / n_fits)
    tests = _tests(statistics, df, p_values, _numbers(table, "BH-corrected combined pvalue", 1))
    tests["n_fits"], tests["n_missing"] = n_fits, max(len(runs), n_fits.max()) - n_fits
    tests["bonferroni_p"] = bonferroni(p_values)
    run_tests = {ms_run: _run_tests(table, features, ms_run) for ms_run in runs}
    return PValueTable("zMAP", pd.DataFrame(tests, features), run_tests)


def _reverse_tests(table: Table) -> pd.DataFrame:
    n_missing = _numbers(table, "number_of_undetected_samples")
    statistics, p_values = _numbers(table, "chi^2"), _numbers(table, "pvalue", highest=1)
    df = _whole(table, _implied_df(statistics, p_values) + n_missing) - n_missing
    tests = _tests(statistics, df, p_values, _numbers(table, "BH-corrected P-value", highest=1))
    tests["bonferroni_p"] = _numbers(table, "Bonferroni-corrected P-value", highest=1)
    return pd.DataFrame({"n_fits": df, "n_missing": n_missing, **tests})


def _run_tests(table: Table, features: list[str], ms_run: str) -> pd.DataFrame:
    rows = np.flatnonzero(~np.isnan(table.numbers(table.require(f"pvalue of {ms_run}"))))
    held = table.take(rows.tolist())
    statistics = _numbers(held, f"Chi^2-statistic of {ms_run}")
    p_values = _numbers(held, f"pvalue of {ms_run}", highest=1)
    df = _whole(table, _implied_df(statistics, p_values))
    tests = _tests(statistics, df, p_values, _numbers(held, f"BH-corrected P-value of {ms_run}", 1))
    return pd.DataFrame(tests, [features[row] for row in rows])


def _numbers(table: Table, name: str, highest: float = np.inf) -> Floats:
    column = table.require(name)
    values = table.numbers(column, required=True)
    for row in np.flatnonzero((values < 0) | (values > highest))[:1]:
        raise table.error(int(row), column, "is negative" if values[row] < 0 else "is above 1")
    return values


def _tests(statistics: Floats, df: Any, p_values: Floats, by_rank: Floats) -> dict[str, Any]:
    """The running minimum of the rank adjustment is the q-value, also in a table cut at the top."""
    falling = np.lexsort((by_rank, -p_values))
    q_values = np.empty(len(p_values))
    q_values[falling] = np.minimum.accumulate(by_rank[falling])
    return {
        "chi_square": statistics,
        "df": df,
        "p_value": p_values,
        "log10_p": chi_square.log10_upper_tail(statistics, df),
        "q_value": q_values,
        "rank_adjusted_p": by_rank,
    }


def _implied_df(statistics: Floats, p_values: Floats) -> Floats:
    """The tables omit the degrees of freedom, but a statistic and its p-value give them away."""
    telling = np.flatnonzero((p_values > 1e-12) & (p_values < 0.99))
    rows = telling[:: max(1, len(telling) // 200)]
    df = np.full(len(p_values), np.nan)
    df[rows] = special.chdtriv(1 - p_values[rows], statistics[rows])
    return df


def _whole(table: Table, estimates: Floats) -> int:
    known = estimates[~np.isnan(estimates)]
    if not len(known) or np.median(np.abs(known - np.round(np.median(known)))) > 0.1:
        raise InputError(
            f"{table.name}: the p-values do not follow from the chi-square statistics. "
            "Import the whole table, as zMAP wrote it."
        )
    return round(np.median(known))
