"""The FDR of a run's whole list of proteins.

True proteins recur in many regions and false ones do not, so the union of the regions' lists has
a higher FDR than each. Scores are not summed, as a chance match to a recurring peak would add up.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from msstore.analyses.imaging.spec import ImagingParameters
from msstore.stats.target_decoy import q_values


def with_run_q_values(
    entries: pd.DataFrame, n_regions: int, n_shuffles: int, parameters: ImagingParameters
) -> pd.DataFrame:
    """Each protein and each decoy competes with its best score in any region of any file.

    A protein that passes is accepted in its best region, and wherever else it passed the region's
    own FDR. `finding_q_value` is the run's q-value there, and no lower than the region's elsewhere.
    """
    if parameters.fdr_scope != "run" or not parameters.is_calibrated or entries.empty:
        return entries.assign(run_q_value=np.nan, finding_q_value=entries.q_value)
    groups = entries.groupby(["protein", "decoy_number"])
    best = entries.loc[groups.score.idxmax()]
    scores, is_decoy = best.score.to_numpy(), best.decoy_number.to_numpy() > 0
    q, rows = np.zeros(len(best)), groups.ngroup().to_numpy()
    if parameters.score == "evidence":
        # As in a region, the evidence sets a floor: here the mean likelihood ratio of all tried.
        shares = np.bincount(rows, 10.0 ** (entries.score.to_numpy() - scores[rows])) / n_regions
        q = np.where(scores > 0, 1 / (1 + 10 ** np.clip(scores, 0, 100) * shares), 1)
    competes = q < 1
    counted = q_values(
        scores[competes], is_decoy[competes], decoys_per_target=n_shuffles, extra_decoys=1
    )
    q[competes] = np.maximum(q[competes], counted)
    is_placed = entries.accepted | entries.index.isin(best.index)
    passes = (competes & ~is_decoy & (q <= parameters.fdr))[rows]
    return entries.assign(
        run_q_value=q[rows],
        accepted=passes & is_placed,
        finding_q_value=np.where(is_placed, q[rows], np.maximum(q[rows], entries.q_value)),
    )
