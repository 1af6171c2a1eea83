"""Virtual regions: concentric shells that follow the outline of the tissue."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.arrays import Flags, Floats, Indices
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, listing
from msstore.formats.tables.table import read_table

UNDEFINED = "Undefined"
# Whether each corner lies at the highest x and at the highest y.
_CORNERS = {
    "southeast": (True, True),
    "northeast": (True, False),
    "southwest": (False, True),
    "northwest": (False, False),
}


@dataclass(frozen=True)
class Shells:
    """In order of rank."""

    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    core: str = "central"

    @classmethod
    def equal(cls, count: int) -> Shells:
        edges = np.arange(count + 1.0)
        return cls(tuple(str(number + 1) for number in range(count)), edges[:-1], edges[1:])

    def assign(self, coordinates: Indices) -> tuple[list[str], Indices]:
        """The region names, and each pixel's. A shared boundary goes to the lower rank."""
        radius = np.empty(len(coordinates))
        for section in np.unique(coordinates[:, 2]):
            rows = coordinates[:, 2] == section
            radius[rows] = relative_radius(coordinates[rows, :2], self.core) * self.upper.max()
        radius = radius.round(9)[:, None]
        inside = (self.lower <= radius) & (radius <= self.upper)
        own = np.where(inside.any(axis=1), inside.argmax(axis=1), len(self.names))
        names = [*self.names, *[UNDEFINED] * (not inside.any(axis=1).all())]
        distinct = list(dict.fromkeys(names))
        return distinct, np.array([distinct.index(name) for name in names])[own]


def read_shells(source: Source, warn: Warn) -> Shells:
    columns = ("Rank", "Name", "Radius_L", "Radius_U")
    table = read_table(source, warn, expect=columns)
    rank, name, low, high = map(table.require, columns)
    table = table.take(np.argsort(table.numbers(rank, required=True), kind="stable").tolist())
    lower, upper = table.numbers(low, required=True), table.numbers(high, required=True)
    if (is_wrong := (lower < 0) | (upper <= lower)).any():
        raise table.error(int(is_wrong.argmax()), high, f"must be above {low}, which is 0 or more")
    column = table.find("Core")
    cores = {cell.casefold() for cell in table.text(column) if cell} if column else set()
    if len(cores) > 1 or not cores <= {"central", *_CORNERS}:
        raise InputError(
            f"{table.name}: Core must be one of {listing(['central', *_CORNERS])} throughout, "
            f"not {listing(sorted(cores))}."
        )
    return Shells(tuple(table.filled(name)), lower, upper, min(cores, default="central"))


def relative_radius(points: Indices, core: str) -> Floats:
    """From 0 at the centre to 1 at the edge pixel that lies in the same direction."""
    if core == "central":
        centre = points[most_central(points)]
        is_edge = _ends(points, (False, False)) | _ends(points, (True, True))
    else:
        corner = _CORNERS[core]
        centre = np.where(corner, points.max(axis=0), points.min(axis=0))
        is_edge = _ends(points, (not corner[0], not corner[1]))
    offsets = (points - centre).astype(float)
    distance, angle = np.hypot(*offsets.T), np.arctan2(offsets[:, 1], offsets[:, 0]).round(12)
    edges = np.flatnonzero(is_edge & (distance > 0))
    if not len(edges):
        return np.zeros(len(points))
    edges = edges[np.lexsort((distance[edges], angle[edges]))]
    edges = edges[np.unique(angle[edges], return_index=True)[1]]
    after = np.searchsorted(angle[edges], angle)
    pair = edges[np.array([after - 1, after % len(edges)])]
    turns = np.abs((angle[pair] - angle + np.pi) % (2 * np.pi) - np.pi).round(9)
    is_second = (turns[1] < turns[0]) | ((turns[1] == turns[0]) & np.less(*distance[pair][::-1]))
    rim = np.where(is_edge, np.arange(len(points)), np.where(is_second, pair[1], pair[0]))
    total = distance + np.hypot(*(offsets - offsets[rim]).T)
    return np.asarray(distance / np.where(total > 0, total, 1))


def _ends(points: Indices, highest: tuple[bool, bool]) -> Flags:
    """The pixels with the lowest or highest x of their row, or y of their column."""
    is_end = np.zeros(len(points), bool)
    for axis in (0, 1):
        along = points[:, axis] * (1 if highest[axis] else -1)
        lines = points[:, 1 - axis] - points[:, 1 - axis].min()
        farthest = np.full(lines.max() + 1, along.min())
        np.maximum.at(farthest, lines, along)
        is_end |= along == farthest[lines]
    return is_end


def most_central(points: Indices) -> int:
    """The first pixel with the least summed distance to all others.

    That sum is convex, so its tangent plane at one pixel bounds it from below at every other,
    and only a few pixels need to be tried.
    """
    bounds, tried = np.zeros(len(points)), {}
    pixel = int(((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin())
    while True:
        offsets = points - points[pixel]
        distances = np.hypot(*offsets.T)
        tried[pixel] = float(distances.sum())
        slope = -(offsets / np.maximum(distances, 1)[:, None]).sum(axis=0)
        bounds = np.maximum(bounds, tried[pixel] + offsets @ slope)
        bounds[pixel] = np.inf
        pixel, limit = int(bounds.argmin()), min(tried.values()) * (1 + 1e-12)
        if bounds[pixel] > limit:
            return min(other for other, total in tried.items() if total <= limit)
