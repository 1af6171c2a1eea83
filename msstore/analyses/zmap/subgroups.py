"""`zmap subgroups`: consensus clustering of the samples on their most variable proteins."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from msstore.analyses.zmap.annotations import Annotations, Groups
from msstore.analyses.zmap.design import CONDITION
from msstore.analyses.zmap.ms_runs import MsRuns, read_ms_runs
from msstore.analyses.zmap.parameters import SubgroupParameters
from msstore.analyses.zmap.z_table import dropped_line, read_z_table
from msstore.arrays import Integers
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.tables.long_form import long_cells
from msstore.stats.blocks import centred_within
from msstore.stats.consensus import Split, consensus_splits, most_stable

_UNSTABLE_SHARE = 0.2
_FEW_PROTEINS = 50
_WITH_RUNS_BELOW = 0.01


def compute(task: Task[SubgroupParameters]) -> Summary:
    parameters, table = task.parameters, read_z_table(task)
    annotations = Annotations(task, table.samples)
    samples = _chosen_samples(annotations, parameters.condition)
    ms_runs = read_ms_runs(task, annotations, annotations.samples)
    z = _centred(table.z, samples, ms_runs) if ms_runs.is_modelled else table.z[samples]
    variable = z.var(axis=1).dropna().nlargest(parameters.proteins).index
    points = z.loc[table.z.loc[variable].dropna().index].T
    subset_size = int(parameters.subset * len(samples))
    ks = range(2, min(parameters.max_k, subset_size - 1) + 1)
    _require_enough(task, points, ks, len(variable))

    splits = []
    with task.progress.step("Clustering subsets", len(ks)) as advance:
        for split in consensus_splits(
            points.to_numpy(),
            ks,
            resamples=parameters.resamples,
            subset_size=subset_size,
            seed=parameters.seed,
        ):
            splits.append(split)
            advance(1)
    chosen = splits[ks.index(parameters.k)] if parameters.k else most_stable(splits)
    for split in splits:
        _emit_split(task, split, samples, is_chosen=split is chosen)
    Groups.of("subgroup", pd.Series(chosen.labels.astype(str), samples)).emit(task)
    if chosen.ambiguous_share > _UNSTABLE_SHARE:
        task.warn(
            f"The subgroups are not stable: {chosen.ambiguous_share:.0%} of the sample pairs were "
            "together in some subsets and apart in others. The data may hold no clear subgroups."
        )
    if len(ms_runs.labels) and _go_together(chosen.labels, ms_runs.labels[samples]):
        task.warn(
            "The subgroups go with the MS runs, and may reflect the plexes and not the samples. "
            "Compare them with MS_run before you use them."
        )

    sizes = ", ".join(map(str, np.bincount(chosen.labels)[1:]))
    why = "as asked" if parameters.k else f"the most stable of 2 to {ks[-1]}"
    dropped = {
        f"outside the {parameters.proteins:,} most variable": len(table.z) - len(variable),
        "with a missing z": len(variable) - points.shape[1],
    }
    lines = [
        f"{counted(len(samples), 'sample')} form {chosen.k} subgroups ({why}), of sizes {sizes}.",
        f"Mean silhouette {chosen.silhouettes.mean():.2f}; {chosen.ambiguous_share:.0%} of the "
        "sample pairs are ambiguous.",
        "Each protein was centred within each MS run."
        if ms_runs.is_modelled
        else ms_runs.describe(),
        dropped_line(len(table.z), dropped),
        "To use them, give this run to `zmap associate`, `survival` or `pathways` as --subgroups.",
    ]
    metrics: dict[str, Metric] = {
        "k": chosen.k,
        "max_k": ks[-1],
        "n_samples": len(samples),
        "n_features": points.shape[1],
        "silhouette": chosen.silhouettes.mean(),
        "ambiguous_share": chosen.ambiguous_share,
        "is_within_ms_runs": int(ms_runs.is_modelled),
    }
    return Summary(lines, metrics)


def _centred(z: pd.DataFrame, samples: list[str], ms_runs: MsRuns) -> pd.DataFrame:
    """On the chosen samples of each MS run; where that is only one, on all of its samples."""
    codes = ms_runs.codes(samples)
    values = centred_within(z[samples].to_numpy(), codes)
    if (is_alone := np.bincount(codes)[codes] == 1).any():
        among_all = centred_within(z.to_numpy(), ms_runs.codes(z.columns))
        values[:, is_alone] = among_all[:, z.columns.get_indexer(pd.Index(samples))[is_alone]]
    return pd.DataFrame(values, z.index, samples)


def _go_together(subgroups: Integers, ms_runs: pd.Series) -> bool:
    """By Pearson's chi-square test, which keeps its mean however small the counts are."""
    counts = pd.crosstab(subgroups, ms_runs.to_numpy()).to_numpy()
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    statistic = ((counts - expected) ** 2 / expected).sum()
    return bool(df and special.chdtrc(df, statistic) < _WITH_RUNS_BELOW)


def _chosen_samples(annotations: Annotations, wanted: tuple[str, ...]) -> list[str]:
    if not wanted:
        return annotations.samples
    conditions = annotations.require(*CONDITION).labels()
    known = list(conditions.unique())
    if unknown := [condition for condition in wanted if condition not in known]:
        raise InputError(
            f"No sample with z values has the condition {unmatched(unknown, known)}. "
            f"The conditions are {listing(known)}."
        )
    return list(conditions.index[conditions.isin(wanted)])


def _require_enough(
    task: Task[SubgroupParameters], points: pd.DataFrame, ks: range, n_variable: int
) -> None:
    parameters, (n_samples, n_proteins) = task.parameters, points.shape
    if (k := parameters.k or 2) not in ks:
        raise InputError(
            f"{counted(n_samples, 'sample')} are too few for {k} subgroups: a subset of "
            f"{parameters.subset:.0%} of them must hold more than {k}."
        )
    complete = (
        f"Only {n_proteins:,} of the {n_variable:,} most variable proteins have a z in every "
        "sample. Raise --proteins, or make the z run without the samples that lack most proteins."
    )
    if n_proteins < 2:
        raise InputError(complete)
    if n_proteins < min(_FEW_PROTEINS, n_variable / 2):
        task.warn(complete)


def _emit_split(
    task: Task[SubgroupParameters], split: Split, samples: list[str], *, is_chosen: bool
) -> None:
    quality = {"silhouette": split.silhouettes.mean(), "ambiguous_share": split.ambiguous_share}
    task.emit("zmap_splits", {"k": split.k, "is_chosen": is_chosen, **quality})
    by_subgroup = split.order[np.argsort(split.labels[split.order], kind="stable")]
    task.emit(
        "zmap_subgroups",
        {
            "k": split.k,
            "sample": samples,
            "subgroup": split.labels,
            "position": np.argsort(by_subgroup) + 1,
            "silhouette": split.silhouettes,
        },
    )
    pairs = long_cells(samples, samples, consensus=split.consensus)
    task.emit("zmap_consensus", {"k": split.k, "other_sample": pairs.pop("feature"), **pairs})
