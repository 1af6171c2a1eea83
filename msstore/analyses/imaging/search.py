"""From one region's mean peak list to its peptides, its proteins and their FDR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.imaging.arrays import Peaks, near_any
from msstore.analyses.imaging.background import own_peaks
from msstore.analyses.imaging.evidence import Evidence, weigh_evidence
from msstore.analyses.imaging.fingerprints import Fingerprints
from msstore.analyses.imaging.mass_error import MassError
from msstore.analyses.imaging.matching import Matches, first_round, score_matches
from msstore.analyses.imaging.monoisotopic import monoisotopic_peaks
from msstore.analyses.imaging.proscore import coverage, entries_of, group_by_coverage, proscores
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Flags, Floats, Indices
from msstore.contract.task import Parent
from msstore.stats.target_decoy import FdrCurve, fdr_curve, q_values, range_grid, top_grid

_SCALED_TALLEST = 1e6


@dataclass(frozen=True)
class SearchSpace:
    """A stored candidate list, made ready for one run."""

    candidates: pa.Table
    charges: tuple[int, ...]
    fingerprints: Fingerprints | None

    @classmethod
    def of(cls, parent: Parent, parameters: ImagingParameters) -> SearchSpace:
        candidates = parent.tables["imaging_candidates"].drop_columns("candidate")
        charges = tuple(pc.unique(pc.abs(candidates["charge"])).to_pylist())
        if parameters.score != "evidence":
            return cls(candidates, charges, None)
        mz_range = (parent.record.parameters["min_mz"], parent.record.parameters["max_mz"])
        table = parent.tables["imaging_fingerprints"]
        return cls(candidates, charges, Fingerprints.from_table(table, mz_range))


@dataclass(frozen=True)
class Level:
    """The FDR of peptides or of proteins. `cutoff` is infinite where nothing passes."""

    curve: FdrCurve | None = None
    cutoff: float = np.inf


@dataclass(frozen=True)
class Findings:
    is_searched: Flags
    intensity_scale: float
    matches: Matches
    proteins: pd.DataFrame
    peptide_level: Level
    protein_level: Level
    mass_error: MassError | None


def search_region(
    index: int, regions: Sequence[Peaks], space: SearchSpace, parameters: ImagingParameters
) -> Findings:
    """Search one of the mean peak lists of an image."""
    every = regions[index]
    is_own = own_peaks(every, [*regions[:index], *regions[index + 1 :]], parameters)
    peaks = every.take(is_own)
    tallest = peaks.intensity.max(initial=0)
    limit = (parameters.threshold or 0) * tallest
    merged = peaks.merged(parameters.ppm)
    searched = peaks.mz[peaks.intensity > limit]
    features = merged.mz[merged.intensity >= limit]
    is_searched = is_own & (every.intensity > limit)
    evidence = None
    if space.fingerprints:
        limits = (limit, (parameters.envelope_threshold or 0) * tallest)
        mono = monoisotopic_peaks(merged, space.charges, parameters.window, limits)
        evidence = weigh_evidence(space.fingerprints, mono, parameters.window)
        searched, features = np.union1d(searched, mono.mz), np.union1d(features, mono.mz)
        is_searched[near_any(mono.mz, every.mz, parameters.ppm / 2)] = True

    hits = first_round(space.candidates, searched, parameters)
    matches = score_matches(hits, peaks, features, parameters)
    scale = None if parameters.compat or not tallest else _SCALED_TALLEST / tallest
    if evidence and space.fingerprints:
        proteins, level = _by_evidence(
            matches.rows, evidence, space.fingerprints, scale, parameters
        )
    else:
        proteins, level = _by_proscore(matches.rows, scale, parameters)
    proteins["is_calibrated"] = parameters.is_calibrated
    accepted = proteins.protein[proteins.accepted]
    rows = matches.rows
    rows["accepted"] = rows.is_assigned & ~rows.is_decoy & rows.protein.isin(accepted)
    mass_error = evidence.mass_error if evidence else None
    peptide_level = _peptide_level(matches.ions, parameters)
    return Findings(is_searched, scale or 1, matches, proteins, peptide_level, level, mass_error)


def _peptide_level(ions: pd.DataFrame, parameters: ImagingParameters) -> Level:
    if ions.empty:
        return Level()
    scores = ions.pepscore.to_numpy()
    extra = int(parameters.is_calibrated)
    curve = fdr_curve(scores, ions.is_decoy.to_numpy(), range_grid(scores), extra_decoys=extra)
    passing = scores[ions.formula_q_value <= parameters.fdr]
    exact = float(passing.min(initial=np.inf))
    return Level(curve, curve.cutoff(parameters.fdr) if parameters.compat else exact)


def _by_proscore(
    rows: pd.DataFrame, scale: float | None, parameters: ImagingParameters
) -> tuple[pd.DataFrame, Level]:
    """Adds the grouping to `rows`. Of a protein's target and decoy, only the better competes."""
    rows["is_assigned"], rows["protein_coverage"] = group_by_coverage(
        rows, parameters.min_peptides, compat=parameters.compat
    )
    entries = proscores(rows[rows.is_assigned], scale)
    entries = entries[entries.proscore == entries.groupby("protein").proscore.transform("max")]
    entries = entries.assign(score=entries.proscore).reset_index(drop=True)
    extra = int(parameters.is_calibrated)
    level = _accept(entries, np.zeros(len(entries)), parameters.fdr, extra_decoys=extra)
    if parameters.compat and len(entries):
        scores, is_decoy = entries.score.to_numpy(), entries.decoy_number.to_numpy() > 0
        curve = fdr_curve(scores, is_decoy, top_grid(scores))
        level = Level(curve, curve.cutoff(parameters.fdr))
        entries["accepted"] = ~is_decoy & (scores >= level.cutoff)
    return entries, level


