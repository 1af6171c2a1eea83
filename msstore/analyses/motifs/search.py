"""What a scan and an enrichment test share: the genome, weighted motifs, and stored sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.random import Generator

from msstore.analyses.motifs import cutoffs
from msstore.analyses.motifs.checks import require_genome
from msstore.analyses.motifs.regions import Regions, from_bed, require_scannable
from msstore.analyses.motifs.sites import Sites, find_sites
from msstore.analyses.motifs.spec import ScanParameters
from msstore.analyses.motifs.weights import best_sum, weight_matrix
from msstore.arrays import Floats
from msstore.contract.record import Metric
from msstore.contract.task import Task
from msstore.errors import InputError
from msstore.formats.sequences.bed import Bed
from msstore.formats.sequences.genome import Genome, index_genome
from msstore.formats.sequences.identity import Identity
from msstore.formats.sequences.jaspar import BASES, Motif, fetch_jaspar
from msstore.formats.sequences.motif_files import read_motifs

_DRAWS = ("cutoffs", "controls")
_FLAT = 1e-6


class Context:
    """A task with its motifs, and with its genome, which is read only if something needs it."""

    def __init__(self, task: Task[Any]) -> None:
        self.task = task
        self.parameters: ScanParameters = task.parameters
        source = task.optional_source("motifs")
        self.motifs = (
            read_motifs(source, task.warn) if source else fetch_jaspar(*self.parameters.selection())
        )

    @cached_property
    def genome(self) -> Genome:
        with self.task.progress.step("Reading the genome") as advance:
            return index_genome(self.task.paths("genome")[0], advance)

    def sequences(self, regions: Regions | Bed) -> Regions:
        if isinstance(regions, Regions):
            return regions
        require_genome(self.task.inputs, f"the sequences of {regions.name}")
        return from_bed(regions, self.genome, self.task.warn)

    def random(self, draw: str) -> Generator:
        """Each draw has its own stream, so that a scan and a test sample the same cutoffs."""
        return np.random.default_rng([self.parameters.seed, _DRAWS.index(draw)])


@dataclass(frozen=True)
class Search:
    """Motifs that are ready to be searched for."""

    task: Task[Any]
    motifs: list[Motif]
    background: Floats
    weights: list[Floats]
    cutoffs: Floats

    @property
    def ids(self) -> list[str]:
        return [motif.id for motif in self.motifs]

    @property
    def metrics(self) -> dict[str, Metric]:
        shares = zip(BASES.lower(), self.background.tolist(), strict=True)
        return {"n_motifs": len(self.motifs), **{f"background_{b}": share for b, share in shares}}

    def sites(self, regions: Regions) -> Iterator[Sites]:
        with self.task.progress.step(f"Scanning {regions.source}", len(regions.codes)) as advance:
            yield from find_sites(
                regions.codes,
                regions.lengths,
                self.weights,
                self.cutoffs,
                self.task.workers,
                advance,
            )

    def stored_sites(self, regions: Regions) -> Iterator[Sites]:
        """The sites of the input regions, each batch emitted as it passes."""
        ids, strands = pa.array(self.ids), pa.array(["+", "-"])
        for sites in self.sites(regions):
            self.task.emit(
                "motif_sites",
                {
                    "region_number": sites.regions + 1,
                    "motif": ids.take(sites.motifs),
                    "chrom_start": regions.starts[sites.regions] + sites.offsets,
                    "strand": strands.take(sites.is_reverse.view(np.int8)),
                    "score": sites.scores,
                },
            )
            yield sites


def prepare_search(context: Context, regions: Sequence[Regions]) -> Search:
    """Weight the motifs, find their cutoffs, and emit them. `regions` is all that is scanned."""
    task, motifs = context.task, context.motifs
    widest = max(motifs, key=lambda motif: motif.width)
    for group in regions:
        require_scannable(group, widest.id, widest.width, task.warn)
    background = _background(context, regions)
    weights = [weight_matrix(motif.counts, background) for motif in motifs]
    for motif, matrix in zip(motifs, weights, strict=True):
        if best_sum(matrix) < _FLAT:
            raise InputError(f"Matrix '{motif.id}' equals the background, so it has no sites.")
    if table := task.optional_source("cutoffs"):
        limits = cutoffs.read_cutoffs(table, motifs, weights, task.warn)
    else:
        fragments = cutoffs.draw_fragments(context.genome, widest.width, context.random("cutoffs"))
        with task.progress.step("Sampling cutoffs", len(motifs)) as advance:
            p_value = context.parameters.p_value
            limits = cutoffs.sampled_cutoffs(fragments, weights, p_value, advance)
    search = Search(task, motifs, background, weights, limits)
    _emit_motifs(search)
    return search


def _background(context: Context, regions: Sequence[Regions]) -> Floats:
    if given := context.parameters.given_frequencies():
        return np.array(given)
    place = context.parameters.background
    counted_in: Sequence[Genome | Regions] = [context.genome] if place == "genome" else regions
    counts = np.sum([sequences.base_counts for sequences in counted_in], axis=0)
    if not counts.all():
        raise InputError(
            f"There is no {BASES[counts.argmin()]} in the {place}, so it gives no background. "
            "Use --background uniform."
        )
    return np.asarray(counts / counts.sum())


def _emit_motifs(search: Search) -> None:
    motifs, widths = search.motifs, [motif.width for motif in search.motifs]
    search.task.emit(
        "motif_matrices",
        {
            "motif": search.ids,
            "name": [motif.name for motif in motifs],
            "width": widths,
            "consensus": ["".join(BASES[b] for b in m.counts.argmax(axis=0)) for m in motifs],
            "max_raw_score": [best_sum(matrix) for matrix in search.weights],
            "cutoff": search.cutoffs,
        },
    )
    counts = np.hstack([motif.counts for motif in motifs])
    search.task.emit(
        "motif_columns",
        {
            "motif": np.repeat(search.ids, widths),
            "position": np.concatenate([np.arange(1, width + 1) for width in widths]),
            **{f"count_{base}": row for base, row in zip(BASES.lower(), counts, strict=True)},
        },
    )


def emit_regions(task: Task[Any], regions: Regions, role: str, first_number: int = 1) -> None:
    proteins = regions.proteins or [Identity()] * len(regions.names)
    task.emit(
        "motif_regions",
        {
            "region_number": np.arange(len(regions.names)) + first_number,
            "region": regions.names,
            "role": role,
            "chrom": regions.chroms,
            "chrom_start": regions.starts,
            "chrom_end": regions.starts + regions.lengths,
            **{name: [getattr(row, name) for row in proteins] for name in Identity._fields},
        },
    )
