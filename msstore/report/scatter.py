"""Scatter plots whose points are named without writing over other names."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from msstore.report.plotting import BLUE, GREY, RED

if TYPE_CHECKING:
    import pandas as pd


_CANDIDATES_PER_LABEL = 4


def label_points(
    axis: Any,
    points: Iterable[tuple[str, float, float]],
    limit: int,
    named: Iterable[tuple[str, float, float]] = (),
) -> None:
    """All the `named` points, then the first `limit` others that have room for their name."""
    from msstore.report.labels import Labels  # It imports matplotlib.

    Labels(axis, list(named), list(islice(points, _CANDIDATES_PER_LABEL * limit)), limit)


def volcano(axis: Any, rows: pd.DataFrame, n_labels: int = 10) -> None:
    """`rows` has `label`, `effect`, `p_value` and `is_significant`, by rising p-value.

    Rows with a true `is_named`, if there is such a column, are marked whether or not they are hits.
    """
    x, y = rows.effect.to_numpy(), -np.log10(np.maximum(rows.p_value.to_numpy(), 1e-300))
    is_hit = rows.is_significant.to_numpy()
    groups = ((~is_hit, GREY, ""), (is_hit & (x < 0), BLUE, "down"), (is_hit & (x >= 0), RED, "up"))
    for chosen, tint, name in groups:
        label = f"{chosen.sum():,} {name}" if name else None
        axis.scatter(x[chosen], y[chosen], 9, tint, linewidths=0, label=label, rasterized=True)
    reach = 1.2 * np.abs(x).max(initial=0) or 1
    axis.set(xlim=(-reach, reach), ylabel="-log10 p")
    axis.legend(frameon=False, loc="upper center", fontsize=8, handletextpad=0)
    is_named = rows.is_named.to_numpy(bool) if "is_named" in rows else np.zeros(len(x), bool)
    axis.scatter(x[is_named], y[is_named], 22, "none", edgecolors="black", linewidths=0.8)
    named = zip(rows.label[is_named].str[:24], x[is_named], y[is_named], strict=True)
    is_other = is_hit & ~is_named
    hits = zip(rows.label[is_other].str[:14], x[is_other], y[is_other], strict=True)
    label_points(axis, hits, n_labels, named)
