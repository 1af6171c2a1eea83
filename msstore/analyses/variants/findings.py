"""Tying claims to reference proteins, and reporting them as findings about those proteins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from msstore.analyses.variants.claims import Claim
from msstore.analyses.variants.references import References
from msstore.formats.sequences.identity import Identity

_SHOWN = ("reference_peptide", "substitution", "mimicked_modification")


def reference_columns(claims: Sequence[Claim], references: References) -> dict[str, Any]:
    """Columns of `variant_psms`, from each claim's leading reference."""
    leaders = [references.leading(claim.peptide.sequence, claim.sub_pos) for claim in claims]
    proteins = [leader and references.identities[leader.feature] for leader in leaders]
    texts = {name: [leader and getattr(leader, name) for leader in leaders] for name in _SHOWN}
    texts |= {name: [p and getattr(p, name) for p in proteins] for name in Identity._fields}
    is_canonical = [references.is_canonical(claim.peptide.sequence) for claim in claims]
    return {
        "is_canonical": pa.array(is_canonical, pa.bool_()),
        **{name: pa.array(values, pa.string()) for name, values in texts.items()},
    }


def protein_findings(
    claims: Sequence[Claim], psms: pd.DataFrame, references: References
) -> dict[str, Any]:
    """One per protein and substitution that was checked. The check gives no q-value."""
    n_passed: Counter[tuple[str, str]] = Counter()
    for claim, verdict, is_decoy in zip(claims, psms.verdict, psms.is_decoy, strict=True):
        leader = references.leading(claim.peptide.sequence, claim.sub_pos)
        if leader and leader.substitution and verdict != "skipped" and not is_decoy:
            n_passed[leader.feature, leader.substitution] += verdict == "pass"
    proteins = [references.identities[feature] for feature, _ in n_passed]
    return {
        "feature": [feature for feature, _ in n_passed],
        **{name: [getattr(protein, name) for protein in proteins] for name in Identity._fields},
        "context": [f"variant {substitution}" for _, substitution in n_passed],
        "effect": list(n_passed.values()),
        "effect_kind": "passed_psms",
        "is_significant": [n > 0 for n in n_passed.values()],
    }
