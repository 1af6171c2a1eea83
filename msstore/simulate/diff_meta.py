"""Independent cohorts in which the same genes change, by amounts that vary between them."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from msstore.simulate import PLASMA, RunAnalysis
from msstore.simulate.proteome import N_MARKERS, gene


def write_cohort(folder: Path, number: int, n_genes: int = 200) -> dict[str, Path]:
    """Four controls and four cases, as the arguments of a run. The markers rise or fall by 2."""
    random = np.random.default_rng(number)
    is_case = np.arange(8) >= 4
    is_marker = np.arange(n_genes) < N_MARKERS
    effects = is_marker * (np.resize([2, -2], n_genes) + random.normal(0, 0.15, n_genes))
    log2 = random.normal(22, 1, (n_genes, 1)) + np.outer(effects, is_case)
    log2 += random.normal(0, 0.15 + 0.03 * number, log2.shape)
    names = [f"cohort{number}_{n}" for n in range(1, 9)]
    genes = pd.Index(map(gene, range(n_genes)), name="gene")
    conditions = pd.Series(np.where(is_case, "disease", "control"), names, name="condition")
    paths = {
        "matrix": folder / f"cohort{number}.tsv",
        "samples": folder / f"cohort{number}_samples.tsv",
    }
    matrix = pd.DataFrame(2**log2, genes, names).round().astype(int)
    matrix.to_csv(paths["matrix"], sep="\t", lineterminator="\n")
    conditions.to_csv(paths["samples"], sep="\t", index_label="sample", lineterminator="\n")
    return paths


def demo(folder: Path, run: RunAnalysis) -> None:
    settings = {"formula": "~condition", "project": PLASMA}
    studies = [
        run("diff", name=f"cohort{number}", **write_cohort(folder, number), **settings).run_id
        for number in range(1, 5)
    ]
    run("diff-meta", studies=studies)
