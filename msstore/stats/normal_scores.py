"""Ranks on the normal scale, which keep one outlier from deciding a test."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from msstore.arrays import Floats


def normal_scores(values: Floats) -> Floats:
    """Blom's scores within each row, with tied ranks averaged. NaN stays NaN."""
    is_absent = np.isnan(values)
    # A sample that is alone in its MS run is centred to 0, so there can be ties.
    values = np.ascontiguousarray(np.where(is_absent, np.inf, values))
    order, ranks = np.argsort(values, axis=1), np.empty(values.shape)
    np.put_along_axis(ranks, order, np.arange(1.0, values.shape[1] + 1), axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    tied = ((ordered[:, 1:] == ordered[:, :-1]) & np.isfinite(ordered[:, 1:])).any(axis=1)
    ranks[tied] = pd.DataFrame(values[tied]).rank(axis=1)
    ranks[is_absent] = np.nan
    counts = np.count_nonzero(~is_absent, axis=1)[:, None]
    return np.asarray(special.ndtri((ranks - 0.375) / (counts + 0.25)))
