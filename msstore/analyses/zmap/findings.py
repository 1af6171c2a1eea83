"""Results in the form that every analysis shares, for the views across projects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from msstore.arrays import Floats
from msstore.contract.task import Task
from msstore.formats.sequences.identity import Identity
from msstore.stats.multiple_testing import benjamini_hochberg, rank_adjusted

Effect = tuple[str, ArrayLike]
"""What is measured, and its values."""


def adjusted(p_values: Floats) -> dict[str, Floats]:
    """The p-values, their q-values, and the original zMAP's rank adjustment."""
    return {
        "p_value": p_values,
        "q_value": benjamini_hochberg(p_values),
        "rank_adjusted_p": rank_adjusted(p_values),
    }


def bonferroni(p_values: Floats) -> Floats:
    return np.minimum(p_values * len(p_values), 1)


def identities_of(feature_rows: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
    """The columns that say which protein a row is about, indexed by feature."""
    frame = pd.DataFrame({name: feature_rows[name] for name in ("feature", *Identity._fields)})
    return frame.set_axis(frame["feature"].to_numpy())


def emit_protein_findings(
    task: Task[Any], proteins: pd.DataFrame, context: str, effect: Effect, q_values: Floats
) -> int:
    """`proteins` are rows of `identities_of`. Returns how many are significant."""
    return _emit(task, "protein_findings", dict(proteins.items()), context, effect, q_values)


def emit_pathway_findings(
    task: Task[Any], gene_sets: Sequence[str], context: str, effect: Effect, q_values: Floats
) -> int:
    """Returns how many of the gene sets are significant."""
    return _emit(task, "pathway_findings", {"gene_set": gene_sets}, context, effect, q_values)


def _emit(
    task: Task[Any],
    table: str,
    subjects: dict[str, Any],
    context: str,
    effect: Effect,
    q_values: Floats,
) -> int:
    is_significant = q_values < task.parameters.fdr
    rows = {"context": context, "effect_kind": effect[0], "effect": effect[1], "q_value": q_values}
    task.emit(table, {**subjects, **rows, "is_significant": is_significant})
    return int(is_significant.sum())
