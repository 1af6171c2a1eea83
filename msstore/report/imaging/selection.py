"""Which proteins get a figure of ion images, and which ions are in it."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from msstore.contract.stored import StoredRun
from msstore.errors import InputError, counted, listing, near_match

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("msstore")

_IONS = """
SELECT m.protein, m.peptide, m.modifications, m.adduct, m.formula, m.mz, m.start_position,
       m.end_position, m.protein_length, m.file, m.observed_mz, m.intensity, p.accepted, p.score,
       coalesce(p.run_q_value, p.q_value) AS q_value,
       coalesce(f.gene, f.accession, f.feature) AS gene, f.accession, f.description
FROM imaging_matches m
JOIN imaging_proteins p ON p.run_id = m.run_id AND p.file = m.file AND p.region = m.region
    AND p.protein = m.protein AND p.decoy_number = 0
JOIN features f ON f.run_id = m.run_id AND f.position = m.protein
WHERE m.run_id = $run AND m.is_assigned AND NOT m.is_decoy AND list_contains($proteins, m.protein)
-- Where a protein is accepted somewhere, its matches in other regions are likely chance.
QUALIFY p.accepted OR p.score = max(p.score) OVER (PARTITION BY m.protein)
ORDER BY p.accepted DESC, p.score DESC, m.protein, m.intensity DESC, m.match_number
"""


@dataclass(frozen=True)
class ImageChoice:
    """Without `keywords`, the accepted proteins; with them, any that has assigned peptides.

    A `cluster` gets a figure, and each `component` a panel. Unless `shared`, a cluster needs one
    m/z that no other chosen cluster has.
    """

    keywords: tuple[str, ...] = ()
    cluster: Literal["protein", "gene", "peptide"] = "protein"
    component: Literal["ion", "peptide"] = "ion"
    shared: bool = False
    limit: int = 20


def choose_clusters(run: StoredRun, choice: ImageChoice) -> list[pd.DataFrame]:
    """The matches of each cluster, best cluster first."""
    ions = run.query(_IONS, proteins=_proteins(run, choice.keywords))
    holders = ions.groupby("mz")[choice.cluster].transform("nunique")
    groups = [rows for _, rows in ions.groupby(choice.cluster, sort=False)]
    least = 1 if choice.cluster == "peptide" else 2
    clusters = [
        rows
        for rows in groups
        if rows.mz.nunique() >= least and (choice.shared or (holders[rows.index] == 1).any())
    ]
    if not clusters:
        raise InputError(
            f"None of the chosen proteins of run {run.run_id} has two matched ions, one of them "
            "its own, so there is nothing to draw. --shared waives the second condition."
        )
    if len(clusters) > choice.limit:
        log.warning(f"Drawing the best {choice.limit} of {len(clusters):,}; --limit changes that.")
    return clusters[: choice.limit]


def _proteins(run: StoredRun, keywords: tuple[str, ...]) -> list[int]:
    from msstore.formats.sequences.fasta import has_keyword

    scored = run.query(
        "SELECT protein, description, accession, gene, bool_or(accepted) AS accepted "
        "FROM v_imaging_proteins WHERE run_id = $run GROUP BY ALL"
    ).fillna("")
    if not keywords:
        if not scored.accepted.any():
            raise InputError(f"Run {run.run_id} accepted no protein. Name one with --protein.")
        return list(scored.protein[scored.accepted].tolist())
    chosen: list[int] = []
    problems = []
    for keyword in keywords:
        # An exact gene or accession means that protein, and not all whose names start alike.
        folded = keyword.strip().casefold()
        found = (scored.gene.str.casefold() == folded) | (scored.accession.str.casefold() == folded)
        if not found.any():
            found = scored.description.map(lambda text, k=keyword: has_keyword(text, [k])).astype(
                bool
            )
        if not found.any():
            problems.append(
                f"None of the {counted(len(scored), 'matched protein')} of run {run.run_id} fits "
                f"{listing([keyword])}{near_match(keyword, set(scored.gene))}."
            )
        chosen += scored.protein[found].tolist()
    if not chosen:
        raise InputError(" ".join(problems))
    for problem in problems:
        log.warning(problem)
    return chosen
