"""The noise of one comparison: its window variances and the curve through them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.analyses.zmap.curves import Curve, fit_exponential, fit_variance_spline, r_squared
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.windows import Windows
from msstore.arrays import Floats
from msstore.errors import InputError


@dataclass(frozen=True)
class NoiseModel:
    windows: Windows
    variances: Floats
    curve: Curve
    r_squared: float

    def at(self, intensities: Floats) -> tuple[Floats, int]:
        """The curve, kept above half the lowest window variance, and how often that took effect.

        A spline can come close to zero, where the least difference would get an enormous z.
        """
        expected = self.curve(intensities)
        floor = self.variances[self.windows.fitted].min() / 2
        return np.maximum(expected, floor), int((expected < floor).sum())


def fit_noise(
    windows: Windows, variances: Floats, parameters: ZmapParameters, label: str
) -> NoiseModel:
    x, y = windows.positions[windows.fitted], variances[windows.fitted]
    if y.min() <= 1e-20 or x[0] == x[-1]:
        raise InputError(
            f"{label}: many proteins have the same values, so their noise cannot be measured. "
            "Look for a copied column, or for ratios or filled-in values in place of intensities. "
            "If 0 stands for missing, add --zero-is-missing."
        )
    curve = fit_variance_spline(x, y) if parameters.curve == "spline" else fit_exponential(x, y)
    return NoiseModel(windows, variances, curve, r_squared(curve, x, y))
