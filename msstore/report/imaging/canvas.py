"""Laying an image's pixels on a grid to draw them, turned as a rotation file says."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Indices
from msstore.contract.stored import StoredRun
from msstore.errors import counted, unmatched
from msstore.formats.imzml.ibd import image_key

_MAX_SIDE = 1500
_SMOOTHING = np.exp(-0.5 * (np.arange(-2, 3) / 0.7) ** 2)

log = logging.getLogger("msstore")


def rotated(x: Indices, y: Indices, degrees: float) -> tuple[Indices, Indices]:
    """Turned by minus `degrees`, so that 90 sends (x, y) to (y, -x), and shifted to start at 1."""
    turned = (x + 1j * y) * np.exp(-1j * np.radians(degrees))
    new_x, new_y = (np.rint(part).astype(np.int64) for part in (turned.real, turned.imag))
    return new_x - new_x.min() + 1, new_y - new_y.min() + 1


def read_rotations(path: Path, files: Sequence[str]) -> dict[str, float]:
    """Degrees for each listed file, which may be named with or without folder and extension."""
    from msstore.formats.tables.table import read_table

    table = read_table(path, log.warning, expect=("filenames", "rotation"))
    column = table.require("filenames", "filename", "file")
    angles = table.numbers(table.require("rotation", "degrees", "angle"), required=True)
    by_key: dict[str, float] = {}
    for row, (name, angle) in enumerate(zip(table.filled(column), angles.tolist(), strict=True)):
        if by_key.setdefault(image_key(name), angle) != angle:
            raise table.error(row, column, "is listed twice, with different rotations")
    if unknown := by_key.keys() - set(map(image_key, files)):
        log.warning(f"{path.name} names no file of the run: {unmatched(sorted(unknown), files)}.")
    return {file: by_key[image_key(file)] for file in files if image_key(file) in by_key}


def pixel_size(run: StoredRun, file: str) -> tuple[float, float] | None:
    """Along x and y, in micrometres, if the file states it."""
    rows = run.arrow(
        "SELECT pixel_size_x_um, pixel_size_y_um FROM files "
        "WHERE run_id = $run AND file = $file AND pixel_size_x_um IS NOT NULL",
        file=file,
    )
    return (rows[0][0].as_py(), rows[1][0].as_py()) if len(rows) else None


def brightest(values: NDArray[Any]) -> float:
    """The level at which an image is clipped, so that a hot pixel does not blacken the rest.

    It is the 99th percentile, or for an ion of very few pixels their median.
    """
    level = np.quantile(values, 0.99, method="lower")
    return float(level if level > 0 else np.median(values[values > 0]) if values.max() > 0 else 1)


@dataclass(frozen=True)
class Canvas:
    """`cells` has each pixel's place in the flat grid. Sections in z sit side by side.

    `cell_um` is the width of a cell, where it is known.
    """

    shape: tuple[int, int]
    cells: Indices
    cell_um: float | None

    @classmethod
    def of(cls, run: StoredRun, file: str, degrees: float = 0) -> Canvas:
        pixels = run.arrow(
            "SELECT x, y, z FROM imaging_pixels WHERE run_id = $run AND file = $file "
            "ORDER BY pixel",
            file=file,
        )
        x, y, z = (pixels[axis].to_numpy().astype(np.int64) for axis in "xyz")
        x, y = rotated(x, y, degrees)
        x = x + np.unique(z, return_inverse=True)[1] * (x.max() + 1)
        step = -(-max(x.max(), y.max()) // _MAX_SIDE)
        x, y = (x - 1) // step, (y - 1) // step
        size, turn = pixel_size(run, file), np.radians(degrees)
        width = float(np.hypot(*np.multiply(size, (np.cos(turn), np.sin(turn))))) if size else None
        shape = (int(y.max()) + 1, int(x.max()) + 1)
        return cls(shape, y * (x.max() + 1) + x, width and width * int(step))

    def draw_scale_bar(self, axis: Any) -> None:
        """Below the image, where it hides no tissue. Without a pixel size it counts pixels."""
        from matplotlib.transforms import offset_copy

        unit = self.cell_um or 1
        most = max(self.shape[1] / 3, 1) * unit
        power = 10 ** np.floor(np.log10(most))
        length = power * max(n for n in (1, 2, 5) if n * power <= most * (1 + 1e-9))
        if self.cell_um is None:
            label = counted(int(length), "pixel")
        else:
            label = f"{length / 1000:g} mm" if length >= 1000 else f"{length:g} \N{MICRO SIGN}m"
        share = length / unit / self.shape[1]
        below = offset_copy(axis.transAxes, axis.get_figure(), y=-7, units="points")
        line = {"color": "black", "linewidth": 3, "solid_capstyle": "butt", "clip_on": False}
        axis.plot([0, share], [0, 0], transform=below, scalex=False, scaley=False, **line)
        axis.text(share, 0, f"  {label}", transform=below, va="center", fontsize=8)

    def labels(self, values: NDArray[Any]) -> Floats:
        """NaN where there is no pixel."""
        grid = np.full(self.shape, np.nan)
        grid.flat[self.cells] = values
        return grid

    def smoothed(self, values: NDArray[Any]) -> Floats:
        """Clipped, Gaussian-smoothed over the pixels that exist, and scaled from 0 to 1."""
        values = np.minimum(values, brightest(values))
        size = self.shape[0] * self.shape[1]
        total, count = (
            np.bincount(self.cells, w, size).reshape(self.shape) for w in (values, None)
        )
        grid = np.divide(
            _blur(total), _blur(count), out=np.full(self.shape, np.nan), where=count > 0
        )
        return np.asarray(grid / (np.nanmax(grid) or 1))


def _blur(grid: NDArray[Any]) -> Floats:
    for _ in range(2):
        padded = np.pad(grid, ((2, 2), (0, 0)))
        grid = np.sum([w * padded[at : at + len(grid)] for at, w in enumerate(_SMOOTHING)], 0).T
    return grid
