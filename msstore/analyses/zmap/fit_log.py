"""What each variance fit found and dropped, kept for the store and for the warnings."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.reverse import MIN_R_SQUARED, SampleFit
from msstore.analyses.zmap.same_design import RunFit
from msstore.contract.task import Task, Warn
from msstore.errors import counted, listing

LOW_R_SQUARED = 0.8
_COUNTS = ["n_incomplete", "n_faint", "n_floored"]


class FitLog:
    """One fit per MS run, or with --reverse per sample."""

    def __init__(self, parameters: ZmapParameters) -> None:
        self._parameters = parameters
        self._curves: list[dict[str, Any]] = []
        self._windows: list[pd.DataFrame] = []

    def __len__(self) -> int:
        return len(self._curves)

    @property
    def min_r_squared(self) -> float:
        return float(min(curve["r_squared"] for curve in self._curves))

    def add(self, name: str, fit: RunFit | SampleFit) -> None:
        noise, positions = fit.noise, fit.noise.windows.positions
        numbers = np.arange(1, len(positions) + 1)
        curve = {
            "fit": name,
            "model": noise.curve.model,
            "coefficients": json.dumps(asdict(noise.curve)),
            "r_squared": noise.r_squared,
            "n_features": len(fit.normalized.log2),
            "n_incomplete": fit.normalized.n_incomplete,
            "n_faint": fit.normalized.n_faint,
            "n_floored": fit.n_floored,
        }
        windows = {
            "fit": name,
            "window_number": numbers,
            "mean_log2_intensity": positions,
            "variance": noise.variances,
            "r_squared": noise.windows.r_squared,
            "curve_variance": noise.at(positions)[0],
            "is_fitted": np.isin(numbers, numbers[noise.windows.fitted]),
        }
        if isinstance(fit, SampleFit):
            curve["bias_coefficients"] = json.dumps(asdict(fit.bias))
            curve["bias_r_squared"] = fit.bias_r_squared
            windows |= {"bias": noise.windows.intercepts, "curve_bias": fit.bias(positions)}
        self._curves.append(curve)
        self._windows.append(pd.DataFrame(windows))

    def emit(self, task: Task[ZmapParameters]) -> None:
        curves = pd.DataFrame(self._curves)
        task.emit("zmap_curves", curves.drop(columns=_COUNTS))
        task.emit("zmap_windows", pd.concat(self._windows))
        if self._parameters.reverse:
            self._warn_about_samples(curves, task.warn)
        else:
            self._warn_about_runs(curves, task.warn)
        if len(floored := curves[curves.n_floored > 0]):
            task.warn(
                f"The variance curve of {listing(floored.fit)} falls below half the lowest window "
                f"variance for {counted(floored.n_floored.sum(), 'protein')}, which got that floor."
                + " Try --curve exponential."
                * (self._parameters.curve == "spline")
            )

    def describe(self) -> str:
        if not self._parameters.reverse:
            runs = counted(len(self), "MS run")
            return f"The curves of {runs} have R squared {self.min_r_squared:.3f} or more."
        n_constant = sum(curve["model"] == "constant" for curve in self._curves)
        return (
            f"Of {counted(len(self), 'sample')}, {len(self) - n_constant:,} got a variance curve "
            f"and {n_constant:,} a constant variance."
        )

    def _warn_about_runs(self, curves: pd.DataFrame, warn: Warn) -> None:
        for curve in curves.itertuples():
            if curve.n_incomplete or curve.n_faint:
                warn(
                    f"MS run '{curve.fit}': dropped {counted(curve.n_incomplete, 'protein')} with "
                    f"a missing channel and {curve.n_faint:,} with no value above "
                    f"{self._parameters.min_intensity:g}."
                )
            if curve.r_squared < LOW_R_SQUARED:
                warn(
                    f"MS run '{curve.fit}': the variance curve fits poorly (R squared "
                    f"{curve.r_squared:.2f}). Look at its figure, and try the other --curve."
                )

    def _warn_about_samples(self, curves: pd.DataFrame, warn: Warn) -> None:
        """A cohort has hundreds of fits, so each kind of event gets one line."""
        reasons = [(curves.n_incomplete, "missing in the sample or its reference")]
        if (limit := self._parameters.min_intensity) is not None:
            reasons.append((curves.n_faint, f"not above {limit:g} in the sample or its reference"))
        for counts, reason in reasons:
            if counts.any():
                span = " to ".join(f"{n:,}" for n in sorted({counts.min(), counts.max()}))
                warn(f"Dropped {span} proteins per sample, which were {reason}.")
        if len(constant := curves.fit[curves.model == "constant"]):
            warn(
                f"{counted(len(constant), 'sample')} got one variance for all intensities, as the "
                f"curve had R squared {MIN_R_SQUARED} or less: {listing(constant)}."
            )
