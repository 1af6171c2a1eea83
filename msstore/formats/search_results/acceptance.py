"""Which matches count as identifications.

Where a file has decoys but no q-values, they come from target-decoy competition: Elias and Gygi,
Nat. Methods 4, 207 (2007), with the extra decoy of Levitsky et al., J. Proteome Res. 16,
393 (2017).
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from msstore.arrays import Flags, Floats
from msstore.formats.search_results.coded import (
    codes_of,
    first_rows,
    floats,
    group_numbers,
    is_true,
)
from msstore.formats.search_results.rows import Rows
from msstore.stats.target_decoy import q_values

QValueSource = Literal["file", "filtered", "computed"]


class Acceptance(NamedTuple):
    """With no `source`, nothing tells good matches from bad, and both columns are NULL."""

    q_value: pa.Array
    accepted: pa.Array
    source: QValueSource | None


def accept(rows: Rows, is_decoy: Flags, fdr: float) -> Acceptance:
    is_first = ~(floats(rows["rank"]) > 1)
    may_pass = is_first & ~is_decoy & _passes_further_limits(rows, fdr)
    if "accepted" in rows.columns:
        if not rows.has("accepted"):
            return Acceptance(rows["q_value"], rows["accepted"], None)
        may_pass &= is_true(rows["accepted"])
    if rows.has("q_value"):
        q_value = floats(rows["q_value"])
        return Acceptance(rows["q_value"], pa.array(may_pass & (q_value <= fdr)), "file")
    if rows.layout.format.is_filtered:
        return Acceptance(pa.nulls(len(rows)), pa.array(may_pass), "filtered")
    if is_decoy.any() and rows.has("score"):
        q_value = _by_competition(rows, is_decoy, is_first)
        accepted = pa.array(may_pass & (q_value <= fdr))
        return Acceptance(pa.array(q_value, from_pandas=True), accepted, "computed")
    return Acceptance(pa.nulls(len(rows)), pa.nulls(len(rows), pa.bool_()), None)


def _passes_further_limits(rows: Rows, fdr: float) -> Flags:
    passes = np.ones(len(rows), bool)
    for name in filter(rows.has, ("library_q_value", "global_q_value")):
        if ((values := floats(rows[name])) > 0).any():
            passes &= values <= fdr
            break
    if rows.has("is_confident"):
        passes &= is_true(rows["is_confident"])
    return passes


def _by_competition(rows: Rows, is_decoy: Flags, is_first: Flags) -> Floats:
    """Scores of different names are not comparable, so each name has a competition of its own."""
    scores = np.where(is_true(rows["is_higher_better"]), 1, -1) * floats(rows["score"])
    own_number = np.where(is_true(rows["spectrum_id"].is_null()), np.arange(len(rows)), -1)
    key = [rows["file"], rows["spectrum_id"], rows["score_name"], pa.array(own_number)]
    spectra = group_numbers(key)
    entrants = np.flatnonzero(is_first & ~np.isnan(scores))
    ranked = entrants[np.lexsort((~is_decoy[entrants], -scores[entrants]))]
    winners = ranked[first_rows(codes_of(pa.array(spectra[ranked])))]
    found, names = np.full(len(rows), np.nan), codes_of(rows["score_name"])[winners]
    for name in np.unique(names):
        group = winners[names == name]
        found[group] = q_values(scores[group], is_decoy[group], extra_decoys=1)
    return found
