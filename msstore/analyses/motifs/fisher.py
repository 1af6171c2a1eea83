"""Fisher's exact test for each motif, and its adjustment for the number of motifs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from msstore.formats.sequences.genome import Positions
from msstore.stats.hypergeometric import log_tails
from msstore.stats.multiple_testing import benjamini_hochberg


def enrichment_tests(a: Positions, n: int, c: Positions, m: int, fdr: float) -> dict[str, Any]:
    """Test a of n input regions against c of m controls.

    `p_corrected` is motifscanR's: the smaller tail times the number of motifs. That picks a side
    after the fact, so `q_value` adjusts the two-sided p, twice the smaller tail.
    """
    pairs = zip(a.tolist(), c.tolist(), strict=True)
    upper, lower = np.array([log_tails(hits, n, others, m) for hits, others in pairs]).T
    smaller = np.minimum(upper, lower)
    q_values = benjamini_hochberg(np.minimum(2 * np.exp(smaller), 1))
    # Near 1 the upper tails tie, and the lower ones tell the most depleted apart.
    ranks = np.argsort(np.lexsort((-lower, upper.round(9)))) + 1
    return {
        "input_hits": a,
        "control_hits": c,
        "n_input": n,
        "n_control": m,
        "fold_change": (a / n) / np.where(c > 0, c / m, np.nan),
        "p_enriched": np.exp(upper),
        "p_depleted": np.exp(lower),
        "p_corrected": np.exp(np.minimum(smaller + math.log(len(a)), 0)),
        "log10_p": smaller / math.log(10),
        "q_value": q_values,
        "is_enriched": (q_values < fdr) & (upper < lower),
        "is_depleted": (q_values < fdr) & (lower < upper),
        "rank": ranks,
    }
