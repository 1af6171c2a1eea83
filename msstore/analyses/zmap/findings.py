"""Results in the form that every analysis shares, for the views across projects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from msstore.arrays import Floats
from msstore.contract.task import Task
from msstore.formats.sequences.identity import Identity
from msstore.stats.multiple_testing import benjamini_hochberg, rank_adjusted

CIRCULAR = (
    "Subgroups are made from z values, so these differences describe them and are no findings."
)


@dataclass(frozen=True)
class Effect:
    """What is measured and its values; of a difference, also what is compared with what."""

    kind: str
    values: ArrayLike
    standard_errors: ArrayLike | None = None
    numerator: ArrayLike | None = None
    denominator: ArrayLike | None = None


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


def is_circular(task: Task[Any]) -> bool:
    """Subgroups are made from z values, so tests between them describe and confirm nothing."""
    return "subgroups" in task.parents


def emit_protein_findings(
    task: Task[Any],
    proteins: pd.DataFrame,
    context: str,
    effect: Effect,
    q_values: Floats,
    *,
    is_calibrated: bool,
    can_be_significant: bool = True,
) -> int:
    """`proteins` are rows of `identities_of`. Returns how many are significant."""
    details = {
        "standard_error": effect.standard_errors,
        "numerator": effect.numerator,
        "denominator": effect.denominator,
    }
    columns = {name: values for name, values in details.items() if values is not None}
    columns |= {**proteins, "is_calibrated": is_calibrated and can_be_significant}
    return _emit(task, "protein_findings", columns, context, effect, q_values, can_be_significant)


def emit_pathway_findings(
    task: Task[Any],
    gene_sets: Sequence[str],
    context: str,
    effect: Effect,
    q_values: Floats,
    *,
    is_calibrated: bool,
) -> None:
    counts = not is_circular(task)
    columns = {"gene_set": gene_sets, "is_calibrated": is_calibrated and counts}
    _emit(task, "pathway_findings", columns, context, effect, q_values, counts)


def _emit(
    task: Task[Any],
    table: str,
    columns: Mapping[str, Any],
    context: str,
    effect: Effect,
    q_values: Floats,
    can_be_significant: bool,
) -> int:
    is_significant = (q_values < task.parameters.fdr) & can_be_significant
    rows = {"context": context, "effect_kind": effect.kind, "effect": effect.values}
    task.emit(table, {**columns, **rows, "q_value": q_values, "is_significant": is_significant})
    return int(is_significant.sum())
