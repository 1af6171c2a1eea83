"""The ion images that a run keeps, and how alike those of one protein are."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from msstore.analyses.imaging.arrays import evenly, nearest
from msstore.arrays import Floats

_MAX_VALUES, _MAX_IMAGES = 5_000_000, 3000
_CORRELATED_PIXELS = 5000


def choose_ions(assigned: pd.DataFrame, n_pixels: int, ppm: float) -> Floats:
    """Ascending m/z, of accepted proteins first and then by score, within the size limit.

    `assigned` has `observed_mz`, `intensity`, `accepted` and `score`. Regions see one peak at
    slightly different m/z, and share its image.
    """
    ranked = assigned.sort_values(
        ["accepted", "score", "intensity"], ascending=False, kind="stable"
    )
    room = min(_MAX_IMAGES, _MAX_VALUES // n_pixels)
    chosen = np.empty(0)
    for mz in ranked.observed_mz.unique():
        if len(chosen) == room:
            break
        if not (np.abs(chosen - mz) <= mz * ppm * 0.5e-6).any():
            chosen = np.append(chosen, mz)
    return np.sort(chosen)


def colocalization(
    assigned: pd.DataFrame, mz: Floats, images: NDArray[np.float32], ppm: float
) -> pd.DataFrame:
    """The mean Pearson correlation, over the whole image, between a protein's ions in a region.

    Proteins with fewer than two ions, or with an ion whose image was not kept, are left out.
    """
    values = images[evenly(np.arange(len(images)), _CORRELATED_PIXELS)].T.astype(np.float64)
    values -= values.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(values, axis=1, keepdims=True)
    values /= np.where(lengths > 0, lengths, np.nan)
    observed = assigned.observed_mz.to_numpy()
    image = nearest(mz, observed)
    ions = assigned[["region", "protein"]].assign(
        image=image, is_kept=np.abs(mz[image] - observed) <= observed * ppm * 0.5e-6
    )
    is_whole = ions.groupby(["region", "protein"]).is_kept.transform("all")
    ions = ions[is_whole & (assigned.accepted | (assigned.score > 0))].drop_duplicates()
    rows = []
    for (region, protein), own in ions.groupby(["region", "protein"]).image:
        if (n := len(own)) > 1:
            total = values[own.to_numpy()].sum(axis=0)
            rows.append((region, protein, (total @ total - n) / (n * (n - 1))))
    return pd.DataFrame(rows, columns=["region", "protein", "colocalization"]).assign(
        decoy_number=0
    )
