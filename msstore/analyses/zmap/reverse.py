"""reverse-zMAP for one sample: its log-ratios to the reference channel of its MS run."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from msstore.analyses.zmap.curves import Constant, Spline, fit_spline, r_squared
from msstore.analyses.zmap.noise import NoiseModel, fit_noise
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.windows import Normalized, measure_windows, normalize, plotting_positions
from msstore.arrays import Floats

MIN_R_SQUARED = 0.5
"""A variance curve that explains no more than this gives way to a constant."""


@dataclass(frozen=True)
class SampleFit:
    """`normalized` has two columns, the sample and its reference. `z` is for its features."""

    normalized: Normalized
    noise: NoiseModel
    bias: Spline
    bias_r_squared: float
    z: Floats
    n_floored: int


def fit_sample(
    sample: Floats, reference: Floats, parameters: ZmapParameters, label: str
) -> SampleFit:
    """z = (M - bias(A)) / sigma(A), with M the log2 ratio and A the reference's log2 intensity."""
    normalized = normalize(np.column_stack([sample, reference]), parameters, label)
    levels = normalized.log2[:, 1]
    ratios = normalized.log2[:, 0] - levels
    quantiles = partial(_middle_quantiles, fraction=parameters.fraction)
    windows = measure_windows(levels, ratios, parameters.window, parameters.step, quantiles)
    noise = fit_noise(windows, windows.slopes**2, parameters, label)
    if noise.r_squared <= MIN_R_SQUARED:
        noise = replace(noise, curve=Constant(float(noise.variances.mean())))
    variances, n_floored = noise.at(_held_in_range(levels, noise))
    bias = fit_spline(windows.positions, windows.intercepts, n_knots=4)
    return SampleFit(
        normalized=normalized,
        noise=noise,
        bias=bias,
        bias_r_squared=r_squared(bias, windows.positions, windows.intercepts),
        z=(ratios - bias(levels)) / np.sqrt(variances),
        n_floored=n_floored,
    )


def _held_in_range(levels: Floats, noise: NoiseModel) -> Floats:
    """Past the first window left out on the right, a spline returns to its last fitted value."""
    positions, fitted = noise.windows.positions, noise.windows.fitted
    beyond = positions[fitted.stop]
    highest = positions[fitted.stop - 1] if isinstance(noise.curve, Spline) else beyond
    held = np.where(levels > beyond, highest, np.maximum(levels, positions[fitted.start]))
    return np.asarray(held)


@lru_cache(maxsize=1024)
def _middle_quantiles(size: int, fraction: float) -> tuple[NDArray[np.intp], Floats]:
    """Proteins that do not change have the middle ratios, distributed normally."""
    lower, upper = size * (0.5 - fraction / 2), size * (0.5 + fraction / 2)
    ranks = (lower + np.arange(math.ceil(upper - lower))).astype(np.intp)
    return ranks, special.ndtri(plotting_positions(size)[ranks])
