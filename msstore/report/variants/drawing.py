"""The parts of a spectrum's picture: sticks, ion labels and the sequence ladder."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from msstore.report.plotting import BLUE, RED, panels
from msstore.report.variants.stored_psms import PeakList, StoredPsm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SERIES_COLOURS = {"b": BLUE, "y": RED}
SITE_COLOUR = "#FFE9A8"
PAGE_INCHES = (12.0, 7.0)

_HIGHLIGHT = {"boxstyle": "round,pad=0.15", "facecolor": SITE_COLOUR, "edgecolor": "none"}
_LEADER = {"arrowstyle": "-", "lw": 0.5, "ls": ":", "shrinkA": 0, "shrinkB": 2}
_FAINT = 0.03
_LABEL_POINTS = 9
_PEAKS_HEIGHT_POINTS = PAGE_INCHES[1] * 72 * 0.75
# The room that a label takes: its width as a share of the axis, and its length per character.
_LABEL_WIDTH, _CHARACTER_POINTS = 0.010, 6.2


class Ion(NamedTuple):
    """A fragment ion, and the peak that it matched."""

    series: str
    number: int
    charge: int
    mz: float
    intensity: float

    @property
    def name(self) -> str:
        return f"{self.series}{self.number}"

    @property
    def label(self) -> str:
        return self.name + (f" {self.charge}+" if self.charge > 1 else "")

    def is_flanking(self, site: int | None, length: int) -> bool:
        bond = self.number if self.series == "b" else length - self.number
        return site is not None and 0 < bond < length and bond in (site - 1, site)


class Label(NamedTuple):
    mz: float
    height: float
    text: str
    colour: str
    is_highlighted: bool = False


def page(title: str) -> tuple[Figure, Any, Any]:
    """A figure, the axes of its ladder, and those of its peaks."""
    width, height = PAGE_INCHES
    figure, (ladder, peaks) = panels(2, columns=1, size=(width, height / 2), height_ratios=(1, 6))
    figure.suptitle(title, fontsize=13 if len(title) < 90 else 9, wrap=True)
    peaks.set_xlabel("m/z")
    return figure, ladder, peaks


def ion_labels(psm: StoredPsm, ions: Iterable[Ion], scale: float = 1.0) -> list[Label]:
    length = len(psm.peptide.sequence)
    return [
        Label(
            ion.mz,
            ion.intensity * scale,
            ion.label,
            SERIES_COLOURS[ion.series],
            ion.is_flanking(psm.site, length),
        )
        for ion in ions
    ]


def last_mz(peaks: PeakList, labels: Sequence[Label]) -> float:
    """Where the axis may end. Faint noise can reach far beyond the last fragment."""
    notable = peaks.mz[peaks.intensity >= _FAINT * peaks.intensity.max(initial=0)]
    return 1.05 * max(float(notable.max(initial=200)), *(label.mz for label in labels), 0)


def draw_labels(axes: Any, labels: Sequence[Label]) -> None:
    """A dot on each peak, and its text moved outwards until it is clear of the others.

    The axes must have their limits. A negative height is on the lower half of a mirror.
    """
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    points_per_unit = _PEAKS_HEIGHT_POINTS / (top - bottom)
    taken: dict[bool, list[tuple[float, float, float]]] = defaultdict(list)
    for label in labels:
        taken[label.height >= 0].append((label.mz, 0, abs(label.height) * points_per_unit + 5))
    for label in sorted(labels, key=lambda label: (not label.is_highlighted, -abs(label.height))):
        is_up, tip = label.height >= 0, abs(label.height) * points_per_unit
        start, length = tip + 6, len(label.text) * _CHARACTER_POINTS + 5
        for mz, low, high in sorted(taken[is_up], key=lambda box: box[1]):
            if abs(mz - label.mz) < _LABEL_WIDTH * (right - left) and low - length < start < high:
                start = high
        taken[is_up].append((label.mz, start, start + length))
        axes.annotate(
            label.text,
            (label.mz, label.height),
            xytext=(0, (start - tip) * (1 if is_up else -1)),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va="bottom" if is_up else "top",
            color=label.colour,
            fontsize=_LABEL_POINTS,
            fontweight="bold" if label.is_highlighted else "normal",
            bbox=_HIGHLIGHT if label.is_highlighted else None,
            arrowprops=_LEADER | {"color": label.colour} if start > tip + 12 else None,
        ).set_in_layout(False)
    if labels:
        places, heights, _, colours, _ = zip(*labels, strict=True)
        axes.scatter(places, heights, s=14, c=colours, zorder=3, clip_on=False)


def draw_ladder(axes: Any, psm: StoredPsm, ions: Iterable[Ion]) -> None:
    """The residues, with a mark at each bond that an ion shows: b below and y above."""
    sequence, length = psm.peptide.sequence, len(psm.peptide.sequence)
    half, size = max(length, 24) / 2 + 0.5, min(17.0, 620 / length)
    axes.set(xlim=((length + 1) / 2 - half, (length + 1) / 2 + half), ylim=(-1.5, 1.5))
    axes.axis("off")
    if psm.site:
        axes.fill_between([psm.site - 0.5, psm.site + 0.5], -0.6, 0.6, color=SITE_COLOUR, lw=0)
    shifts = psm.peptide.residue_shifts()
    for place, (residue, shift) in enumerate(zip(sequence, shifts, strict=True), 1):
        weight = "bold" if place == psm.site else "normal"
        axes.text(place, 0, residue, ha="center", va="center", size=size, weight=weight)
        if shift:
            note = f"{shift:+.0f}"
            axes.text(place, 1.5, note, ha="center", va="center", size=size * 0.45, color="0.35")
    for series, number in sorted({(ion.series, ion.number) for ion in ions if ion.number < length}):
        way = -1 if series == "b" else 1
        bond, colour = (number if series == "b" else length - number) + 0.5, SERIES_COLOURS[series]
        axes.plot([bond, bond, bond + 0.3 * way], [0, 0.6 * way, 0.6 * way], color=colour, lw=1.4)
        spot = (bond + 0.25 * way, way * 0.95)
        axes.text(*spot, f"{series}{number}", ha="center", va="center", size=size / 2, color=colour)


def corner_note(axes: Any, lines: Sequence[str], *, is_below: bool = False) -> None:
    height, side = (0.01, "bottom") if is_below else (0.99, "top")
    text = "\n".join(lines)
    note = axes.text(0.995, height, text, transform=axes.transAxes, ha="right", va=side, size=9)
    note.set_in_layout(False)
