"""The look of every figure, and saving figures. No window is opened and no global state changed."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from msstore.contract.names import file_name
from msstore.report.presenter import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ImageFormat = Literal["png", "svg", "pdf"]

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
BLUE, RED, GREEN = COLOURS[:3]
GREY = "#A6A6A6"
_DPI = 130


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def panels(
    count: int = 1, *, columns: int = 3, size: tuple[float, float] = (4.6, 3.4), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of `count` axes, each `size` inches. `options` go to `Figure.subplots`."""
    from matplotlib.figure import Figure  # Slow to import, and many exports draw nothing.

    columns = max(1, min(columns, count))
    rows = max(1, math.ceil(count / columns))
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.set_prop_cycle(color=COLOURS)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _with_plain_text(figure: Figure) -> Figure:
    from matplotlib.text import Text
    from matplotlib.ticker import LogFormatter, NullFormatter

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):  # It writes math text.
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
    for text in figure.findobj(Text):
        text.set_parse_math(False)  # Labels are users' text, in which `$` is only a character.
    return figure


def save_figure(figure: Figure, target: Any, format: str) -> None:
    import matplotlib

    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _with_plain_text(figure).savefig(target, format=format, dpi=_DPI)


def _named(pictures: Iterable[Picture]) -> Iterator[tuple[str, Figure]]:
    """Names that would clash as file names are numbered."""
    taken: set[str] = set()
    for picture in pictures:
        name = file_name(picture.name)
        if name.casefold() in taken:
            name += f"_{len(taken) + 1}"
        taken.add(name.casefold())
        yield name, picture.figure


def by_name(pictures: Iterable[Picture]) -> dict[str, Figure]:
    """Figures for a user's own hands, which also show in a notebook that has not loaded pyplot."""
    figures = {name: _with_plain_text(figure) for name, figure in _named(pictures)}
    for figure in figures.values():
        figure._repr_png_ = partial(png_bytes, figure)  # type: ignore[attr-defined]
    return figures


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    save_figure(figure, buffer, "png")
    return buffer.getvalue()


def save_pictures(
    pictures: Iterable[Picture], folder: Path, format: ImageFormat = "png"
) -> list[Path]:
    """One file per picture."""
    written = []
    for name, figure in _named(pictures):
        folder.mkdir(parents=True, exist_ok=True)
        written.append(folder / f"{name}.{format}")
        save_figure(figure, written[-1], format)
    return written


def save_pages(pictures: Iterable[Picture], path: Path) -> Path:
    """One PDF file with a page per picture."""
    from matplotlib.backends.backend_pdf import PdfPages

    path.parent.mkdir(parents=True, exist_ok=True)
    with PdfPages(path) as pages:
        for picture in pictures:
            save_figure(picture.figure, pages, "pdf")
    return path
