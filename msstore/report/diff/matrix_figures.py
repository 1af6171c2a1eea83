"""Quality figures of a matrix: distributions, missing values and principal components."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from msstore.contract.names import fold_name
from msstore.contract.stored import StoredRun
from msstore.report.common_charts import components_chart
from msstore.report.diff.stages import Stage, read_sheet, read_stages
from msstore.report.plotting import BLUE, GREY, colour, panels
from msstore.report.presenter import Picture
from msstore.report.scatter import label_points
from msstore.stats.components import sample_components
from msstore.stats.formula import parse_formula

if TYPE_CHECKING:
    import pandas as pd

_MAX_LABELS, _MAX_GROUPS, _MIN_COMPLETE = 40, 8, 50
_MARKERS = "os^DvPX*"


def figures(run: StoredRun) -> Iterator[Picture]:
    stages, sheet = read_stages(run), _variables(run)
    yield _distributions([stages[n] for n in ("initial", "normalized") if n in stages], sheet)
    yield _missingness(stages["initial"], sheet)
    *_, last = stages.values()
    if min(last.values.shape) > 2:
        yield from _components(last, sheet)


def _variables(run: StoredRun) -> pd.DataFrame:
    """The sheet's columns that are in the formula, tested ones first."""
    sheet, parameters = read_sheet(run), run.record.parameters
    if not parameters.get("formula"):
        return sheet[[]]
    tested = [name for term in parameters["test"] for name in term.split(":")]
    wanted = map(fold_name, [*tested, *parse_formula(parameters["formula"]).variables])
    by_folded = {fold_name(column): column for column in sheet.columns}
    columns = [by_folded[name] for name in dict.fromkeys(wanted) if name in by_folded]
    return sheet[[column for column in columns if sheet[column].nunique() <= 2 * _MAX_GROUPS]]


def _levels(stage: Stage, sheet: pd.DataFrame, variable: int) -> tuple[list[int], list[str]]:
    """Each sample's group number under the first or second variable, and the groups' labels."""
    if variable >= len(sheet.columns):
        return [0] * len(stage.samples), []
    column = sheet.iloc[:, variable]
    levels = sorted(column.unique())
    codes = [levels.index(level) for level in column.loc[stage.samples.observation]]
    return codes, [f"{column.name} = {level}" for level in levels]


def _label_samples(axis: Any, stage: Stage) -> None:
    names = list(stage.samples["sample"])
    if len(names) > _MAX_LABELS:
        axis.set(xticks=[], xlabel=f"{len(names):,} samples, in the matrix's order")
    else:
        short = [name if len(name) <= 22 else "\u2026" + name[-21:] for name in names]
        axis.set_xticks(range(len(names)), short, rotation=90, fontsize=7)


def _legend(figure: Any, colours: list[str], markers: list[str]) -> None:
    from matplotlib.lines import Line2D

    keys = [(label, colour(i), "o") for i, label in enumerate(colours)]
    keys += [(label, GREY, _MARKERS[i]) for i, label in enumerate(markers)]
    if keys:
        handles = [Line2D([], [], ls="", label=label, color=c, marker=m) for label, c, m in keys]
        figure.legend(handles=handles, loc="outside right upper", frameon=False, fontsize=8)


