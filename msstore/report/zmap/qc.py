"""How a run of `zmap qc` is shown."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.common_charts import components_chart
from msstore.report.plotting import GREY, panels
from msstore.report.presenter import Picture, Presenter
from msstore.report.zmap.drawing import group_colours, heat_map, sample_groups, shorten
from msstore.report.zmap.wording import ZMAP, filled

_LABEL_ROOM = (0.15, 0.04)  # The width and height of a name, as shares of the axes.


def _figures(run: StoredRun) -> Iterator[Picture]:
    groups = sample_groups(run)
    pairs = run.query("SELECT * FROM zmap_correlations WHERE run_id = $run ORDER BY position")
    order = pairs["sample"].unique()
    matrix = pairs.pivot(index="sample", columns="other_sample", values="correlation")
    figure = heat_map(matrix.loc[order, order], "Pearson r", groups=groups, limits=(-1, 1))
    caption = "Correlation of the samples' z values, clustered. Replicates should sit together."
    yield Picture("correlation", caption, figure)
    scores = run.query("SELECT * FROM zmap_components WHERE run_id = $run")
    if scores["component"].nunique() > 1:
        yield _components(scores, groups)


def _components(rows: Any, groups: Any) -> Picture:
    scores = rows.pivot(index="sample", columns="component", values="score")
    shares = rows.groupby("component")["variance_share"].first()
    planes = [(x, y) for x, y in ((1, 2), (3, 4) if 4 in scores else (1, 3)) if y in scores]
    figure, axes = panels(len(planes), size=(5, 4.4))
    colours, labels = group_colours(groups), groups.reindex(scores.index)
    samples, charts = list(scores.index), []
    for axis, (x, y) in zip(axes, planes, strict=True):
        others = scores[~labels.isin(list(colours))]
        axis.scatter(others[x], others[y], 28, GREY)
        handles = [
            axis.scatter(scores[x][labels == group], scores[y][labels == group], 28, shade)
            for group, shade in colours.items()
        ]
        for sample, point in _standing_apart(scores[[x, y]]).iterrows():
            place = (point[x], point[y])
            axis.annotate(shorten(sample, 18), place, (4, 3), textcoords="offset points", size=6)
        axis.set(xlabel=f"PC{x} ({shares[x]:.0%})", ylabel=f"PC{y} ({shares[y]:.0%})")
        plane, titles = scores[[x, y]].to_numpy().T, (axis.get_xlabel(), axis.get_ylabel())
        charts.append(
            components_chart(samples, plane[0], plane[1], list(labels.fillna("")), titles)
        )
    if colours:
        names = [shorten(group, 24) for group in colours]
        figure.legend(handles, names, loc="outside upper center", ncols=4, frameon=False)
    caption = "Principal components of z. To look for a batch effect, colour by --group MS_run."
    return Picture("pca", caption, figure, charts)


def _standing_apart(points: Any) -> Any:
    """The points with room for a name, which are also the ones that a reader asks about."""
    places = (points / (points.max() - points.min())).to_numpy()
    is_near = (abs(places[:, None] - places) < _LABEL_ROOM).all(axis=2)
    return points[is_near.sum(axis=1) == 1]


def _methods(record: RunRecord) -> str:
    return filled(
        "The z-statistics of each pair of the {n_samples:,} samples were compared by Pearson "
        "correlation, on the proteins quantified in both, and the matrix was ordered by "
        "average linkage on Euclidean distances. Principal components were computed from "
        "the {n_complete:,} proteins quantified in every sample, each centred and not scaled.",
        record,
    )


QC = Presenter(
    views=("v_zmap_correlations", "v_zmap_pca"),
    highlights={
        "Samples least like any other": (
            "SELECT sample, arg_max(other_sample, correlation) AS most_like, "
            "max(correlation) AS correlation FROM v_zmap_correlations "
            "WHERE run_id = $run AND sample <> other_sample GROUP BY sample ORDER BY 3 LIMIT 20"
        )
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP,),
)
