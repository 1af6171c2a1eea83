"""What a trace is taken from: the MS1 scans of one polarity, or one SRM transition."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.mobility.windows import Window
from msstore.arrays import Floats, Integers

# A quadrupole passes about 0.7 m/z, and its method lists a transition to one decimal.
UNIT_RESOLUTION_DA = 0.35


@dataclass(frozen=True)
class Channel:
    """Points in time. `positions` number the file's scans, or the chromatogram's points, from 1.

    Mobilities and area corrections are None until the file's markers are known.
    """

    positions: Integers
    times_s: Floats
    intensities: Floats
    mobilities: Floats | None = None
    factors: Floats | None = None
    polarity: str | None = None
    chromatogram_id: str | None = None
    precursor_mz: float | None = None
    product_mz: float | None = None

    def take(self, points: NDArray[np.intp]) -> Channel:
        return replace(
            self,
            positions=self.positions[points],
            times_s=self.times_s[points],
            intensities=self.intensities[points],
            mobilities=None if self.mobilities is None else self.mobilities[points],
            factors=None if self.factors is None else self.factors[points],
        )


_NOTHING = Channel(np.empty(0, np.int64), *np.empty((4, 0)))


def by_polarity(polarities: Iterable[str | None]) -> dict[str | None, NDArray[np.intp]]:
    """The indices of each polarity's scans, positive first."""
    labels = np.array([polarity or "" for polarity in polarities], dtype=str)
    found = {p or None: np.flatnonzero(labels == p) for p in ("positive", "negative", "")}
    return {polarity: points for polarity, points in found.items() if len(points)}


def take_trace(
    window: Window, surveys: Sequence[Channel], transitions: Sequence[Channel]
) -> Channel:
    """The points inside the window of the channel that it asks for, in time order.

    That is a transition if it names a product or the file has no MS1 scans, and then the nearest in
    m/z. Of channels that fit equally, it is the one with the most signal.
    """
    channels = surveys
    if window.product_mz or not surveys:
        channels = [c for c in transitions if _distance(window, c) is not None]
    if window.polarity:
        # What does not state its polarity is taken to have the one asked for.
        stated = [channel for channel in channels if channel.polarity == window.polarity]
        channels = stated or [channel for channel in channels if channel.polarity is None]
    traces = [c.take(window.select(c.times_s, c.mobilities)) for c in channels]
    return min(
        traces,
        key=lambda t: (not len(t.positions), _distance(window, t) or 0, -t.intensities.sum()),
        default=_NOTHING,
    )


def reach_da(window: Window) -> float:
    """How far a transition's precursor and product may be from those asked for."""
    return max(UNIT_RESOLUTION_DA, (window.mz_max - window.mz_min) / 2)


def _distance(window: Window, channel: Channel) -> float | None:
    """None if it is not the transition that the window means."""
    pairs = [(window.mz, channel.precursor_mz)]
    if window.product_mz:
        pairs.append((window.product_mz, channel.product_mz))
    gaps = [abs(wanted - found) if found else np.inf for wanted, found in pairs]
    # Rounded, so that the signal decides among the transitions of one precursor.
    return round(sum(gaps), 2) if max(gaps) <= reach_da(window) else None
