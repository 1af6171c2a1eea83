"""A run's target proteins, in the form that all analyses share."""

from __future__ import annotations

from typing import Any

import pandas as pd

from msstore.contract.task import Task


def emit_findings(task: Task[Any], targets: pd.DataFrame, features: pd.DataFrame) -> pd.DataFrame:
    """Returns the findings with their identities. A q-value that is not calibrated is NULL.

    A protein to which no peptide is assigned is no finding. Imported ones state no count.
    """
    if "n_peptides" in targets:
        targets = targets[targets.n_peptides > 0]
    named = targets.merge(features, left_on="protein", right_on="position")
    places = named[["file", "region"]].astype(object).fillna("")
    context = (
        places.file + (" region " + places.region).where(places.region != "", "")
    ).str.strip()
    task.emit(
        "protein_findings",
        {
            **{name: named[name] for name in ("feature", "accession", "gene", "organism")},
            "context": context.replace("", "image"),
            "effect": named.score,
            "effect_kind": "score",
            "q_value": named.get("finding_q_value", named.q_value).where(named.is_calibrated),
            "is_calibrated": named.is_calibrated,
            "is_significant": named.accepted,
        },
    )
    return named
