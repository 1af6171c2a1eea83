"""Over-representation of gene sets in clusters of proteins."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.zmap import gene_sets
from msstore.analyses.zmap.findings import Effect, bonferroni, emit_pathway_findings
from msstore.contract.task import Task
from msstore.errors import counted
from msstore.stats.hypergeometric import log_tails
from msstore.stats.multiple_testing import benjamini_hochberg, rank_adjusted


def over_representation(
    members: Iterable[str], universe: Iterable[str], sets: Mapping[str, Collection[str]]
) -> pd.DataFrame:
    """The hypergeometric P(overlap >= observed) of each set, by rising p-value.

    Members and sets are cut to the universe, and only sets that overlap are listed. The original's
    two adjustments count only those as tests, so that a cluster of one protein is often
    "enriched". The q-value also counts the other sets, each with p = 1.
    """
    known = set(universe)
    chosen = known.intersection(members)
    overlaps = {
        name: found for name, genes in sets.items() if (found := chosen.intersection(genes))
    }
    counts = np.array([len(found) for found in overlaps.values()], dtype=int)
    sizes = np.array([len(known.intersection(sets[name])) for name in overlaps], dtype=int)
    n_others, pairs = len(known) - len(chosen), zip(counts.tolist(), sizes.tolist(), strict=True)
    p_values = np.exp([log_tails(a, len(chosen), size - a, n_others)[0] for a, size in pairs])
    n_apart = sum(not known.isdisjoint(genes) for genes in sets.values()) - len(overlaps)
    rows = {
        "gene_set": list(overlaps),
        "n_overlap": counts,
        "set_size": sizes,
        "cluster_size": len(chosen),
        "fold_enrichment": counts * len(known) / (sizes * len(chosen)),
        "members": [",".join(sorted(found)) for found in overlaps.values()],
        "p_value": p_values,
        "q_value": benjamini_hochberg(np.r_[p_values, np.ones(n_apart)])[: len(p_values)],
        "rank_adjusted_p": rank_adjusted(p_values),
        "bonferroni_p": bonferroni(p_values),
    }
    return pd.DataFrame(rows).sort_values("p_value", kind="stable", ignore_index=True)


def emit_enrichment(
    task: Task[Any],
    clusters: pd.Series,
    universe: list[str],
    collections: list[gene_sets.Collection],
    cluster_name: str,
    *,
    is_calibrated: bool = True,
) -> tuple[list[str], int]:
    """Test every cluster but 0. Returns lines for the summary, and the number of enrichments."""
    lines, total = [], 0
    for collection in collections:
        n_enriched = 0
        for number, members in clusters[clusters > 0].groupby(clusters):
            rows = over_representation(members.index, universe, collection.sets)
            task.emit("zmap_enrichment", rows.assign(cluster=number, collection=collection.name))
            n_enriched += int((rows["q_value"] < task.parameters.fdr).sum())
            emit_pathway_findings(
                task,
                list(rows["gene_set"]),
                collection.context(f"{cluster_name} {number}"),
                Effect("fold_enrichment", rows["fold_enrichment"]),
                rows["q_value"].to_numpy(),
                is_calibrated=is_calibrated,
            )
        total += n_enriched
        lines.append(
            f"{collection.name}: {counted(n_enriched, 'enrichment')} of a gene set in a cluster at "
            f"q < {task.parameters.fdr:g}. Its {counted(len(collection.sets), 'set')} cover "
            f"{counted(collection.n_matched, 'protein')} of the data."
        )
    return lines, total
