"""Whether an annotation of the samples, such as sex or age, differs between their groups."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from msstore.analyses.zmap.annotations import Column
from msstore.analyses.zmap.labels import warn_of_lookalikes
from msstore.arrays import Floats
from msstore.contract.task import Warn
from msstore.formats.tables.numbers import is_missing, looks_numeric


def one_way_anova(values: Floats, labels: pd.Series) -> tuple[Floats, Floats]:
    """F and its p-value for each complete row. F is infinite where only the groups differ."""
    codes, levels = pd.factorize(labels)
    members = np.eye(len(levels))[codes]
    centred = values - values.mean(axis=1, keepdims=True)
    means = centred @ members / members.sum(axis=0)
    between, within = means**2 @ members.sum(axis=0), ((centred - means[:, codes]) ** 2).sum(axis=1)
    df = (len(levels) - 1, len(codes) - len(levels))
    with np.errstate(divide="ignore", invalid="ignore"):
        f = between / df[0] / (np.where(within > 1e-24 * between, within, 0) / df[1])
    return f, special.fdtrc(*df, f)


def g_test(counts: Floats) -> dict[str, Any]:
    """G = 2 sum(O ln(O / E)). In a 2 x 2 table, each count moves up to 0.5 towards E (Yates)."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    observed = counts + np.clip(expected - counts, -0.5, 0.5) if df == 1 else counts
    g = max(2 * special.xlogy(observed, observed / expected).sum(), 0)
    p_value = special.chdtrc(df, g)
    return {"statistic": g, "df": df, "min_expected": expected.min(), "p_value": p_value}


def annotation_values(column: Column, warn: Warn, *, is_categorical: bool = False) -> pd.Series:
    """Numbers if the column holds only numbers, and more than two distinct ones; else labels."""
    labels = column.labels()
    filled = [cell for cell in labels if not is_missing(cell)]
    words = [cell for cell in filled if not looks_numeric(cell)]
    is_measured = not is_categorical and len(set(filled) - set(words)) > 2
    if is_measured and not words:
        return column.numbers()
    warn_of_lookalikes(labels, column.name, warn)
    if is_measured and len(words) < len(filled) / 2:
        warn(
            f"The column '{column.name}' holds numbers but also '{words[0]}', and so was taken as "
            "labels. Correct or empty such cells to have it taken as numbers."
        )
    return labels


def compare_groups(values: pd.Series, groups: pd.Series) -> dict[str, Any] | None:
    """A row of `zmap_annotation_tests`; None for a constant, or for labels that are mostly ids."""
    values = values[values.index.isin(groups.index)]
    labels, n = groups[values.index], len(values)
    if values.nunique() < 2 or not 1 < labels.nunique() < n:
        return None
    if values.dtype == float:
        (f,), (p_value,) = one_way_anova(values.to_numpy()[None], labels)
        test = {"statistic": f if np.isfinite(f) else np.nan, "df": labels.nunique() - 1}
        return {"test": "anova", "n_samples": n, "p_value": p_value, **test}
    if values.nunique() > max(n / 2, 2):
        return None
    counts = pd.crosstab(labels.to_numpy(), values.to_numpy()).to_numpy(float)
    return {"test": "g_test", "n_samples": n, **g_test(counts)}
