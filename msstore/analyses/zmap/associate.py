"""`zmap associate`: the annotations and proteins that differ between subgroups of samples."""

from __future__ import annotations

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotation_tests import annotation_values, compare_groups
from msstore.analyses.zmap.annotations import GROUP, Annotations, Groups
from msstore.analyses.zmap.enrichment import emit_enrichment
from msstore.analyses.zmap.findings import (
    CIRCULAR,
    Effect,
    adjusted,
    emit_protein_findings,
    is_circular,
)
from msstore.analyses.zmap.gene_sets import read_collections
from msstore.analyses.zmap.imputation import fill_from_neighbours
from msstore.analyses.zmap.ms_runs import MsRuns, read_ms_runs
from msstore.analyses.zmap.parameters import AssociateParameters
from msstore.analyses.zmap.protein_clusters import cluster_profiles, emit_clusters
from msstore.analyses.zmap.z_table import ZTable, dropped_line, read_z_table, seen_in_half
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.stats.blocks import WithinBlocks, block_members, centred_within
from msstore.stats.empirical_bayes import f_p_values
from msstore.stats.multiple_testing import benjamini_hochberg
from msstore.stats.normal_scores import normal_scores

_ROUGH_BELOW = 5
_RARE_BELOW, _TIMES_LARGER, _LEAST_TO_RANK = 8, 4, 30


def compute(task: Task[AssociateParameters]) -> Summary:
    parameters, table = task.parameters, read_z_table(task)
    annotations = Annotations(task, table.samples, parameters.annotation)
    groups = _require_groups(annotations)
    collections = read_collections(task, table.identities)
    groups.emit(task)
    n_annotations, associated = _test_annotations(task, annotations, groups)

    ms_runs = read_ms_runs(task, annotations, groups.samples)
    comparable = ms_runs.comparable(groups, task.warn)
    seen = seen_in_half(table.z[groups.samples])
    # Filled-in values would count as evidence, so only the original's test takes them.
    values = _filled(task, seen, seen.index) if parameters.compat else seen
    rare = [] if is_circular(task) else rare_groups(groups, ms_runs)
    tests = group_tests(values, groups, ms_runs, comparable, on_scores=bool(rare))
    n_findings = _emit_tests(task, table, tests, groups, ms_runs)
    hits = tests.index[tests["q_value"] < parameters.fdr]
    filled = values if parameters.compat else _filled(task, seen, hits)
    members = cluster_profiles(filled.loc[hits], parameters.clusters, pool_size=0)
    emit_clusters(task, members, table, groups)
    enrichment, n_enriched = emit_enrichment(
        task,
        members["cluster"],
        list(tests.index),
        collections,
        f"{groups.name} cluster",
        is_calibrated=ms_runs.is_calibrated,
    )

    dropped = {
        "with a z in under half of the samples": len(table.z) - len(seen),
        "that cannot be tested": len(seen) - len(tests),
    }
    n_imputed = int(seen.loc[filled.index].isna().to_numpy().sum())
    limit = f"at q < {parameters.fdr:g}"
    lines = [
        f"{len(hits):,} of {counted(len(tests), 'protein')} differ by {groups.name} {limit}, in "
        f"{counted(members['cluster'].nunique(), 'cluster')}. {ms_runs.describe()}"
        if comparable
        else f"No protein was tested, as the MS runs determine {groups.name}.",
        f"{len(associated):,} of {counted(n_annotations, 'annotation')} differ "
        f"{limit}{': ' + listing(associated) if associated else ''}.",
    ]
    if comparable:
        purpose = "" if parameters.compat else " for the clusters"
        lines.append(
            f"{dropped_line(len(table.z), dropped)} Filled in "
            f"{counted(n_imputed, 'missing z value')}{purpose}."
        )
        if rare:
            lines.append(
                f"With so few samples to compare in {listing(rare)}, one outlier would make a hit. "
                "So the F test took normal scores of z, while the differences stay in z."
            )
        lines += enrichment + [CIRCULAR] * is_circular(task)
    metrics: dict[str, Metric] = {
        "groups": groups.name,
        "n_groups": len(groups.levels),
        "n_samples": len(groups.samples),
        "n_annotations": n_annotations,
        "n_associated": len(associated),
        "n_tested": len(tests),
        "n_imputed": n_imputed,
        "n_significant": len(hits),
        "n_enriched": n_enriched,
        "has_normal_scores": int(bool(rare)),
        "is_within_ms_runs": int(ms_runs.is_modelled),
    }
    return Summary(lines, metrics, n_findings)


def _filled(task: Task[AssociateParameters], z: pd.DataFrame, wanted: pd.Index) -> pd.DataFrame:
    rows = z.index.get_indexer(wanted)
    with task.progress.step("Filling in missing z values"):
        values = fill_from_neighbours(z.to_numpy(), task.parameters.neighbours, rows)
    return pd.DataFrame(values[rows], wanted, z.columns)


def _require_groups(annotations: Annotations) -> Groups:
    groups = annotations.groups(GROUP)
    if groups is None:
        raise InputError(
            "There are no groups to compare. Run `msstore zmap subgroups` and add --subgroups "
            "latest, or name a column of the sample sheet with --group."
        )
    if not 1 < len(groups.levels) < len(groups.samples):
        raise InputError(
            f"{groups.name} puts {counted(len(groups.samples), 'sample')} in "
            f"{counted(len(groups.levels), 'group')}. A comparison needs two or more groups, with "
            "replicates. Name another column with --group."
        )
    return groups


