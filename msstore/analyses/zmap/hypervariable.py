"""The chi-square test of whether a protein varies more than noise."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from msstore.analyses.zmap.findings import adjusted, emit_protein_findings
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


def emit_tests(task: Task[Any], tests: pd.DataFrame, identities: pd.DataFrame) -> int:
    """Store rows of `zmap_tests`, indexed by feature. Returns how many are hypervariable."""
    task.emit("zmap_tests", {"feature": tests.index, **tests})
    return emit_protein_findings(
        task,
        identities.loc[tests.index],
        "hypervariable",
        ("variance_ratio", tests["chi_square"] / tests["df"]),
        np.asarray(tests["q_value"]),
    )
