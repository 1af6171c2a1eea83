"""`zmap mutations`: for each mutated gene, the proteins whose z differs in its carriers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotation_tests import annotation_values
from msstore.analyses.zmap.annotations import Annotations
from msstore.analyses.zmap.findings import Effect, adjusted, emit_protein_findings
from msstore.analyses.zmap.ms_runs import MsRuns, read_ms_runs
from msstore.analyses.zmap.mutation_table import read_mutations
from msstore.analyses.zmap.parameters import MutationParameters
from msstore.analyses.zmap.z_table import dropped_line, read_z_table, seen_in_half
from msstore.arrays import Floats
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing, unmatched
from msstore.stats.blocks import WithinBlocks, centred_within
from msstore.stats.empirical_bayes import t_p_values
from msstore.stats.normal_scores import normal_scores


class MutationModel:
    """Least squares of each row of `z` on the MS run, numeric covariates and a 0/1 indicator.

    With few carriers, one outlier in z would make a hit. So the t-test takes the normal scores
    of z within the MS runs, while the effect stays in z. In the original's test, both take z.
    """

    def __init__(self, z: pd.DataFrame, covariates: pd.DataFrame, ms_runs: MsRuns) -> None:
        values, blocks = z.to_numpy(), ms_runs.codes(z.columns)
        self.samples, self._features = z.columns, z.index
        self._covariates = covariates.loc[z.columns].to_numpy(float)
        self._present = ~np.isnan(values)
        self._z, self._scores = WithinBlocks(values, blocks), None
        if ms_runs.is_calibrated:
            self._scores = WithinBlocks(normal_scores(centred_within(values, blocks)), blocks)

    def effects(self, indicator: Floats) -> pd.DataFrame:
        """Each row uses the samples it has. Rows without an estimate are left out."""
        design = np.column_stack([self._covariates, indicator])
        estimates, errors, df = _last_coefficient(self._z, design)
        t = estimates / errors
        if self._scores:
            score, score_error, _ = _last_coefficient(self._scores, design)
            t = np.where(np.isnan(t), np.nan, score / score_error)
        rows = {
            "n_samples": self._present.sum(axis=1),
            "n_mutated": self._present[:, indicator == 1].sum(axis=1),
            "z_difference": estimates,
            "standard_error": errors,
            "t_statistic": t,
            **adjusted(t_p_values(t, df)),
        }
        return pd.DataFrame(rows, self._features).dropna()


def _last_coefficient(values: WithinBlocks, design: Floats) -> tuple[Floats, Floats, Floats]:
    """The estimate, its standard error (NaN if it has none) and its degrees of freedom."""
    fit = values.fit(design)
    variances = np.where(fit.is_fitted[:, -1], fit.unscaled_variances[:, -1] * fit.variance, np.nan)
    return fit.coefficients[:, -1], np.sqrt(variances), fit.df.astype(float)


def compute(task: Task[MutationParameters]) -> Summary:
    parameters, table = task.parameters, read_z_table(task)
    mutations = read_mutations(task, table.samples)
    annotations = Annotations(task, table.samples, parameters.covariate)
    covariates = _covariates(task, annotations, list(mutations.columns))
    genes = _chosen_genes(task, mutations[covariates.index])
    seen = seen_in_half(table.z[covariates.index])
    ms_runs = read_ms_runs(task, annotations, list(covariates.index))

    hits, n_pairs, model = {}, 0, None
    with task.progress.step("Testing mutated genes", len(genes)) as advance:
        for gene, is_mutated in genes.iterrows():
            known = is_mutated.dropna()
            # Most genes are known in the same samples.
            if model is None or not model.samples.equals(known.index):
                model = MutationModel(seen[known.index], covariates, ms_runs)
            tests = model.effects(known.to_numpy(float))
            proteins = table.identities.loc[tests.index]
            task.emit("zmap_mutation_tests", {"mutated_gene": gene, **proteins, **tests})
            hits[gene] = emit_protein_findings(
                task,
                proteins,
                f"{gene} mutation",
                Effect(
                    "z_difference",
                    tests["z_difference"],
                    tests["standard_error"],
                    f"{gene} mutated",
                    f"{gene} not mutated",
                ),
                tests["q_value"].to_numpy(),
                is_calibrated=ms_runs.is_calibrated,
            )
            n_pairs += len(tests)
            if tests.empty:
                causes = "MS runs or " * ms_runs.is_modelled + "covariates"
                task.warn(f"{gene} could not be tested: the {causes} determine who carries it.")
            advance(1)

    n_hits, n_possible = sum(hits.values()), len(genes) * len(seen)
    ranked = sorted((gene for gene in hits if hits[gene]), key=lambda gene: -hits[gene])
    leaders = ", ".join(f"{gene} ({hits[gene]:,})" for gene in ranked[:5])
    dropped = {"with a z in under half of the samples": len(table.z) - len(seen)}
    lines = [
        f"{n_hits:,} of {counted(n_pairs, 'gene-protein pair')} are linked at q < "
        f"{parameters.fdr:g}, for {counted(len(genes), 'mutated gene')} in "
        f"{counted(len(covariates), 'sample')}{'. Most: ' + leaders if leaders else ''}.",
        ms_runs.describe(),
        dropped_line(len(table.z), dropped),
    ]
    if n_pairs < n_possible:
        untested = {"whose effect cannot be estimated": n_possible - n_pairs}
        lines.append(dropped_line(n_possible, untested, "pair"))
    metrics: dict[str, Metric] = {
        "n_samples": len(covariates),
        "n_genes": len(genes),
        "n_features": len(seen),
        "n_tested": n_pairs,
        "n_significant": n_hits,
        "has_normal_scores": int(ms_runs.is_calibrated),
        "is_within_ms_runs": int(ms_runs.is_modelled),
    }
    return Summary(lines, metrics, n_hits)


def _covariates(
    task: Task[MutationParameters], annotations: Annotations, samples: list[str]
) -> pd.DataFrame:
    """Numeric columns for the samples that have every covariate. Labels become indicators."""
    columns = map(annotations.require, task.parameters.covariate)
    values = {column.name: annotation_values(column, task.warn) for column in columns}
    known = pd.DataFrame(values, samples).dropna()
    if values and known.empty:
        raise InputError(f"No sample has a value for {' and '.join(values)}. Check --covariate.")
    if left_out := [sample for sample in samples if sample not in known.index]:
        task.warn(
            f"Left out {counted(len(left_out), 'sample')} that lack a covariate: "
            f"{listing(left_out, 5)}."
        )
    numeric = pd.get_dummies(known, drop_first=True, dtype=float) if values else known
    if values and numeric.shape[1] + 2 >= len(numeric):
        raise InputError(
            f"The covariates {listing(values)} take {numeric.shape[1]:,} coefficients, too many "
            f"for the {counted(len(numeric), 'sample')} that have them all. Leave one out."
        )
    return numeric


def _chosen_genes(task: Task[MutationParameters], mutations: pd.DataFrame) -> pd.DataFrame:
    """The genes with enough samples on both sides, the most often mutated first."""
    parameters, name = task.parameters, task.source("mutations").name
    if unknown := [gene for gene in parameters.gene if gene not in mutations.index]:
        raise InputError(f"{name} has no gene {unmatched(unknown, mutations.index)}.")
    asked = mutations[mutations.index.isin(parameters.gene)] if parameters.gene else mutations
    carriers, others = (asked == 1).sum(axis=1), (asked == 0).sum(axis=1)
    is_enough = np.minimum(carriers, others) >= parameters.min_mutated
    rule = f"{parameters.min_mutated} samples with a mutation and {parameters.min_mutated} without"
    if not is_enough.any():
        raise InputError(
            f"{name}: no gene has {rule}, among the {counted(asked.shape[1], 'sample')} in use. "
            "Write 0 for a sample without the mutation, or lower --min-mutated."
        )
    if len(rare := asked.index[~is_enough]):
        task.warn(f"Not tested, for lack of {rule}: {listing(rare, 5)}.")
    ranked = carriers[is_enough].sort_values(ascending=False, kind="stable").index
    if len(ranked) > parameters.max_genes:
        task.warn(
            f"Tested only the {parameters.max_genes:,} most often mutated of {len(ranked):,} "
            "genes. Raise --max-genes, or choose with --gene."
        )
    return asked.loc[ranked[: parameters.max_genes]]
