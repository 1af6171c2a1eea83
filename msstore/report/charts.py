"""Interactive charts: what they show, and how Plotly is told so."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

Style = Literal["points", "open points", "line", "bars", "columns", "box"]
Scale = Literal["linear", "date", "category"]
_GRID, _INK = "#edf0f3", "#44505c"


@dataclass(frozen=True)
class Series:
    """Points of one colour. `about` describes each on hover, and a line break starts a line.

    A click on a point opens its entry of `proteins` or `runs`. `low` and `high` bound x.
    """

    name: str
    x: Iterable[Any]
    y: Iterable[Any]
    colour: str
    about: Iterable[str] = ()
    style: Style = "points"
    size: float = 8
    symbol: int = 0
    proteins: Iterable[str] = ()
    runs: Iterable[int] = ()
    low: Iterable[float] = ()
    high: Iterable[float] = ()


@dataclass(frozen=True)
class Chart:
    """With `rows`, y counts from 0 at the top, and each row has that label.

    Each of the `marks` is a dotted upright line: its x and its colour. Each of the `labels` is a
    point's x, y and name.
    """

    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    x_scale: Scale = "linear"
    x_range: tuple[float, float] | None = None
    rows: Sequence[str] | None = None
    marks: Sequence[tuple[float, str]] = ()
    labels: Sequence[tuple[float, float, str]] = ()
    height: int = 380
    has_legend: bool = True


def _text(text: object) -> str:
    """Plotly reads a subset of HTML, which users' text must not become."""
    return escape(str(text), quote=False).replace("\n", "<br>")


def _numbers(values: Iterable[Any]) -> list[float | None]:
    return [float(f"{v:.7g}") if v is not None and math.isfinite(v) else None for v in values]


def _trace(series: Series, x_scale: Scale) -> dict[str, Any]:
    x = _numbers(series.x) if x_scale == "linear" else list(map(_text, series.x))
    marker = {"color": series.colour, "size": series.size, "opacity": 0.85}
    marker["symbol"] = series.symbol + 100 * (series.style == "open points")
    is_joined = series.style in ("line", "bars") and len(x) > 1
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines" if is_joined else "markers",
        "name": _text(series.name),
        "showlegend": bool(series.name),
        "x": x,
        "y": _numbers(series.y),
        "text": list(map(_text, series.about)),
        "marker": marker,
        "line": {"color": series.colour, "width": 7 if series.style == "bars" else 1.3},
    }
    trace["hoverinfo"] = "text" if trace["text"] else "x+y+name"
    if series.style == "columns":
        trace |= {"type": "bar"}
    if series.style == "box":
        del trace["mode"]
        trace |= {"type": "box", "boxpoints": "all", "pointpos": 0, "jitter": 0.5}
        trace |= {"hoveron": "points", "fillcolor": "rgba(0,0,0,0)"}
    if lows := _numbers(series.low):
        below, above = (
            [None if end is None or at is None else abs(end - float(at)) for at, end in ends]
            for ends in (zip(x, lows, strict=True), zip(x, _numbers(series.high), strict=True))
        )
        trace["error_x"] = {"array": above, "arrayminus": below, "width": 0, "color": series.colour}
    if targets := [str(protein) for protein in series.proteins]:
        trace |= {"customdata": targets, "meta": "proteins"}
    elif targets := [str(run) for run in series.runs]:
        trace |= {"customdata": targets, "meta": "runs"}
    return trace


def plotly_figure(chart: Chart) -> dict[str, Any]:
    def axis(title: str) -> dict[str, Any]:
        look = {"gridcolor": _GRID, "zerolinecolor": "#b9c2cc", "automargin": True}
        return {"title": {"text": _text(title), "standoff": 8}, **look}

    x_axis, y_axis = axis(chart.x_title) | {"type": chart.x_scale}, axis(chart.y_title)
    if chart.x_range:
        x_axis["range"] = _numbers(chart.x_range)
    if chart.rows is not None:
        y_axis |= {"tickvals": list(range(len(chart.rows))), "zeroline": False, "fixedrange": True}
        y_axis |= {"ticktext": list(map(_text, chart.rows)), "range": [len(chart.rows) - 0.4, -0.6]}
    layout = {
        "xaxis": x_axis,
        "yaxis": y_axis | {"exponentformat": "power"},
        "shapes": [
            {"type": "line", "x0": float(at), "x1": float(at), "yref": "paper", "y0": 0, "y1": 1}
            | {"line": {"color": tint, "width": 1, "dash": "dot"}}
            for at, tint in chart.marks
        ],
        "annotations": [
            {"x": float(x), "y": float(y), "text": _text(name), "showarrow": False, "yshift": 10}
            | {"font": {"size": 10}}
            for x, y, name in chart.labels
        ],
        "height": chart.height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": _INK}},
        "showlegend": chart.has_legend,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    }
    return {"data": [_trace(series, chart.x_scale) for series in chart.series], "layout": layout}
