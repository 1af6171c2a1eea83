"""The cluster ion image: a protein's ions, their images, its sequence, and their average."""

from __future__ import annotations

import colorsys
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from msstore.arrays import Floats
from msstore.contract.stored import StoredRun
from msstore.errors import InputError
from msstore.report.imaging.canvas import Canvas, read_rotations
from msstore.report.imaging.ion_values import places_in, stored_values, values_from_file
from msstore.report.imaging.selection import ImageChoice, choose_clusters
from msstore.report.presenter import Picture

if TYPE_CHECKING:
    import pandas as pd

_MAX_PANELS, _MAX_FILES, _COLUMNS = 12, 24, 6
_WIDTH, _LINE = 12.0, 0.21  # Inches.
_COMPONENTS = {"ion": "mz", "peptide": "peptide"}


@dataclass(frozen=True)
class _Slide:
    file: str
    canvas: Canvas
    places: dict[float, float]
    values: dict[float, Any]

    def image(self, ions: pd.DataFrame) -> Floats:
        observed = dict.fromkeys(self.places[mz] for mz in ions.mz)
        return self.canvas.smoothed(np.sum([self.values[mz] for mz in observed], 0))


def protein_images(
    run: StoredRun,
    choice: ImageChoice | None = None,
    *,
    rotation: Path | None = None,
    data: Path | None = None,
    grey: bool = False,
    stored_only: bool = False,
) -> Iterator[Picture]:
    """A figure for each chosen protein, with all of the run's images in it.

    Ions whose image the run did not store are read from the imzML files, in `data` if they have
    moved. With `stored_only`, proteins that would need that are passed over.
    """
    import pandas as pd

    choice = choice or ImageChoice()
    files = run.query(
        "SELECT * FROM imaging_files WHERE run_id = $run AND n_pixels > 0 ORDER BY position"
    )
    if files.empty:
        raise InputError(f"Run {run.run_id} analysed single spectra, which have no ion images.")
    degrees = read_rotations(rotation, list(files.file)) if rotation else {}
    clusters = [(rows, _components(rows, choice)) for rows in choose_clusters(run, choice)]
    shown = pd.concat([ions for _, components in clusters for ions in components])
    for start in range(0, len(files), _MAX_FILES):
        slides = []
        for file in files[start : start + _MAX_FILES].itertuples():
            places = places_in(run, file.file, shown)
            mz = np.unique(list(places.values()))
            values = stored_values(run, file.file, mz, file.image_ppm)
            if len(values) < len(mz) and not stored_only:
                lacking = mz[~np.isin(mz, list(values))]
                values |= values_from_file(
                    run, file.file, file.position, lacking, file.image_ppm, data
                )
            canvas = Canvas.of(run, file.file, degrees.get(file.file, 0))
            slides.append(_Slide(file.file, canvas, places, values))
        for rows, components in clusters:
            needed = [mz for ions in components for mz in ions.mz]
            if all(slide.places[mz] in slide.values for slide in slides for mz in needed):
                yield _picture(rows, components, slides, choice, grey)


def stored_images_of(run: StoredRun, protein: str) -> list[Picture]:
    """The figure of one accession or gene, if the run kept its ions' images."""
    try:
        return list(protein_images(run, ImageChoice((protein,), shared=True), stored_only=True))
    except InputError:  # It has too few ions to draw, or the run is of single spectra.
        return []


def _components(rows: pd.DataFrame, choice: ImageChoice) -> list[pd.DataFrame]:
    """The most intense, in the order of the sequence."""
    groups = [ions for _, ions in rows.groupby(_COMPONENTS[choice.component], sort=False)]
    groups = sorted(groups, key=lambda ions: -ions.intensity.max())[:_MAX_PANELS]
    return sorted(groups, key=lambda ions: (ions.start_position.min(), ions.mz.min()))


