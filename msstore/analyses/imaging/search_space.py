"""A stored candidate list, made ready for one run.

Its ions are made again from its sequences, which is faster than storing and loading every shuffle.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from msstore.analyses.imaging.candidate_list import Batch, CandidateList, Digestion
from msstore.analyses.imaging.fingerprints import FingerprintPile, Fingerprints, fingerprints_of
from msstore.analyses.imaging.ions import IonBuilder
from msstore.analyses.imaging.recalibration import MassClusters
from msstore.analyses.imaging.spec import CandidateParameters, ImagingParameters
from msstore.analyses.imaging.threads import in_threads, release_memory
from msstore.arrays import Indices
from msstore.chem.adducts import Adduct
from msstore.chem.enzymes import joined
from msstore.contract.record import RunRecord
from msstore.contract.sources import Source
from msstore.contract.task import Task
from msstore.errors import InputError
from msstore.formats.checksums import sha256_of
from msstore.formats.sequences.fasta import FastaEntry

_ARGININE_WEIGHT = 0.2


@dataclass(frozen=True)
class SearchSpace:
    """`fingerprints` serve the evidence score, and `clusters` the recalibration."""

    candidates: CandidateList
    adducts: tuple[Adduct, ...]
    n_shuffles: int = 1
    arginine_weight: float = 1.0
    fingerprints: Fingerprints | None = None
    clusters: MassClusters | None = None

    @property
    def charges(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(abs(form.charge) for form in self.candidates.forms))


def stored_digestion(task: Task[ImagingParameters]) -> Digestion:
    parent = task.parents["candidates"]
    parameters = CandidateParameters.from_values(parent.record.parameters)
    builder = IonBuilder.of(parameters, _unimod_of(parent.record, task.optional_source("unimod")))
    headers = parent.tables["features"].sort_by("position")["description"].to_pylist()
    sequences = parent.tables["imaging_sequences"].sort_by("protein")["sequence"].to_pylist()
    entries = [FastaEntry(h or "", s) for h, s in zip(headers, sequences, strict=True)]
    return Digestion(builder, parameters, entries)


def _unimod_of(candidates: RunRecord, given: Source | None) -> Source | None:
    """The copy of Unimod that the list was made with; None for the one that is built in."""
    used = next((file for file in candidates.inputs if file.role == "unimod"), None)
    if used is None or given is not None:
        return given if used else None
    path = Path(used.path or used.file)
    if path.is_file() and sha256_of(path) == used.sha256:
        return path
    raise InputError(
        f"The candidate list '{candidates.name}' was made with {path}, which has moved or "
        "changed. Give that file with --unimod."
    )


def search_space(digestion: Digestion, parameters: ImagingParameters, cores: int) -> SearchSpace:
    has_evidence = parameters.score == "evidence"
    n_shuffles = digestion.n_shuffles if has_evidence else 1
    weight = _arginine_weight(digestion.builder, parameters)
    pile = FingerprintPile(
        len(digestion.kept) * (1 + n_shuffles), digestion.expected_ions * (1 + n_shuffles)
    )

    def prepare(indices: Indices) -> tuple[Batch, list[Fingerprints]]:
        batch, move = digestion.digest(indices, n_shuffles), bool(parameters.move_decoys)
        if not (has_evidence and batch.copies):
            return batch, []
        return batch, fingerprints_of(digestion, batch, arginine_weight=weight, move_decoys=move)

    def batches() -> Iterator[Batch]:
        for batch, parts in in_threads(prepare, digestion.batches(), cores):
            for part in parts:
                pile.add(part)
            yield batch

    candidates, adducts = digestion.assemble(batches()), digestion.builder.adducts
    release_memory()
    if not (fingerprints := pile.joined()):
        return SearchSpace(candidates, adducts)
    clusters = MassClusters(fingerprints) if parameters.recalibrate else None
    return SearchSpace(candidates, adducts, n_shuffles, weight, fingerprints, clusters)


def _arginine_weight(builder: IonBuilder, parameters: ImagingParameters) -> float:
    """Arginine helps a peptide take up a proton, which tells only where most peptides end in it."""
    if parameters.arginine_weight is not None:
        return parameters.arginine_weight
    cuts = np.flatnonzero(builder.cleavage.cuts_after(joined([b"GGGGRGGGG"])))
    is_positive = all(adduct.charge > 0 for adduct in builder.adducts)
    return _ARGININE_WEIGHT if is_positive and cuts.tolist() == [4] else 1.0
