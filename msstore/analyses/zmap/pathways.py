"""`zmap pathways`: a GSVA score per gene set and sample, and moderated tests between groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import Annotations, Groups
from msstore.analyses.zmap.findings import CIRCULAR, Effect, emit_pathway_findings, is_circular
from msstore.analyses.zmap.gene_sets import Collection, read_collections
from msstore.analyses.zmap.ms_runs import MsRuns, read_ms_runs
from msstore.analyses.zmap.parameters import PathwayParameters
from msstore.analyses.zmap.z_table import dropped_line, read_z_table, seen_in_half
from msstore.arrays import Floats, Integers
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted
from msstore.formats.tables.long_form import long_cells
from msstore.stats.empirical_bayes import Prior, moderate
from msstore.stats.gsva import MIN_SD, gsva_scores
from msstore.stats.linear_models import LinearModel, first_redundant_column
from msstore.stats.multiple_testing import benjamini_hochberg

_MIN_SAMPLES = 3
_FEW_COMPLETE = 0.75
MAX_PAIRED = 20
"""With more groups than this, each is compared only with the first."""


@dataclass(frozen=True)
class Activity:
    """`tests` has a row per gene set; `contrasts` one per set and pair of groups."""

    tests: pd.DataFrame
    contrasts: pd.DataFrame
    prior: Prior


@dataclass(frozen=True)
class _Comparison:
    groups: Groups
    ms_runs: MsRuns
    comparable: list[list[str]]


def usable_rows(z: pd.DataFrame) -> pd.DataFrame:
    """GSVA takes the proteins that are complete and not constant."""
    return _varying(z.dropna())


def _varying(z: pd.DataFrame) -> pd.DataFrame:
    return z[z.std(axis=1) >= MIN_SD]


def pathway_scores(
    z: pd.DataFrame, sets: Mapping[str, Iterable[str]], min_size: int = 2
) -> pd.DataFrame:
    """GSVA scores, sets by samples, for the sets with `min_size` or more usable proteins."""
    usable = usable_rows(z)
    rows = _member_rows(usable.index, sets, min_size)
    scores = gsva_scores(usable.to_numpy(), list(rows.values())) if rows else None
    return pd.DataFrame(scores, list(rows), z.columns, dtype=float)


def differential_activity(
    scores: pd.DataFrame,
    labels: pd.Series,
    blocks: Integers | None = None,
    comparable: list[list[str]] | None = None,
) -> Activity:
    """The moderated F across groups, and a moderated t for each pair, after the `blocks`.

    `labels` is by sample. Groups are compared within each list of `comparable`. A set or a pair
    that the scores do not determine is left out.
    """
    codes, levels = pd.factorize(labels)
    linked = [list(levels.get_indexer(pd.Index(group))) for group in comparable or [list(levels)]]
    # The pairs with a list's first group come first, and together they span the F test.
    pairs = [(first, other) for first, *rest in linked for other in rest]
    df = len(pairs)
    if len(levels) <= MAX_PAIRED:
        pairs += [pair for _, *rest in linked for pair in combinations(rest, 2)]
    baselines, others = np.array(pairs).T
    design = _design(codes, blocks)
    unit = np.eye(design.shape[1])
    model = LinearModel(design, unit[others] - unit[baselines])
    moderated = moderate(model.fit(scores[labels.index].to_numpy()))
    f, t = moderated.f_test(range(df)), moderated.t_tests()
    tests = {
        "mean_score": moderated.fit.average,
        "f_statistic": f.statistics,
        "df": df,
        "df_total": np.where(np.isinf(moderated.f_df), np.nan, moderated.f_df),
        "p_value": f.p_values,
        "q_value": benjamini_hochberg(f.p_values),
    }
    contrasts = {
        "gene_set": np.tile(scores.index, len(others)),
        "sample_group": levels[others].repeat(len(scores)),
        "baseline_group": levels[baselines].repeat(len(scores)),
        "difference": moderated.fit.estimates.T.ravel(),
        "t_statistic": t.statistics.T.ravel(),
        "df_total": np.tile(moderated.df, len(others)),
        "p_value": t.p_values.T.ravel(),
        "q_value": np.concatenate([benjamini_hochberg(column) for column in t.p_values.T]),
    }
    tested = pd.DataFrame(tests, scores.index).dropna(subset="p_value")
    paired = pd.DataFrame(contrasts).dropna(subset="p_value")
    return Activity(tested, paired[paired["gene_set"].isin(tested.index)], moderated.prior)


def _design(groups: Integers, blocks: Integers | None) -> Floats:
    """A column for each group, then one for each block that those before it do not determine."""
    design = np.eye(groups.max() + 1)[groups]
    for block in () if blocks is None else np.unique(blocks):
        if first_redundant_column(wider := np.column_stack([design, blocks == block])) is None:
            design = wider
    return design


def _member_rows(
    features: Iterable[str], sets: Mapping[str, Iterable[str]], min_size: int
) -> dict[str, np.ndarray]:
    places = {feature: place for place, feature in enumerate(features)}
    found = {name: {places[m] for m in members if m in places} for name, members in sets.items()}
    return {
        name: np.fromiter(rows, np.intp)
        for name, rows in found.items()
        if min_size <= len(rows) < len(places)
    }


def compute(task: Task[PathwayParameters]) -> Summary:
    parameters, table = task.parameters, read_z_table(task)
    if len(table.samples) < _MIN_SAMPLES:
        raise InputError(f"GSVA ranks a sample among others, and needs {_MIN_SAMPLES} or more.")
    annotations = Annotations(task, table.samples)
    comparison = _comparison(task, annotations)
    collections = read_collections(task, table.identities)
    common = seen_in_half(table.z[table.z.count(axis=1) >= _MIN_SAMPLES])
    seen = common if parameters.incomplete else common.dropna()
    usable = _varying(seen)
    members = [_scorable(task, usable, len(table.z), collection) for collection in collections]
    with task.progress.step("Scoring gene sets"):
        scores = gsva_scores(usable.to_numpy(), [r for rows in members for r in rows.values()])

    lines, n_hits, present = [], 0, usable.notna().to_numpy()
    blocks = np.split(scores, np.cumsum([len(rows) for rows in members])[:-1])
    for collection, rows, block in zip(collections, members, blocks, strict=True):
        counts = np.array([present[places].sum(axis=0) for places in rows.values()])
        block[counts < parameters.min_size] = np.nan
        cells = long_cells(
            list(rows), table.samples, keep=~np.isnan(block), score=block, set_size=counts
        )
        cells["gene_set"] = cells.pop("feature")
        task.emit("zmap_pathway_scores", {"collection": collection.name, **cells})
        outcome = f"scored {counted(len(rows), 'gene set')}"
        if comparison:
            frame = pd.DataFrame(block, list(rows), table.samples)
            sizes = pd.Series({name: len(places) for name, places in rows.items()})
            tests = _emit_tests(task, collection, frame, sizes, comparison)
            n_hits += (found := int((tests["q_value"] < parameters.fdr).sum()))
            outcome = (
                f"{found:,} of {counted(len(tests), 'gene set')} differ by "
                f"{comparison.groups.name} at q < {parameters.fdr:g}"
            )
            if n_untested := len(rows) - len(tests):
                outcome += f"; {n_untested:,} had too few scores for a test"
        lines.append(
            f"{collection.name}: {outcome}; {len(collection.sets) - len(rows):,} more had fewer "
            f"than {parameters.min_size} usable proteins."
        )
    if comparison:
        lines += [comparison.ms_runs.describe()] + [CIRCULAR] * is_circular(task)
    gap = "with a z in under half of the samples" if parameters.incomplete else "with a missing z"
    dropped = {gap: len(table.z) - len(seen), "constant": len(seen) - len(usable)}
    lines.append(dropped_line(len(table.z), dropped))
    if len(seen) < _FEW_COMPLETE * len(common):
        lines.append(f"To use {len(common):,} proteins, add --incomplete.")
    metrics: dict[str, Metric] = {
        "n_features": len(table.z),
        "n_usable": len(usable),
        "n_gene_sets": len(scores),
        "groups": comparison.groups.name if comparison else None,
        "n_significant": n_hits,
        "is_within_ms_runs": int(bool(comparison and comparison.ms_runs.is_modelled)),
    }
    return Summary(lines, metrics, 0 if is_circular(task) else n_hits)


def _comparison(task: Task[PathwayParameters], annotations: Annotations) -> _Comparison | None:
    """What the scores are tested by. Where there is nothing, a warning says why."""
    if groups := annotations.groups():
        groups.emit(task)
    if groups is None or not 1 < len(groups.levels) < len(groups.samples):
        task.warn(
            "The scores were not tested, which needs two or more groups with replicates. "
            "Name the groups with --group or --subgroups."
        )
        return None
    ms_runs = read_ms_runs(task, annotations, groups.samples)
    if not (comparable := ms_runs.comparable(groups, task.warn)):
        return None
    design = _design(pd.factorize(groups.labels)[0], ms_runs.codes(groups.samples))
    if design.shape[1] == len(groups.samples):
        task.warn(
            f"The scores were not tested: given the MS runs, {groups.name} has no replicates."
        )
        return None
    if len(groups.levels) > MAX_PAIRED:
        task.warn(f"Of so many groups, only the pairs with '{comparable[0][0]}' got a t-test.")
    return _Comparison(groups, ms_runs, comparable)


def _scorable(
    task: Task[PathwayParameters], usable: pd.DataFrame, n_features: int, collection: Collection
) -> dict[str, np.ndarray]:
    if rows := _member_rows(usable.index, collection.sets, task.parameters.min_size):
        return rows
    need, remedy = "every sample", "Add --incomplete, or use larger sets."
    if task.parameters.incomplete:
        need, remedy = "half of the samples", "Use larger sets."
    raise InputError(
        f"No set of {collection.name} has {task.parameters.min_size} usable proteins. They need a "
        f"z in {need}, which {len(usable):,} of the {n_features:,} proteins have. {remedy}"
    )


def _emit_tests(
    task: Task[PathwayParameters],
    collection: Collection,
    scores: pd.DataFrame,
    sizes: pd.Series,
    comparison: _Comparison,
) -> pd.DataFrame:
    groups = comparison.groups
    blocks = comparison.ms_runs.codes(groups.samples)
    activity = differential_activity(scores, groups.labels, blocks, comparison.comparable)
    tests, names = activity.tests, list(activity.tests.index)
    task.emit(
        "zmap_pathway_tests",
        {"collection": collection.name, "gene_set": names, "set_size": sizes[names], **tests},
    )
    task.emit("zmap_pathway_contrasts", activity.contrasts.assign(collection=collection.name))
    emit_pathway_findings(
        task,
        names,
        collection.context(f"activity by {groups.name}"),
        Effect("moderated_f", tests["f_statistic"]),
        tests["q_value"].to_numpy(),
        is_calibrated=comparison.ms_runs.is_calibrated,
    )
    return tests