def _test_annotations(
    task: Task[AssociateParameters], annotations: Annotations, groups: Groups
) -> tuple[int, list[str]]:
    """How many annotations were tested, and those that differ."""
    parameters = task.parameters
    named = {column.name: column for column in map(annotations.require, parameters.annotation)}
    categorical = {annotations.require(name).name for name in parameters.categorical}
    rows, untestable = [], []
    task.emit("samples", {"sample": groups.samples, "position": range(1, len(groups.samples) + 1)})
    for column in named.values() or annotations.columns():
        if column.name == groups.name and "subgroups" not in task.parents:
            continue
        values = annotation_values(column, task.warn, is_categorical=column.name in categorical)
        if row := compare_groups(values, groups.labels):
            rows.append({"annotation": column.name, **row})
            used = values[values.index.isin(groups.samples)]
            cells = {"sample": list(used.index), "value": [str(value) for value in used]}
            task.emit("sample_annotations", {"annotation": column.name, **cells})
        else:
            untestable.append(column.name)
    if untestable:
        task.warn(f"Not tested, as constant or nearly unique to a sample: {listing(untestable)}.")
    if not rows:
        return 0, []
    tests = pd.DataFrame(rows).sort_values("p_value", kind="stable")
    tests["q_value"] = benjamini_hochberg(tests["p_value"].to_numpy())
    task.emit("zmap_annotation_tests", tests)
    if rough := [row["annotation"] for row in rows if row.get("min_expected", 9) < _ROUGH_BELOW]:
        task.warn(
            f"The G-test is rough for {listing(rough)}: an expected count is below {_ROUGH_BELOW}."
        )
    return len(tests), list(tests["annotation"][tests["q_value"] < parameters.fdr])


def rare_groups(groups: Groups, ms_runs: MsRuns) -> list[str]:
    """The small groups of a cohort. Against many samples, F takes their outliers for changes."""
    if not ms_runs.is_calibrated or len(groups.samples) < _LEAST_TO_RANK:
        return []
    sizes = ms_runs.compared(groups)
    return [
        level
        for level, size in sizes.items()
        if size < _RARE_BELOW and size * _TIMES_LARGER <= max(sizes.values())
    ]


def group_tests(
    z: pd.DataFrame,
    groups: Groups,
    ms_runs: MsRuns,
    comparable: list[list[str]],
    *,
    on_scores: bool = False,
) -> pd.DataFrame:
    """The F test of the groups after the MS runs, for each row that has one, by falling F.

    With `on_scores`, F is that of the normal scores of z within the MS runs.
    """
    codes, levels = pd.factorize(groups.labels)
    members = np.eye(len(levels))[codes]
    values, blocks = z[groups.samples].to_numpy(), ms_runs.codes(groups.samples)
    fit = WithinBlocks(values, blocks).fit(members)
    tested = fit
    if on_scores:
        tested = WithinBlocks(normal_scores(centred_within(values, blocks)), blocks).fit(members)
    is_tested = (fit.rank > 0) & ~np.isnan(fit.variance + tested.variance)
    rank, variances = fit.rank[is_tested], fit.variance[is_tested]
    f = tested.explained[is_tested] / rank / tested.variance[is_tested]

    # The widest gap between two comparable groups, each measured beside another in some MS run.
    is_compared = np.zeros(fit.coefficients.shape, dtype=bool)
    for columns in block_members(blocks):
        is_there = ~np.isnan(values[:, columns]) @ members[columns] > 0
        is_compared |= is_there & (is_there.sum(axis=1, keepdims=True) > 1)
    means = np.where(is_compared, fit.coefficients, np.nan)[is_tested]
    ranges, ends = np.full(len(f), -1.0), np.zeros((2, len(f)), dtype=int)
    for linked in comparable:
        among = np.where(levels.isin(linked), means, np.nan)
        top, bottom = np.nan_to_num(among, nan=-np.inf), np.nan_to_num(among, nan=np.inf)
        is_wider = (widths := top.max(axis=1) - bottom.min(axis=1)) > ranges
        ranges = np.where(is_wider, widths, ranges)
        ends = np.where(is_wider, [top.argmax(axis=1), bottom.argmin(axis=1)], ends)
    # Among more than two groups, the pair is chosen by its size, and has no plain standard error.
    errors = np.sqrt(fit.unscaled_variances[is_tested, 0] * variances)
    rows = {
        "highest_group": levels[ends[0]],
        "lowest_group": levels[ends[1]],
        "z_range": ranges,
        "standard_error": errors if len(levels) == 2 else np.nan,
        "f_statistic": f,
        **adjusted(f_p_values(f, rank, fit.df[is_tested].astype(float))),
    }
    tests = pd.DataFrame(rows, z.index[is_tested])
    return tests.sort_values("f_statistic", ascending=False, kind="stable")


def _emit_tests(
    task: Task[AssociateParameters],
    table: ZTable,
    tests: pd.DataFrame,
    groups: Groups,
    ms_runs: MsRuns,
) -> int:
    proteins = table.identities.loc[tests.index]
    counts = table.z.loc[tests.index, groups.samples].count(axis=1)
    task.emit("zmap_group_tests", {**proteins, "n_samples": counts, **tests})
    details = (
        tests[name] for name in ("z_range", "standard_error", "highest_group", "lowest_group")
    )
    return emit_protein_findings(
        task,
        proteins,
        f"differs by {groups.name}",
        Effect("z_range", *details),
        tests["q_value"].to_numpy(),
        is_calibrated=ms_runs.is_calibrated,
        can_be_significant=not is_circular(task),
    )