def _distributions(stages: list[Stage], sheet: pd.DataFrame) -> Picture:
    figure, axes = panels(len(stages), size=(5.2, 3.8))
    for axis, stage in zip(axes, stages, strict=True):
        values, (codes, labels) = stage.log2(), _levels(stage, sheet, 0)
        seen = np.flatnonzero(~np.isnan(values).all(axis=0))
        quantiles = np.nanquantile(values[:, seen], [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
        low, lower, median, upper, high = quantiles.reshape(5, -1)
        axis.vlines(seen, low, high, color=GREY, linewidth=0.8, zorder=0)
        axis.bar(seen, upper - lower, 0.7, lower, color=[colour(codes[j]) for j in seen])
        axis.hlines(median, seen - 0.35, seen + 0.35, color="white", linewidth=1.2)
        title = "As read" if stage.name == "initial" else "Normalized"
        axis.set(title=title, ylabel="log2 intensity")
        _label_samples(axis, stage)
    _legend(figure, labels, [])
    caption = (
        "Each sample's median, quartiles, and 5th to 95th percentile. After normalization the "
        "boxes should be level, except that a sample with many missing values sits higher."
    )
    return Picture("distributions", caption, figure)


def _missingness(stage: Stage, sheet: pd.DataFrame) -> Picture:
    figure, (by_sample, by_level) = panels(2, size=(5.2, 3.8))
    values, (codes, labels) = stage.log2(), _levels(stage, sheet, 0)
    missing = np.isnan(values)
    by_sample.bar(range(len(codes)), 100 * missing.mean(axis=0), color=list(map(colour, codes)))
    by_sample.set(title="By sample", ylabel="Missing features (%)", ylim=(0, None))
    _label_samples(by_sample, stage)
    seen = ~missing.all(axis=1)
    means, shares = np.nanmean(values[seen], axis=1), 100 * missing[seen].mean(axis=1)
    bins = [part for part in np.array_split(np.argsort(means), 20) if len(part)]
    by_level.scatter(means, shares, s=4, color=GREY, alpha=0.3, linewidths=0, rasterized=True)
    by_level.plot([means[b].mean() for b in bins], [shares[b].mean() for b in bins], color=BLUE)
    by_level.set(title="By feature", xlabel="Mean log2 intensity", ylabel="Missing samples (%)")
    _legend(figure, labels, [])
    caption = (
        "Missing values as read. If faint features are missing most, values are lost at the "
        "detection limit, and absence from a group carries information."
    )
    return Picture("missingness", caption, figure)


def _components(stage: Stage, sheet: pd.DataFrame) -> Iterator[Picture]:
    values = stage.log2()
    gaps = np.isnan(values).sum(axis=1)
    allowed = min(np.sort(gaps)[:_MIN_COMPLETE][-1], values.shape[1] - 2)
    values = values[gaps <= allowed]
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    scores, shares = sample_components(centred, 2)
    if len(shares) < 2:
        return
    x, y = scores.T
    (colours, colour_labels), (shapes, shape_labels) = (_levels(stage, sheet, i) for i in (0, 1))
    if len(shape_labels) > _MAX_GROUPS:
        shapes, shape_labels = [0] * len(x), []
    figure, (axis,) = panels(size=(6.4, 4.4))
    for shape in set(shapes):
        chosen = np.flatnonzero(np.array(shapes) == shape)
        tints = [colour(colours[j]) for j in chosen]
        axis.scatter(x[chosen], y[chosen], color=tints, marker=_MARKERS[shape])
    axis.set(xlabel=f"PC1 ({shares[0]:.0%})", ylabel=f"PC2 ({shares[1]:.0%})")
    axis.margins(0.12)
    names, outermost = list(stage.samples["sample"]), np.argsort(-np.hypot(x, y))
    label_points(axis, ((names[j][-16:], x[j], y[j]) for j in outermost), _MAX_LABELS // 2)
    _legend(figure, colour_labels, shape_labels)
    used = f"at most {allowed} missing values, set to their mean" if allowed else "no missing value"
    caption = (
        f"Principal components of the {len(values):,} features with {used}. Look for outliers, "
        "swapped samples and batches that the formula lacks."
    )
    groups = [
        ", ".join([*colour_labels[tint : tint + 1], *shape_labels[shape : shape + 1]])
        for tint, shape in zip(colours, shapes, strict=True)
    ]
    chart = components_chart(names, x, y, groups, (axis.get_xlabel(), axis.get_ylabel()))
    yield Picture("pca", caption, figure, [chart])
