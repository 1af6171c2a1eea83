"""The interactive twins of the figures that several analyses draw: volcano, PCA and traces."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import compress, islice
from typing import TYPE_CHECKING

import numpy as np

from msstore.arrays import Floats
from msstore.report.charts import Chart, Series
from msstore.report.plotting import BLUE, COLOURS, GREY, RED, colour

if TYPE_CHECKING:
    import pandas as pd

_MOST_POINTS_IN_A_LINE, _MOST_LABELS = 4000, 10


def volcano_chart(rows: pd.DataFrame, title: str, x_title: str) -> Chart:
    """`rows` as for `scatter.volcano`. A `feature` and a `q_value` show on hover, if present."""

    def series(name: str, own: pd.DataFrame, tint: str) -> Series:
        about = [
            f"{row.label}\n"
            + (f"{row.feature[:60]}\n" if getattr(row, "feature", row.label) != row.label else "")
            + f"effect {row.effect:.3g}, p {row.p_value:.2g}"
            + (f", q {row.q_value:.2g}" if "q_value" in own else "")
            for row in own.itertuples()
        ]
        name = f"{len(own):,} {name}"
        return Series(name, own.effect, _heights(own), tint, about, size=6, proteins=own.label)

    rows = rows.dropna(subset=["effect", "p_value"])
    is_hit = rows.is_significant.eq(True).to_numpy(bool, na_value=False)
    drawn = [
        series("not significant", rows[~is_hit], GREY),
        series("down", rows[is_hit & (rows.effect < 0)], BLUE),
        series("up", rows[is_hit & (rows.effect >= 0)], RED),
    ]
    if "is_named" in rows and rows.is_named.any():
        drawn.append(series("named", rows[rows.is_named], "#000000"))
    labels = _volcano_labels(rows.assign(is_hit=is_hit))
    return Chart(title, textwrap.fill(x_title, 60), "-log10 p", drawn, labels=labels, height=420)


def _volcano_labels(rows: pd.DataFrame) -> list[tuple[float, float, str]]:
    """The points that the user named, then the best hits that have room for a name."""
    rows = rows.sort_values("p_value", kind="stable")
    points = list(zip(rows.effect, _heights(rows), rows.label.str[:20], strict=True))
    labels = list(compress(points, rows.get("is_named", ())))
    room_x, room_y = (
        0.14 * (rows.effect.max() - rows.effect.min()),
        0.06 * _heights(rows).max(initial=0),
    )
    for x, y, name in islice(compress(points, rows.is_hit), 3 * _MOST_LABELS):
        has_room = all(abs(x - a) > room_x or abs(y - b) > room_y for a, b, _ in labels)
        if has_room and len(labels) < _MOST_LABELS:
            labels.append((x, y, name))
    return labels


def _heights(rows: pd.DataFrame) -> Floats:
    return np.asarray(-np.log10(np.maximum(rows.p_value.to_numpy(float), 1e-300)))


def components_chart(
    samples: Sequence[str], x: Floats, y: Floats, groups: Sequence[str], titles: Sequence[str]
) -> Chart:
    """Each sample in the colour of its group. `titles` name the two axes."""
    drawn = []
    for number, group in enumerate(sorted(set(groups))):
        own = [index for index, its in enumerate(groups) if its == group]
        about = [f"{samples[index]}\n{group}".strip() for index in own]
        symbol = number // len(COLOURS) % 8
        drawn.append(Series(group, x[own], y[own], colour(number), about, size=11, symbol=symbol))
    x_title, y_title = titles
    return Chart("Principal components", x_title, y_title, drawn, has_legend=len(drawn) <= 12)


def traces_chart(
    points: pd.DataFrame,
    files: Sequence[str],
    title: str,
    x: tuple[str, str],
    y: tuple[str, str],
    marks: pd.DataFrame | None = None,
) -> Chart:
    """A line for each file, and for each of its `line`s if there is such a column.

    `x` and `y` are a column and the title of its axis. Each row of `marks` is dotted.
    """
    drawn = []
    dotted: list[tuple[float, str]] = []
    for number, file in enumerate(files):
        if marks is not None:
            dotted += [(at, colour(number)) for at in marks[marks.file == file][x[0]].dropna()]
        own = points[points.file == file]
        lines = own.groupby("line") if "line" in own else [("", own)]
        for label, line in lines:
            line = _tallest(line.dropna(subset=[x[0], y[0]]), y[0])
            name = f"{file} {label}".strip()
            drawn.append(Series(name, line[x[0]], line[y[0]], colour(number), style="line"))
    has_legend = len(drawn) <= len(COLOURS)
    return Chart(title, x[1], y[1], drawn, marks=dotted, height=340, has_legend=has_legend)


def _tallest(line: pd.DataFrame, column: str) -> pd.DataFrame:
    """Thin a long line without losing a peak."""
    if len(line) <= _MOST_POINTS_IN_A_LINE:
        return line
    line = line.reset_index(drop=True)
    return line.loc[line.groupby(line.index * _MOST_POINTS_IN_A_LINE // len(line))[column].idxmax()]
