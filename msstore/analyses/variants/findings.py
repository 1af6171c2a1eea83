"""Tying claims to reference proteins, and reporting them as findings about those proteins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from msstore.analyses.variants.claims import Claim
from msstore.analyses.variants.references import References
from msstore.analyses.variants.summary import are_accepted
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
    """One per protein and substitution that was checked. The check gives no q-value.

    It is significant if the site is confident in an accepted match.
    """
    n_passed: Counter[tuple[str, str]] = Counter()
    confident = set()
    columns = psms.verdict, psms.is_decoy, are_accepted(psms), psms.is_confident.eq(True)
    for claim, verdict, is_decoy, is_accepted, is_confident in zip(claims, *columns, strict=True):
        leader = references.leading(claim.peptide.sequence, claim.sub_pos)
        if leader and leader.substitution and verdict != "skipped" and not is_decoy:
            n_passed[leader.feature, leader.substitution] += is_accepted and verdict == "pass"
            if is_accepted and is_confident:
                confident.add((leader.feature, leader.substitution))
    proteins = [references.identities[feature] for feature, _ in n_passed]
    return {
        "feature": [feature for feature, _ in n_passed],
        **{name: [getattr(protein, name) for protein in proteins] for name in Identity._fields},
        "context": [f"variant {substitution}" for _, substitution in n_passed],
        "effect": list(n_passed.values()),
        "effect_kind": "passed_psms",
        "is_significant": [finding in confident for finding in n_passed],
        "is_calibrated": True,
    }
