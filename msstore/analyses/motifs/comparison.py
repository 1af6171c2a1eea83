"""What an enrichment test compares: its input, and controls that are given or made."""

from __future__ import annotations

from dataclasses import dataclass

from msstore.analyses.motifs.checks import asks_to_generate
from msstore.analyses.motifs.controls import generate_controls
from msstore.analyses.motifs.promoters import Promoters, choose_set
from msstore.analyses.motifs.regions import Regions, read_regions
from msstore.analyses.motifs.search import Context
from msstore.analyses.motifs.spec import EnrichParameters
from msstore.contract.task import Task
from msstore.errors import counted
from msstore.formats.sequences.bed import read_bed

_GC_GAP = 0.05
_LENGTH_RATIO = 1.2


@dataclass(frozen=True)
class Comparison:
    """`control_origin` is file, uniform, genes, tested_proteins or other_promoters."""

    input: Regions
    control: Regions
    control_origin: str
    protein_set: str | None = None


def assemble(task: Task[EnrichParameters], context: Context) -> Comparison:
    source = task.optional_source("control")
    given = read_regions(source, task.warn) if source else None
    name = None
    if "input" not in task.inputs:
        proteins = choose_set(task.parents["proteins"], task.parameters)
        promoters = Promoters(read_bed(task.source("promoters"), task.warn))
        inside, outside = promoters.split(proteins, task.warn)
        name = proteins.name
        regions = promoters.regions(f"promoters of '{name}'", inside, context.genome)
        if given is None and not asks_to_generate(task.inputs, task.parameters):
            if outside:
                origin = "other_promoters" if proteins.others is None else "tested_proteins"
                control = promoters.regions("control promoters", outside, context.genome)
                return Comparison(regions, control, origin, name)
            task.warn(f"{promoters.bed.name} has no promoter to compare with; generated controls.")
    else:
        regions = context.sequences(read_regions(task.source("input"), task.warn))
    if given is not None:
        return Comparison(regions, context.sequences(given), "file", name)
    origin = "genes" if task.optional_source("genes") else "uniform"
    return Comparison(regions, generate_controls(task, context, regions), origin, name)


def warn_of_bias(comparison: Comparison, task: Task[EnrichParameters]) -> None:
    """The test takes any difference between the two groups for a difference in motifs."""
    ours, theirs = comparison.input, comparison.control
    if abs(ours.gc_fraction - theirs.gc_fraction) > _GC_GAP:
        remedy = (
            "The genome offered no closer controls; give some with --control."
            if task.parameters.match_gc
            else "--match-gc generates controls of like GC content."
        )
        task.warn(
            f"The input is {ours.gc_fraction:.0%} GC and the controls {theirs.gc_fraction:.0%}. "
            f"A motif can look enriched for its base composition alone. {remedy}"
        )
    sizes = [round(group.base_counts.sum() / group.n_units) for group in (ours, theirs)]
    if max(sizes) > _LENGTH_RATIO * min(sizes):
        task.warn(
            f"On average the input has {counted(sizes[0], 'known base')} per region or gene and "
            f"the controls {sizes[1]:,}. Longer sequences hold more sites by chance."
        )
