"""The first round: which candidates have a peak, with their Pepscores, ranks and q-values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from msstore.analyses.imaging.arrays import Peaks, near_any, nearest
from msstore.analyses.imaging.candidate_list import CandidateList
from msstore.analyses.imaging.pepscore import Pepscores, pepscores
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Floats, Indices
from msstore.chem.isotopes import envelopes
from msstore.stats.target_decoy import q_values


@dataclass(frozen=True)
class Matches:
    """The matched candidates, as stored; the same rows as numbers; and each distinct ion."""

    candidates: pa.Table
    rows: pd.DataFrame
    ions: pd.DataFrame


def first_round(
    candidates: CandidateList, searched: Floats, parameters: ImagingParameters
) -> CandidateList:
    """The candidates within the window of a searched peak. Isotope decoys are their twins."""
    mz = candidates.columns["mz"]
    rows = near_any(searched, mz, parameters.window)
    if parameters.compat and len(rows):
        rows = rows[(mz[rows] > searched[0]) & (mz[rows] < searched[-1])]
    if parameters.decoy_mode != "isotope":
        return candidates.take(rows)
    targets = rows[~candidates.columns["is_decoy"][rows]]
    twins = candidates.take(np.tile(targets, 2))
    twins.columns["is_decoy"][len(targets) :] = True
    return twins


def score_matches(
    matched: CandidateList,
    peaks: Peaks,
    features: Floats,
    offset: float,
    parameters: ImagingParameters,
) -> Matches:
    """Score each distinct ion once. `features` are the m/z that ions are ranked within.

    They and the peaks have had `offset` ppm taken out, which the reported m/z and errors regain.
    """
    hits = matched.described()
    names = ("protein", "is_decoy", "start_position", "end_position", "protein_length", "mz")
    rows = pd.DataFrame({name: hits[name].to_numpy() for name in names})
    rows["sequence"] = _codes(hits["peptide"])
    charges, is_decoy = hits["charge"].to_numpy(), rows.is_decoy.to_numpy()
    keys = (_codes(hits["formula"]) * 8 + charges + 4) * 2 + is_decoy
    ion_of, distinct = pd.factorize(keys)
    first = np.empty(len(distinct), np.int64)
    first[ion_of] = np.arange(len(keys))

    ions = pd.DataFrame({"is_decoy": is_decoy[first]})
    is_mirrored = is_decoy[first] & (parameters.decoy_mode == "isotope")
    scores = np.empty((len(Pepscores._fields), len(first)))
    for mirrored in np.unique(is_mirrored):
        chosen = first[is_mirrored == mirrored]
        atoms = matched.take(chosen).atoms()
        patterns = envelopes(atoms, charges[chosen], parameters.window, mirrored=bool(mirrored))
        scores[:, is_mirrored == mirrored] = pepscores(
            patterns, peaks, parameters.ppm, parameters.window, compat=parameters.compat
        )
    ions[list(Pepscores._fields)] = scores.T
    feature = nearest(features, rows.mz.to_numpy()[first])
    ions["observed_mz"] = _rounded(features * (1 + offset * 1e-6))[feature]
    ions["error_ppm"] += offset
    ions["pepscore_rank"] = _dense_ranks(feature, ions.pepscore.to_numpy())
    ions["formula_q_value"] = q_values(
        ions.pepscore.to_numpy(), is_decoy[first], extra_decoys=int(parameters.is_calibrated)
    )
    for name in ions.columns.drop("is_decoy"):
        rows[name] = ions[name].to_numpy()[ion_of]
    return Matches(hits, rows, ions)


def _rounded(mz: Floats) -> Floats:
    """To the nearer of the two floats with 4 decimals, as R rounds an m/z that ends in 5."""
    steps = np.floor(mz * 1e4)
    low, high = steps / 1e4, (steps + 1) / 1e4
    is_low = (mz - low < high - mz) | ((mz - low == high - mz) & (steps % 2 == 0))
    return np.where(is_low, low, high)


def _codes(texts: pa.ChunkedArray) -> Indices:
    return np.asarray(texts.combine_chunks().dictionary_encode().indices.to_numpy(), np.int64)


def _dense_ranks(groups: Indices, scores: Floats) -> Indices:
    """Within each group, 1 for the highest score, with no gap after a tie."""
    levels = np.unique(-scores, return_inverse=True)[1]
    keys, key_of = np.unique(groups * len(scores) + levels, return_inverse=True)
    return np.asarray(key_of - np.searchsorted(keys, groups * len(scores)) + 1)