def _picture(
    rows: pd.DataFrame,
    components: list[pd.DataFrame],
    slides: list[_Slide],
    choice: ImageChoice,
    grey: bool,
) -> Picture:
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure

    best, count = rows.iloc[0], len(components)
    colours = [colorsys.hsv_to_rgb(index / count, 0.85, 0.95) for index in range(count)]
    columns = max(min(count, _COLUMNS), 4) if len(slides) == 1 else max(count, 4)
    n_rows = math.ceil(count / columns)
    aspect = float(np.clip(max(s.canvas.shape[0] / s.canvas.shape[1] for s in slides), 0.3, 1.3))
    across = min(len(slides), 4)
    heights = [
        _LINE * (count + 1.5),
        (_WIDTH / columns * aspect + 0.3) * n_rows * len(slides),
        1.0,
        (min(_WIDTH / across, 5) * aspect + 0.3) * math.ceil(len(slides) / across) + 0.6,
    ]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    table, middle, bar, bottom = figure.subfigures(
        4, 1, squeeze=False, height_ratios=heights
    ).ravel()
    _draw_table(table.subplots(), components, colours)

    grid = middle.subplots(n_rows * len(slides), columns, squeeze=False).reshape(len(slides), -1)
    means = bottom.subplots(math.ceil(len(slides) / across), across, squeeze=False).ravel()
    for axis in (*grid.ravel(), *means):
        axis.set_axis_off()
    for slide, axes, mean_axis in zip(slides, grid, means, strict=False):
        images = [slide.image(ions) for ions in components]
        for index, (axis, image) in enumerate(zip(axes, images, strict=False)):
            scale = LinearSegmentedColormap.from_list(
                "", ["black", "white" if grey else colours[index]]
            )
            axis.imshow(image, cmap=scale, vmin=0, vmax=1, interpolation="nearest")
            axis.set_title(f"{index + 1}: {components[index].mz.iloc[0]:.4f}", fontsize=8, pad=2)
        if len(slides) > 1:
            place = {"transform": axes[0].transAxes, "rotation": 90, "ha": "right", "va": "center"}
            axes[0].text(-0.03, 0.5, slide.file.rsplit(".", 1)[0][-18:], fontsize=7, **place)
        shown = mean_axis.imshow(
            np.mean(images, axis=0) * 100,
            cmap="gray" if grey else "viridis",
            vmin=0,
            vmax=100,
            interpolation="nearest",
        )
        mean_axis.set_title(slide.file, fontsize=9)
        slide.canvas.draw_scale_bar(mean_axis)
    bottom.colorbar(
        shown, ax=list(means), label="Mean of the panels (%)", shrink=0.8, panchor=False
    )
    _draw_sequence(bar.subplots(), rows[rows.protein == best.protein], components, colours)

    verdict = "putative" if best.accepted else "NOT accepted"
    name = f"{best.peptide} of {best.gene}" if choice.cluster == "peptide" else best.gene
    title = f"{name}: {verdict}, score {best.score:.2f}, q = {best.q_value:.2g}"
    bottom.suptitle(f"{title}\n{textwrap.shorten(best.description, 130)}", fontsize=10)
    caption = (
        f"Ion images of {name}, each scaled to its own 99th percentile, and their mean. The "
        "peptides of a protein that is really there should show the same pattern."
    )
    label = (
        name
        if choice.cluster != "protein" or name == best.accession
        else f"{name}_{best.accession}"
    )
    return Picture(f"ions_{label}", caption, figure)


def _draw_table(axis: Any, components: list[pd.DataFrame], colours: list[Any]) -> None:
    def joined(values: pd.Series) -> str:
        text = ", ".join(dict.fromkeys(values))
        return text if len(text) <= 40 else text[:37] + "..."

    def modified(ion: Any) -> str:
        names = ion.modifications.split()
        return ", ".join(f"{names.count(name)} {name}" for name in dict.fromkeys(names))

    cells = [
        [
            str(number),
            joined(ions.peptide),
            modified(ions.iloc[0]),
            f"{ions.mz.iloc[0]:.4f}",
            ions.formula.iloc[0],
            joined(ions.adduct),
        ]
        for number, ions in enumerate(components, 1)
    ]
    table = axis.table(
        cells,
        colLabels=["", "Peptide", "Modifications", "m/z", "Formula", "Adduct"],
        colWidths=[0.03, 0.36, 0.22, 0.09, 0.19, 0.11],
        cellLoc="left",
        colLoc="left",
        bbox=(0, 0, 1, 1),
    )
    table.auto_set_font_size(False)
    for (row, column), cell in table.get_celld().items():
        cell.set(edgecolor="#DDDDDD", fontsize=8)
        cell.PAD = 0.04 if column else 0.25
        cell.set_text_props(weight="normal" if row else "bold")
        if row and not column:
            cell.set_facecolor(colours[row - 1])
    axis.set_axis_off()


def _draw_sequence(
    axis: Any, rows: pd.DataFrame, components: list[pd.DataFrame], colours: list[Any]
) -> None:
    def spans(ions: pd.DataFrame) -> list[tuple[float, int]]:
        pairs = set(zip(ions.start_position, ions.end_position, strict=True))
        return [(start - 0.5, end - start + 1) for start, end in sorted(pairs)]

    length = int(rows.protein_length.iloc[0])
    axis.broken_barh([(0.5, length)], (0, 1), color="#E6E6E6")
    axis.broken_barh(spans(rows), (0, 1), color="#999999")
    for index, ions in enumerate(components):
        own = spans(ions[ions.protein == rows.protein.iloc[0]])
        # Alternating halves keep overlapping peptides visible.
        axis.broken_barh(own, (0.5 * (index % 2), 0.5), color=colours[index])
    n_hidden = rows.mz.nunique() - len({mz for ions in components for mz in ions.mz})
    note = f"; grey spans include {n_hidden} fainter ions that have no panel" * bool(n_hidden)
    axis.set(xlim=(0.5, length + 0.5), ylim=(0, 1), yticks=[], xlabel=f"Residue{note}")
    axis.spines[["top", "left", "right"]].set_visible(False)