def _by_evidence(
    rows: pd.DataFrame,
    evidence: Evidence,
    fingerprints: Fingerprints,
    scale: float | None,
    parameters: ImagingParameters,
) -> tuple[pd.DataFrame, Level]:
    """Adds the grouping to `rows`, which hold only the targets and their first shuffles."""
    owners = fingerprints.entry_of(evidence.assigned)
    numbers = fingerprints.decoy_numbers[owners]
    assigned = _ion_keys(
        fingerprints.proteins[owners] * 2 + numbers, fingerprints.mz[evidence.assigned]
    )
    keys = pd.Series(_ion_keys(entries_of(rows), rows.mz.to_numpy()))
    rows["is_assigned"] = keys.isin(assigned[numbers < 2]) & (rows.intensity > 0)
    own = rows[rows.is_assigned]
    rows["protein_coverage"] = pd.Series(coverage(own), own.index, float)

    has_enough = evidence.n_peptides >= parameters.min_peptides
    scores = np.where(has_enough, evidence.scores, np.minimum(evidence.scores, 0))
    is_listed = (fingerprints.decoy_numbers < 2) & (evidence.n_matched >= parameters.min_peptides)
    leaders = evidence.leaders
    has_leader = (leaders >= 0) & (fingerprints.decoy_numbers[leaders] == 0)
    entries = pd.DataFrame(
        {
            "protein": fingerprints.proteins,
            "decoy_number": fingerprints.decoy_numbers,
            "score": scores,
            "standalone_score": evidence.standalone,
            "explained_by": np.where(has_leader, fingerprints.proteins[leaders], np.nan),
            "n_peptides": evidence.n_peptides,
        }
    )[is_listed | (scores > 0)]
    beside = proscores(own, scale).drop(columns="n_peptides")
    entries = entries.merge(beside, "left", ["protein", "decoy_number"])
    # However few decoys outscore it, an entry is no surer than its own evidence makes it at even
    # odds. Without this, a list of sure proteins would be filled up to the FDR with weak ones.
    listed = entries.score.to_numpy()
    least = np.where(listed > 0, 1 / (1 + 10 ** np.clip(listed, 0, 100)), 1)
    counting = {"decoys_per_target": int(fingerprints.decoy_numbers.max()), "extra_decoys": 1}
    return entries, _accept(entries, least, parameters.fdr, **counting)


def _ion_keys(entries: Indices, mz: Floats) -> Indices:
    return np.asarray((entries << 32) + np.rint(mz * 1e4).astype(np.int64))


def _accept(entries: pd.DataFrame, least_q: Floats, fdr: float, **counting: Any) -> Level:
    """Adds q-values and acceptance to `entries`. Those with a `least_q` of 1 do not compete."""
    competes, is_decoy = least_q < 1, entries.decoy_number.to_numpy() > 0
    scores, q = entries.score.to_numpy()[competes], least_q.copy()
    q[competes] = np.maximum(q[competes], q_values(scores, is_decoy[competes], **counting))
    entries["q_value"], entries["accepted"] = q, competes & ~is_decoy & (q <= fdr)
    if not len(scores):
        return Level()
    curve = fdr_curve(scores, is_decoy[competes], range_grid(scores), **counting)
    return Level(curve, float(entries.score[entries.accepted].to_numpy().min(initial=np.inf)))
