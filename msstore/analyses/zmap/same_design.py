"""zMAP for one MS run: each channel against the mean of all channels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.zmap.curves import Spline
from msstore.analyses.zmap.noise import NoiseModel, fit_noise
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.windows import Normalized, measure_windows, normalize, plotting_positions
from msstore.arrays import Floats
from msstore.stats import chi_square


@dataclass(frozen=True)
class RunFit:
    """The per-feature arrays hold the features that `normalized` kept."""

    normalized: Normalized
    noise: NoiseModel
    means: Floats
    observed_variances: Floats
    expected_variances: Floats
    n_floored: int

    @property
    def z(self) -> Floats:
        deviations = self.normalized.log2 - self.means[:, None]
        return deviations / np.sqrt(self.expected_variances)[:, None]


def fit_run(raw: Floats, parameters: ZmapParameters, label: str) -> RunFit:
    """`raw` is features by the channels of one MS run."""
    normalized = normalize(raw, parameters, label)
    means, variances = normalized.log2.mean(axis=1), normalized.log2.var(axis=1, ddof=1)
    quantiles = partial(_lowest_quantiles, fraction=parameters.fraction, df=raw.shape[1] - 1)
    windows = measure_windows(means, variances, parameters.window, parameters.step, quantiles)
    noise = fit_noise(windows, windows.slopes, parameters, label)
    # A spline is a straight line beyond its knots, and would run below zero.
    fitted = windows.positions[windows.fitted]
    held = np.clip(means, fitted[0], fitted[-1]) if isinstance(noise.curve, Spline) else means
    return RunFit(normalized, noise, means, variances, *noise.at(held))


@lru_cache(maxsize=1024)
def _lowest_quantiles(size: int, fraction: float, df: int) -> tuple[NDArray[np.intp], Floats]:
    """Proteins that do not change have the lowest variances, distributed as chi-square / df."""
    ranks = np.arange(int(size * fraction))
    return ranks, chi_square.quantile(plotting_positions(size)[ranks], df) / df
