"""Regions that the user drew: a table of x, y and region, for one image or several."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.arrays import Indices
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, near_match
from msstore.formats.imzml.ibd import image_key
from msstore.formats.tables.table import Table, read_table

_REGION_COLUMNS = ("region", "segment", "label", "class", "annotation", "tissue", "cluster", "roi")


@dataclass(frozen=True)
class RegionTable:
    """`positions` has x and y, and z where the table does. `files` is None for any file."""

    name: str
    positions: Indices
    regions: list[str]
    files: list[str] | None

    def assign(self, file: str, coordinates: Indices, warn: Warn) -> tuple[list[str], Indices]:
        """The region names, and each pixel's; -1 for a pixel that the table does not place."""
        by_position: dict[tuple[int, ...], str] = {}
        for row in self.rows_of(file):
            position, region = tuple(self.positions[row].tolist()), self.regions[row]
            if region and by_position.setdefault(position, region) != region:
                raise InputError(
                    f"{self.name} puts the pixel {position} in both '{by_position[position]}' and "
                    f"'{region}'. Keep one, or add a column 'file' if they are of two images."
                )
        numbers = {name: n for n, name in enumerate(dict.fromkeys(by_position.values()))}
        pixels = list(map(tuple, coordinates[:, : self.positions.shape[1]].tolist()))
        labels = np.array([numbers.get(by_position.get(pixel, ""), -1) for pixel in pixels])
        if (labels < 0).all():
            raise InputError(
                f"{self.name} names no pixel of {file}, whose first is at {pixels[0]}. "
                "Check that x and y are those of the image, and not swapped."
            )
        if n_unplaced := int((labels < 0).sum()):
            warn(
                f"{file}: {counted(n_unplaced, 'pixel')} in no region of {self.name}; not searched."
            )
        if n_absent := len(by_position.keys() - pixels):
            warn(f"{self.name} lists {counted(n_absent, 'pixel')} that {file} does not have.")
        return list(numbers), labels

    def rows_of(self, file: str) -> list[int]:
        if self.files is None:
            return list(range(len(self.regions)))
        wanted = {name for name in set(self.files) if image_key(name) == image_key(file)}
        if not wanted:
            raise InputError(
                f"{self.name} has no row for {file}{near_match(file, set(self.files))}."
            )
        return [row for row, name in enumerate(self.files) if name in wanted]


def read_region_table(source: Source, column: str | None, warn: Warn) -> RegionTable:
    table = read_table(source, warn, expect=("x", "y", "region"))
    axes = [table.require("x"), table.require("y"), *filter(None, [table.find("z")])]
    positions = np.column_stack([table.numbers(axis, required=True) for axis in axes])
    for row, axis in np.argwhere((positions % 1 != 0) | (np.abs(positions) > 2**31)):
        raise table.error(int(row), axes[axis], "is not a pixel number")
    file = table.find("file", "filename", "filenames", "source")
    region = table.require(column) if column else _region_column(table, [*axes, file or ""])
    files = table.filled(file) if file else None
    return RegionTable(table.name, positions.astype(np.int64), table.text(region), files)


def _region_column(table: Table, used: list[str]) -> str:
    spare = [column for column in table.columns if column not in used]
    if found := table.find(*_REGION_COLUMNS) or (spare[0] if len(spare) == 1 else None):
        return found
    raise InputError(
        f"{table.name} has no column 'region'. Choose one with --region-column; besides the "
        f"position it has {listing(spare) or 'none'}."
    )
