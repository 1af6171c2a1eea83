"""Protein grouping by coverage, and Proscore (Guo et al. 2021).

An entry is a protein's target or its decoy. The rows are those of `matching`.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from msstore.arrays import Flags, Floats, Indices


def entries_of(rows: pd.DataFrame) -> Indices:
    return np.asarray(rows.protein.to_numpy(np.int64) * 2 + rows.is_decoy.to_numpy())


def coverage(rows: pd.DataFrame) -> Floats:
    """For each row, the share of its entry's residues that the entry's rows span."""
    entries = entries_of(rows)
    # On one axis for all entries, a running maximum finds what each span adds.
    starts, ends = (rows[name].to_numpy() + (entries << 32) for name in _SPAN)
    order = np.argsort(starts, kind="stable")
    reached = np.append(0, np.maximum.accumulate(ends[order])[:-1])
    added = np.maximum(ends[order] - np.maximum(starts[order] - 1, reached), 0)
    return np.asarray(np.bincount(entries[order], added)[entries] / rows.protein_length.to_numpy())


_SPAN = ("start_position", "end_position")


def group_by_coverage(
    rows: pd.DataFrame, min_peptides: int, *, compat: bool
) -> tuple[Flags, Floats]:
    """Which rows stay with their protein, and the coverage by which each m/z was awarded."""
    kept = rows[rows.intensity > 0]
    sizes = kept.groupby(["protein", "is_decoy"]).mz.transform("size")
    kept = kept[sizes.groupby(kept.protein).transform("max") >= min_peptides]
    covered = pd.Series(coverage(kept), kept.index, float)
    kept = kept[covered == covered.groupby(kept.mz).transform("max")]
    kept = kept[~kept.protein.isin(_subsumed(kept))]
    if not compat:
        distinct = kept.groupby(["protein", "is_decoy"]).sequence.transform("nunique")
        kept = kept[distinct >= min_peptides]
    return rows.index.isin(kept.index), covered.reindex(rows.index).to_numpy()


def _subsumed(rows: pd.DataFrame) -> list[int]:
    """The proteins whose peptides all belong to a larger protein, or to an equal earlier one."""
    peptides, holders = defaultdict(set), defaultdict(set)
    for protein, sequence in zip(rows.protein.tolist(), rows.sequence.tolist(), strict=True):
        peptides[protein].add(sequence)
        holders[sequence].add(protein)
    return [
        protein
        for protein, own in peptides.items()
        if any(
            (len(peptides[other]), -other) > (len(own), -protein)
            for other in set.intersection(*(holders[sequence] for sequence in own))
        )
    ]


def proscores(rows: pd.DataFrame, intensity_scale: float | None) -> pd.DataFrame:
    """For each entry: mean Pepscore by log intensity, times coverage, times relative intensity.

    The logarithm needs intensities above 1, which `intensity_scale` is there to give. Without
    it they are taken as they are, and a Proscore that cannot be computed is 0.
    """

    def log(intensity: pd.Series) -> pd.Series:
        return np.log(
            np.maximum(intensity * intensity_scale, np.e) if intensity_scale else intensity
        )

    weights = log(rows.intensity)
    groups = rows.assign(
        coverage=coverage(rows),
        weight=weights,
        weighted=weights * rows.pepscore,
        decoy_number=rows.is_decoy.astype(np.int64),
    ).groupby(["protein", "decoy_number"])
    entries = groups.agg(
        n_matches=("mz", "size"),
        n_peptides=("sequence", "nunique"),
        coverage=("coverage", "first"),
        intensity=("intensity", "mean"),
    )
    entries["mean_pepscore"] = groups.weighted.sum() / groups.weight.sum()
    entries["intensity_norm"] = log(entries.intensity) / log(entries.intensity).mean()
    entries = entries.replace([np.inf, -np.inf], np.nan)
    product = entries.mean_pepscore * entries.coverage * entries.intensity_norm
    return entries.assign(proscore=product.fillna(0)).reset_index()
