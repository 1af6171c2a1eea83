"""`zmap pathways`: a GSVA score per gene set and sample, and moderated tests between groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import Annotations, Groups
from msstore.analyses.zmap.findings import emit_pathway_findings
from msstore.analyses.zmap.gene_sets import Collection, read_collections
from msstore.analyses.zmap.parameters import PathwayParameters
from msstore.analyses.zmap.z_table import dropped_line, read_z_table
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted
from msstore.formats.tables.long_form import long_cells
from msstore.stats.empirical_bayes import Prior, moderate
from msstore.stats.gsva import MIN_SD, gsva_scores
from msstore.stats.linear_models import LinearModel
from msstore.stats.multiple_testing import benjamini_hochberg

_MIN_SAMPLES = 3
MAX_PAIRED = 20
"""With more groups than this, each is compared only with the first."""


@dataclass(frozen=True)
class Activity:
    """`tests` has a row per gene set; `contrasts` one per set and pair of groups."""

    tests: pd.DataFrame
    contrasts: pd.DataFrame
    prior: Prior


def usable_rows(z: pd.DataFrame) -> pd.DataFrame:
    """GSVA takes the proteins that are complete and not constant."""
    complete = z.dropna()
    return complete[complete.std(axis=1) >= MIN_SD]


def pathway_scores(
    z: pd.DataFrame, sets: Mapping[str, Iterable[str]], min_size: int = 2
) -> pd.DataFrame:
    """GSVA scores, sets by samples, for the sets with `min_size` or more usable proteins."""
    usable = usable_rows(z)
    rows = _member_rows(usable.index, sets, min_size)
    scores = gsva_scores(usable.to_numpy(), list(rows.values())) if rows else None
    return pd.DataFrame(scores, list(rows), z.columns, dtype=float)


def differential_activity(scores: pd.DataFrame, labels: pd.Series) -> Activity:
    """The moderated F across groups, and a moderated t for each pair. `labels` is by sample."""
    codes, levels = pd.factorize(labels)
    unit = np.eye(len(levels))
    # The pairs with the first group come first, and together they span the F test.
    pairs = list(combinations(range(len(levels)), 2))
    baselines, others = np.array(pairs[: len(levels) - 1] if len(levels) > MAX_PAIRED else pairs).T
    model = LinearModel(unit[codes], unit[others] - unit[baselines])
    moderated = moderate(model.fit(scores[labels.index].to_numpy()))
    f, t = moderated.f_test(range(len(levels) - 1)), moderated.t_tests()
    tests = {
        "mean_score": moderated.fit.average,
        "f_statistic": f.statistics,
        "df": len(levels) - 1,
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
    return Activity(pd.DataFrame(tests, scores.index), pd.DataFrame(contrasts), moderated.prior)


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
    table = read_z_table(task)
    if len(table.samples) < _MIN_SAMPLES:
        raise InputError(f"GSVA ranks a sample among others, and needs {_MIN_SAMPLES} or more.")
    groups = Annotations(task, table.samples).groups()
    collections = read_collections(task, table.identities)
    usable, n_complete = usable_rows(table.z), len(table.z.dropna())
    members = [_scorable(task, usable, len(table.z), collection) for collection in collections]
    with task.progress.step("Scoring gene sets"):
        scores = gsva_scores(usable.to_numpy(), [r for rows in members for r in rows.values()])
    if groups:
        groups.emit(task)
    if groups is None or not 1 < len(groups.levels) < len(groups.samples):
        groups = None
        task.warn(
            "The scores were not tested, which needs two or more groups with replicates. "
            "Name the groups with --group or --subgroups."
        )
    elif len(groups.levels) > MAX_PAIRED:
        task.warn(f"Of so many groups, only the pairs with '{groups.levels[0]}' got a t-test.")

    lines, n_hits = [], 0
    blocks = np.split(scores, np.cumsum([len(rows) for rows in members])[:-1])
    for collection, rows, block in zip(collections, members, blocks, strict=True):
        sizes = pd.Series({name: len(places) for name, places in rows.items()})
        cells = long_cells(list(rows), table.samples, score=block)
        cells |= {"gene_set": cells.pop("feature"), "set_size": sizes.repeat(len(table.samples))}
        task.emit("zmap_pathway_scores", {"collection": collection.name, **cells})
        outcome = f"scored {counted(len(rows), 'gene set')}"
        if groups:
            frame = pd.DataFrame(block, sizes.index, table.samples)
            n_hits += (found := _emit_tests(task, collection, frame, sizes, groups))
            outcome = (
                f"{found:,} of {counted(len(rows), 'gene set')} differ by {groups.name} at "
                f"q < {task.parameters.fdr:g}"
            )
        lines.append(
            f"{collection.name}: {outcome}; {len(collection.sets) - len(rows):,} more had fewer "
            f"than {task.parameters.min_size} usable proteins."
        )
    dropped = {"with a missing z": len(table.z) - n_complete, "constant": n_complete - len(usable)}
    metrics: dict[str, Metric] = {
        "n_features": len(table.z),
        "n_usable": len(usable),
        "n_gene_sets": len(scores),
        "groups": groups.name if groups else None,
        "n_significant": n_hits,
    }
    return Summary([*lines, dropped_line(len(table.z), dropped)], metrics, n_hits)


def _scorable(
    task: Task[PathwayParameters], usable: pd.DataFrame, n_features: int, collection: Collection
) -> dict[str, np.ndarray]:
    if rows := _member_rows(usable.index, collection.sets, task.parameters.min_size):
        return rows
    raise InputError(
        f"No set of {collection.name} has {task.parameters.min_size} usable proteins. GSVA needs a "
        f"z in every sample, which {len(usable):,} of the {n_features:,} proteins have. Use larger "
        "sets, or make the z run without the samples that lack most proteins."
    )


def _emit_tests(
    task: Task[PathwayParameters],
    collection: Collection,
    scores: pd.DataFrame,
    sizes: pd.Series,
    groups: Groups,
) -> int:
    activity = differential_activity(scores, groups.labels)
    tests, names = activity.tests, list(scores.index)
    task.emit(
        "zmap_pathway_tests",
        {"collection": collection.name, "gene_set": names, "set_size": sizes, **tests},
    )
    task.emit("zmap_pathway_contrasts", activity.contrasts.assign(collection=collection.name))
    return emit_pathway_findings(
        task,
        names,
        collection.context(f"activity by {groups.name}"),
        ("moderated_f", tests["f_statistic"]),
        tests["q_value"].to_numpy(),
    )
