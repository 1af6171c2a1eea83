"""Generating control regions for an enrichment test."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from msstore.analyses.motifs import placement
from msstore.analyses.motifs.regions import Regions, from_positions, locate, require_room
from msstore.analyses.motifs.search import Context
from msstore.analyses.motifs.spec import EnrichParameters
from msstore.contract.task import Task
from msstore.errors import InputError
from msstore.formats.sequences.bed import Bed, read_bed
from msstore.formats.sequences.genome import Genome, Positions

_CANDIDATES_PER_CONTROL = 100
_MAX_CANDIDATES = 4_000_000


def generate_controls(task: Task[EnrichParameters], context: Context, regions: Regions) -> Regions:
    """Several controls for each region, of its width. Copy k of a gene's promoters is one unit."""
    n_copies = task.parameters.controls_per_region
    require_room("The controls to generate", n_copies * len(regions.codes))
    if task.parameters.match_gc:
        affordable = max(_MAX_CANDIDATES // len(regions.names), 2 * n_copies)
        n_candidates = min(_CANDIDATES_PER_CONTROL * n_copies, affordable)
        candidates = _draw(task, context, regions, n_candidates)
        starts = _closest_in_gc(context.genome, regions, candidates, n_copies)
    else:
        starts = _draw(task, context, regions, n_copies)
    names = [f"{name}_control{k + 1}" for name in regions.names for k in range(n_copies)]
    widths = np.repeat(regions.lengths, n_copies)
    controls = from_positions("generated controls", names, context.genome, starts.ravel(), widths)
    units = regions.units[:, None] * n_copies + np.arange(n_copies)
    return replace(controls, units=units.ravel())


def _draw(
    task: Task[EnrichParameters], context: Context, regions: Regions, count: int
) -> Positions:
    """A row of `count` starts for each region."""
    genome, random = context.genome, context.random("controls")
    if not (genes := task.optional_source("genes")):
        starts = placement.uniform_controls(
            genome, regions.positions, regions.lengths, count, random
        )
    elif regions.positions is None:
        raise InputError(f"--genes needs regions with coordinates, and {regions.source} is FASTA.")
    else:
        anchors = _transcription_starts(read_bed(genes, task.warn), genome)
        places, widths = np.repeat([regions.positions, regions.lengths], count, axis=1)
        starts = placement.gene_matched_controls(genome, places, widths, *anchors, random)
        starts = starts.reshape(-1, count)
    for row in np.flatnonzero((starts == placement.NOWHERE).any(axis=1)):
        raise InputError(
            f"{genome.path.name} has no place without N for a control of '{regions.names[row]}' "
            f"({regions.lengths[row]:,} bases). Give --control, or a whole, unmasked genome."
        )
    return starts


def _closest_in_gc(
    genome: Genome, regions: Regions, candidates: Positions, count: int
) -> Positions:
    """Of each region's candidates, those nearest to it in GC content."""
    ends = candidates + regions.lengths[:, None]
    gc = genome.count_gc(candidates.ravel(), ends.ravel()).reshape(candidates.shape)
    gaps = np.abs(gc - regions.gc_counts()[:, None]).astype(float)
    if regions.positions is not None:
        # Nothing matches a region better than the region itself.
        gaps[np.abs(candidates - regions.positions[:, None]) < regions.lengths[:, None]] = np.inf
    return np.take_along_axis(candidates, np.argsort(gaps, kind="stable")[:, :count], axis=1)


def _transcription_starts(genes: Bed, genome: Genome) -> tuple[Positions, Positions]:
    """The position of each gene's first base, and its direction."""
    for gene in genes.intervals:
        if not gene.strand:
            raise genes.error(gene, "a gene needs its strand, + or -, in the sixth column")
    is_reverse = np.array([gene.strand == "-" for gene in genes.intervals])
    to_last_base = genes.column("end") - genes.column("start") - 1
    return locate(genes, genome) + is_reverse * to_last_base, np.where(is_reverse, -1, 1)
