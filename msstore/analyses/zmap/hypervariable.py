"""The published chi-square test of whether a protein varies more than noise, and its findings."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from msstore.analyses.zmap.findings import Effect, adjusted, emit_protein_findings
from msstore.arrays import Floats
from msstore.contract.task import Task
from msstore.stats import chi_square


def chi_square_tests(statistics: Floats, df: ArrayLike) -> dict[str, Any]:
    return {
        "chi_square": statistics,
        "df": df,
        "log10_p": chi_square.log10_upper_tail(statistics, df),
        **adjusted(chi_square.upper_tail(statistics, df)),
    }


def emit_tests(
    task: Task[Any], tests: pd.DataFrame, identities: pd.DataFrame, *, is_sound: bool = True
) -> int:
    """Store rows of `zmap_tests`, indexed by feature. Returns how many findings are significant.

    Findings rest on the calibrated test. An imported run has none, and is marked as such.
    So is a run whose data break the test's assumptions, and are not `is_sound`.
    """
    task.emit("zmap_tests", {"feature": tests.index, **tests})
    is_calibrated = "calibrated_q" in tests
    return emit_protein_findings(
        task,
        identities.loc[tests.index],
        "hypervariable",
        Effect("variance_ratio", tests["chi_square"] / tests["df"]),
        np.asarray(tests["calibrated_q" if is_calibrated else "q_value"]),
        is_calibrated=is_calibrated and is_sound,
    )
