"""Names beside the points of a plot. They are placed when it is drawn, once its size is known."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

Point = tuple[str, float, float]

_FONT_PT, _NEAR_PT, _STEP_PT = 7, 3, 9
_N_DIRECTIONS = 12


class Labels(Artist):
    """Every `named` point gets its label, on a line if need be. Then `others` get theirs, in
    order, where there is room close by, until `limit` of them have one.
    """

    def __init__(
        self, axis: Any, named: Sequence[Point], others: Sequence[Point], limit: int
    ) -> None:
        super().__init__()
        self._axis, self._n_named, self._limit = axis, len(named), limit
        self._texts = [
            axis.annotate(
                text,
                (x, y),
                (0, 0),
                textcoords="offset points",
                fontsize=_FONT_PT,
                fontweight="bold" if index < len(named) else "normal",
                ha="center",
                va="center",
                in_layout=False,
            )
            for index, (text, x, y) in enumerate([*named, *others])
        ]
        self.set(zorder=2.5, in_layout=False)  # Above the points, and drawn before the texts.
        axis.add_artist(self)

    def draw(self, renderer: Any) -> None:
        axis, pixels = self._axis, renderer.points_to_pixels(1)
        legend = axis.get_legend()
        taken = [legend.get_window_extent(renderer)] if legend else []
        for text in self._texts[: self._n_named]:
            spot = axis.transData.transform(text.xy)
            taken.append(Bbox([spot, spot]).padded(2 * pixels))
        n_others = 0
        for index, text in enumerate(self._texts):
            is_named = index < self._n_named
            text.set(visible=True, position=(0, 0))
            box = text.get_window_extent(renderer).padded(pixels / 2)
            n_rings = 30 if is_named else int(n_others < self._limit)
            for x, y, is_far in _offsets(box.width / pixels, box.height / pixels, n_rings):
                moved = box.translated(x * pixels, y * pixels)
                is_inside = axis.bbox.contains(*moved.p0) and axis.bbox.contains(*moved.p1)
                if is_inside and not moved.count_overlaps(taken):
                    text.set_position((x, y))
                    taken.append(moved)
                    n_others += not is_named
                    if is_far:
                        self._draw_leader(renderer, text.xy, moved)
                    break
            else:
                text.set_visible(False)

    def _draw_leader(self, renderer: Any, point: tuple[float, float], box: Bbox) -> None:
        x, y = self._axis.transData.transform(point)
        ends = [x, min(max(x, box.x0), box.x1)], [y, min(max(y, box.y0), box.y1)]
        Line2D(*ends, color="black", linewidth=0.4, figure=self._axis.figure).draw(renderer)


def _offsets(width: float, height: float, n_rings: int) -> Iterator[tuple[float, float, bool]]:
    """Places for the centre of a label, in widening rings, and whether each is far off."""
    for ring in range(n_rings):
        gap = _NEAR_PT + ring * _STEP_PT
        for turn in range(0, _N_DIRECTIONS, 1 if ring else 3):
            angle = 2 * math.pi * turn / _N_DIRECTIONS
            yield (
                (gap + width / 2) * math.cos(angle),
                (gap + height / 2) * math.sin(angle),
                ring > 0,
            )
