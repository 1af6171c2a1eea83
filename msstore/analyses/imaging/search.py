"""From one region's mean peak list to its peptides, its proteins and their FDR."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.imaging.evidence import Evidence
from msstore.analyses.imaging.fingerprints import Fingerprints
from msstore.analyses.imaging.mass_error import MassError
from msstore.analyses.imaging.matching import Matches, first_round, score_matches
from msstore.analyses.imaging.proscore import coverage, entries_of, group_by_coverage, proscores
from msstore.analyses.imaging.recalibration import recalibrated_evidence
from msstore.analyses.imaging.search_space import SearchSpace
from msstore.analyses.imaging.searched_peaks import SearchedPeaks
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.arrays import Floats, Indices
from msstore.stats.target_decoy import FdrCurve, fdr_curve, q_values, range_grid, top_grid

_SCALED_TALLEST = 1e6


@dataclass(frozen=True)
class Level:
    """The FDR of peptides or of proteins. `cutoff` is infinite where nothing passes."""

    curve: FdrCurve | None = None
    cutoff: float = np.inf


@dataclass(frozen=True)
class Findings:
    """`recalibration` was taken out before the search, and `mass_error` is what was left."""

    intensity_scale: float
    matches: Matches
    proteins: pd.DataFrame
    peptide_level: Level
    protein_level: Level
    recalibration: float
    mass_error: MassError | None

    @property
    def mass_offset(self) -> float | None:
        if self.mass_error:
            return self.recalibration + self.mass_error.offset
        return self.recalibration or None


def search_region(
    region: SearchedPeaks, offset: float, space: SearchSpace, parameters: ImagingParameters
) -> Findings:
    """Search one mean peak list, which seems to be `offset` ppm too high."""
    evidence = None
    if space.fingerprints:
        evidence, offset = recalibrated_evidence(
            space.fingerprints, region.monoisotopic, offset, parameters
        )
    factor, tallest = 1 + offset * 1e-6, region.own.intensity.max(initial=0)
    peaks = region.own._replace(mz=region.own.mz / factor)
    hits = first_round(space.candidates, region.mz / factor, parameters)
    matches = score_matches(hits, peaks, region.features / factor, offset, parameters)
    scale = None if parameters.compat or not tallest else _SCALED_TALLEST / tallest
    if evidence and space.fingerprints:
        proteins, level = _by_evidence(
            matches.rows, evidence, space.fingerprints, scale, parameters
        )
    else:
        proteins, level = _by_proscore(matches.rows, scale, parameters)
    proteins["is_calibrated"] = parameters.is_calibrated
    rows, error = matches.rows, evidence.mass_error if evidence else None
    mz = rows.mz.to_numpy()
    errors = (rows.observed_mz / factor / mz - 1) * 1e6 - (error.expected(mz) if error else 0)
    rows["corrected_error_ppm"] = errors.where(rows.is_assigned)
    peptide_level = _peptide_level(matches.ions, parameters)
    return Findings(scale or 1, matches, proteins, peptide_level, level, offset, error)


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

    scores = _counted_scores(evidence, parameters)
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
    return entries, _accept_on_evidence(entries, fingerprints, parameters.fdr)


def _counted_scores(evidence: Evidence, parameters: ImagingParameters) -> Floats:
    has_enough = evidence.n_peptides >= parameters.min_peptides
    return np.where(has_enough, evidence.scores, np.minimum(evidence.scores, 0))


def _accept_on_evidence(entries: pd.DataFrame, fingerprints: Fingerprints, fdr: float) -> Level:
    counting = {"decoys_per_target": int(fingerprints.decoy_numbers.max()), "extra_decoys": 1}
    # However few decoys outscore it, an entry is no surer than its own evidence makes it at even
    # odds. Without this, a list of sure proteins would be filled up to the FDR with weak ones.
    scores = entries.score.to_numpy()
    least = np.where(scores > 0, 1 / (1 + 10 ** np.clip(scores, 0, 100)), 1)
    return _accept(entries, least, fdr, **counting)


def accepted_scores(
    evidence: Evidence, fingerprints: Fingerprints, parameters: ImagingParameters
) -> Floats:
    """Of the proteins that a region with this evidence would accept."""
    scores = _counted_scores(evidence, parameters)
    entries = pd.DataFrame({"decoy_number": fingerprints.decoy_numbers, "score": scores})
    _accept_on_evidence(entries, fingerprints, parameters.fdr)
    return np.asarray(scores[entries.accepted])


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
