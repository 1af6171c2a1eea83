"""How a run of `zmap associate` is shown."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.plotting import COLOURS, GREY, colour, panels
from msstore.report.presenter import Picture, Presenter
from msstore.report.zmap.clusters import CLUSTER_HIGHLIGHTS, CLUSTER_VIEWS, cluster_figures
from msstore.report.zmap.drawing import MAX_PANELS, sample_groups, shorten
from msstore.report.zmap.wording import (
    ZMAP,
    circularity,
    enrichment_methods,
    filled,
    is_within_ms_runs,
    top,
)


def _figures(run: StoredRun) -> Iterator[Picture]:
    tests = run.query(top("annotation, test, q_value", "zmap_annotation_tests", limit=MAX_PANELS))
    if len(tests):
        groups = sample_groups(run)
        cells = run.query("SELECT * FROM sample_annotations WHERE run_id = $run")
        cells["place"] = cells["sample"].map(groups).map(list(groups.unique()).index)
        names = [shorten(name, 14) for name in groups.unique()]
        figure, axes = panels(len(tests), size=(4.0, 3.0))
        for axis, test in zip(axes, tests.itertuples(), strict=True):
            draw = _numbers if test.test == "anova" else _shares
            draw(axis, cells[cells["annotation"] == test.annotation])
            axis.set_xticks(range(len(names)), names, rotation=90 * (len("".join(names)) > 30))
            axis.set_title(f"{shorten(test.annotation, 24)}: q = {test.q_value:.2g}")
            axis.set_xlabel(run.record.metrics["groups"])
        yield Picture(
            "annotations", "The annotations by group, the most significant first.", figure
        )
    yield from cluster_figures(run)


def _numbers(axis: Any, cells: Any) -> None:
    for place, rows in cells.groupby("place"):
        values = rows["value"].astype(float)
        axis.scatter(place + np.linspace(-0.2, 0.2, len(values)), values, 10, colour(place))
        axis.hlines(values.mean(), place - 0.3, place + 0.3, color="black")


def _shares(axis: Any, cells: Any) -> None:
    """Labels beyond the number of colours are drawn as one grey remainder."""
    counts = cells.groupby(["place", "value"]).size().unstack(fill_value=0)
    shares = counts.div(counts.sum(axis=1), axis=0)
    shown = sorted(counts.sum().nlargest(len(COLOURS)).index)
    axis.bar(shares.index, 1, 0.7, color=GREY)
    bars = [
        axis.bar(shares.index, shares[label], 0.7, shares[shown[:i]].sum(axis=1), color=colour(i))
        for i, label in enumerate(shown)
    ]
    names = [shorten(label, 14) for label in shown]
    axis.legend(bars, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=7)
    axis.set_ylabel("Share of the samples")


def _methods(record: RunRecord) -> str:
    test = "groups were compared by one-way analysis of variance"
    if is_within_ms_runs(record):
        test = "groups were compared by an F test, in a linear model that also held the MS run"
    if record.metrics.get("has_normal_scores"):
        centred = ", centred within MS runs" * is_within_ms_runs(record)
        test += f". As a group was small, the test took normal scores of the z-statistics{centred}"
    imputation = "missing z-statistics were imputed from the {neighbours} nearest proteins"
    before, after = ("", f", after {imputation}")
    if record.parameters.get("compat", True):
        before, after = (f"{imputation}, and ", "")
    text = filled(
        "The {n_samples:,} samples were compared between the {n_groups} levels of {groups}. "
        "Categorical annotations were tested by the G-test, with Yates' correction for 2 x 2 "
        "tables, and numeric ones by one-way analysis of variance. For the {n_tested:,} proteins "
        f"quantified in at least half of the samples, {before}{test}. "
        "P-values were adjusted by the Benjamini-Hochberg method, for annotations and proteins "
        "separately. The {n_significant:,} proteins with q < {fdr:g} were cut into at most "
        "{clusters} clusters by average linkage on one minus their Pearson correlation"
        f"{after}.",
        record,
    )
    return text + enrichment_methods(record) + circularity(record)


ASSOCIATE = Presenter(
    views=("v_zmap_annotation_tests", "v_zmap_group_tests", *CLUSTER_VIEWS),
    highlights={
        "Annotations": top(
            "annotation, test, n_samples, statistic, p_value, q_value", "v_zmap_annotation_tests"
        ),
        "Proteins that differ most": top(
            "feature, gene, highest_group, z_range, q_value", "v_zmap_group_tests"
        ),
        **CLUSTER_HIGHLIGHTS,
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP,),
)
