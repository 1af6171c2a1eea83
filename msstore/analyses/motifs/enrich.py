"""`motifs enrich`: which motifs occur in more of the input's regions than of the controls'."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from msstore.analyses.motifs.comparison import Comparison, assemble, warn_of_bias
from msstore.analyses.motifs.fisher import enrichment_tests
from msstore.analyses.motifs.regions import Regions
from msstore.analyses.motifs.search import Context, Search, emit_regions, prepare_search
from msstore.analyses.motifs.sites import Sites
from msstore.analyses.motifs.spec import EnrichParameters
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.sequences.genome import Positions


def compute(task: Task[EnrichParameters]) -> Summary:
    context = Context(task)
    comparison = assemble(task, context)
    regions, control = comparison.input, comparison.control
    search = prepare_search(context, [regions, control])
    warn_of_bias(comparison, task)
    emit_regions(task, regions, "input")
    emit_regions(task, control, "control", len(regions.names) + 1)

    n_motifs = len(search.motifs)
    tests = enrichment_tests(
        _units_hit(regions, search.stored_sites(regions), n_motifs),
        regions.n_units,
        _units_hit(control, search.sites(control), n_motifs),
        control.n_units,
        task.parameters.fdr,
    )
    task.emit("motif_enrichment", {"motif": search.ids, **tests})
    return _summarize(task, comparison, search, tests)


def _units_hit(regions: Regions, batches: Iterable[Sites], n_motifs: int) -> Positions:
    is_hit = np.zeros((regions.n_units, n_motifs), bool)
    for sites in batches:
        is_hit[regions.units[sites.regions], sites.motifs] = True
    return np.asarray(is_hit.sum(axis=0))


def _summarize(
    task: Task[EnrichParameters], comparison: Comparison, search: Search, tests: dict[str, Any]
) -> Summary:
    regions, control = comparison.input, comparison.control
    n_enriched, n_depleted = int(tests["is_enriched"].sum()), int(tests["is_depleted"].sum())
    compared = counted(regions.n_units, "gene" if comparison.protein_set else "region")
    if comparison.protein_set:
        compared += f" of '{comparison.protein_set}'"
    controls = {
        "file": f"from {control.source}",
        "uniform": "placed at random",
        "genes": "placed around random genes",
        "tested_proteins": "(the run's other tested genes)",
        "other_promoters": "(all other genes with a promoter)",
    }[comparison.control_origin]
    controls += ", matched in GC content" * task.parameters.match_gc
    lines = [
        f"{n_enriched:,} of {counted(len(search.motifs), 'motif')} enriched and {n_depleted:,} "
        f"depleted at q < {task.parameters.fdr:g}.",
        f"Compared {compared} with {counted(control.n_units, 'control')} {controls}.",
    ]
    for index in np.argsort(tests["rank"])[: min(3, n_enriched)]:
        motif = search.motifs[index]
        lines.append(
            f"{motif.name} ({motif.id}): in {tests['input_hits'][index] / regions.n_units:.1%} of "
            f"the input and {tests['control_hits'][index] / control.n_units:.1%} of the controls."
        )
    metrics: dict[str, Metric] = {
        "n_input": regions.n_units,
        "n_control": control.n_units,
        "n_enriched": n_enriched,
        "n_depleted": n_depleted,
        "control_origin": comparison.control_origin,
        "protein_set": comparison.protein_set,
        "input_gc": regions.gc_fraction,
        "control_gc": control.gc_fraction,
    }
    return Summary(lines, {**metrics, **search.metrics}, n_enriched)
