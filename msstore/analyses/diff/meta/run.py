"""`diff meta`. It stores no protein findings, as its studies have already given that evidence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from msstore.analyses.diff.meta.agreement import refuse_shared_samples, shared_organism, signs
from msstore.analyses.diff.meta.spec import MetaParameters
from msstore.analyses.diff.meta.studies import Study, read_studies
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.stats.multiple_testing import benjamini_hochberg
from msstore.stats.random_effects import pool

_KEY = ["gene", "pooled_as"]


def compute(task: Task[MetaParameters]) -> Summary:
    settings, studies = task.parameters, read_studies(task)
    if settings.min_studies > len(studies):
        raise InputError(f"--min-studies is {settings.min_studies}, of {len(studies)} studies.")
    refuse_shared_samples(studies, task.warn)
    organism = shared_organism(studies, settings.mix_organisms, task.warn)
    directions = signs(studies, settings)
    ratios = _by_gene(studies, directions, organism, task)

    by_gene = ratios.groupby("gene_number")
    cells = (ratios["gene_number"].to_numpy() - 1, ratios["study"].to_numpy() - 1)
    effects, errors = np.full((2, by_gene.ngroups, len(studies)), np.nan)
    effects[cells], errors[cells] = ratios["log2_fc"], ratios["standard_error"]
    pooled = pool(effects, errors)
    q_values = benjamini_hochberg(pooled.p_value)
    is_hit = q_values < settings.fdr
    has_one_organism = (by_gene["organism"].nunique(dropna=False) == 1).to_numpy()
    task.emit(
        "meta_results",
        {
            "gene_number": np.arange(1, by_gene.ngroups + 1),
            "gene": by_gene["gene"].first(),
            "organism": by_gene["organism"].first().where(has_one_organism),
            "n_studies": pooled.n_studies,
            "log2_fc": pooled.effect,
            "ci_low": pooled.ci_low,
            "ci_high": pooled.ci_high,
            "standard_error": pooled.standard_error,
            "p_value": pooled.p_value,
            "q_value": q_values,
            "is_significant": is_hit,
            "tau2": pooled.tau2,
            "i2": pooled.i2,
        },
    )
    kept = ratios[["gene_number", "study", "feature", "log2_fc", "standard_error"]]
    task.emit("meta_effects", kept.assign(weight=pooled.weights[cells]))
    described = [_in_direction(*pair) for pair in zip(studies, directions, strict=True)]
    n_genes = (~np.isnan(effects)).sum(axis=0)
    task.emit(
        "meta_studies",
        pd.DataFrame(described).assign(study=range(1, len(studies) + 1), n_genes=n_genes),
    )

    n_hits, n_up = int(is_hit.sum()), int((is_hit & (pooled.effect > 0)).sum())
    top, bottom = described[0]["numerator"], described[0]["denominator"]
    meaning = f"{top} over {bottom}" if top and bottom else f"that of '{studies[0].term}'"
    lines = [
        f"{n_hits:,} of {counted(len(q_values), 'gene')} differ over {len(studies)} studies at "
        f"Benjamini-Hochberg q < {settings.fdr:g} ({n_up:,} up, {n_hits - n_up:,} down).",
        f"log2_fc is {meaning}. The median I2 is {np.median(pooled.i2):.0%}.",
        *(
            f"  {study.title}: {study.comparison}{', inverted' * (sign < 0)}; {counted(n, 'gene')}."
            for study, sign, n in zip(studies, directions, n_genes, strict=True)
        ),
    ]
    if np.median(pooled.n_studies) < 4:
        lines.append("With so few studies the intervals are wide, and few genes can pass.")
    metrics = {"n_studies": len(studies), "n_genes": len(q_values), "n_hits": n_hits}
    return Summary(lines, {**metrics, "median_i2": float(np.median(pooled.i2))}, n_hits)


def _by_gene(
    studies: Sequence[Study],
    directions: Sequence[int],
    organism: str | None,
    task: Task[MetaParameters],
) -> pd.DataFrame:
    """A row per study and gene that enough studies have, with the genes numbered from 1."""
    parts = []
    for number, (study, sign) in enumerate(zip(studies, directions, strict=True), 1):
        part = study.ratios.assign(study=number, log2_fc=sign * study.ratios["log2_fc"])
        # A contaminant or spike-in stays apart from the study's own gene of the same symbol.
        own = study.organism if task.parameters.mix_organisms else organism
        part["pooled_as"] = part["organism"].fillna("").replace({own or "": ""})
        parts.append(part.drop_duplicates(_KEY))
        if n_repeats := len(part) - len(parts[-1]):
            task.warn(
                f"In {study.title}, left out {counted(n_repeats, 'feature')} whose gene has "
                "another that was measured in more samples, or more strongly."
            )
    ratios = pd.concat(parts, ignore_index=True)
    is_kept = ratios.groupby(_KEY)["study"].transform("size") >= task.parameters.min_studies
    if not is_kept.any():
        examples = "; ".join(f"{s.title} has {listing(s.ratios['gene'], 2)}" for s in studies)
        raise InputError(
            f"No gene is in {task.parameters.min_studies} of the studies: {examples}. If some name "
            "accessions and others genes, ingest a FASTA file that links the two."
        )
    if n_rare := len(ratios[~is_kept].drop_duplicates(_KEY)):
        task.warn(
            f"Left out {counted(n_rare, 'gene')} that fewer than {task.parameters.min_studies} "
            "studies measured."
        )
    ratios = ratios[is_kept].sort_values([*_KEY, "study"])
    return ratios.assign(gene_number=ratios.groupby(_KEY).ngroup() + 1)


def _in_direction(study: Study, sign: int) -> dict[str, object]:
    numerator, denominator = (study.numerator, study.denominator)[::sign]
    return {
        "role": study.role,
        "term": study.term,
        "numerator": numerator,
        "denominator": denominator,
        "is_inverted": sign < 0,
        "organism": study.organism,
    }
