"""The figure of a run's mass errors, before and after they were corrected."""

from __future__ import annotations

from typing import Any

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.report.imaging.canvas import Canvas
from msstore.report.plotting import BLUE, GREY, RED, panels
from msstore.report.presenter import Picture

# Runs of release 0.1.0 kept only the region's mean offset.
_ERRORS = """
SELECT DISTINCT m.region, m.mz, (m.observed_mz / m.mz - 1) * 1e6 AS measured,
       coalesce(m.corrected_error_ppm, measured - coalesce(g.mass_offset_ppm, 0)) AS corrected
FROM imaging_matches m JOIN imaging_regions g USING (run_id, file, region)
WHERE run_id = $run AND file = $file AND m.accepted
ORDER BY ALL
"""


def mass_errors(run: StoredRun, file: str) -> Picture | None:
    """None where the file has neither accepted ions nor aligned pixels."""
    ions = run.query(_ERRORS, file=file)
    shifts = run.query(
        "SELECT mass_shift_ppm FROM imaging_pixels WHERE run_id = $run AND file = $file "
        "ORDER BY pixel",
        file=file,
    ).mass_shift_ppm.to_numpy(float, na_value=np.nan)
    is_aligned = not np.isnan(shifts).all()
    if ions.empty and not is_aligned:
        return None
    figure, axes = panels(2 * (not ions.empty) + is_aligned)
    figure.suptitle(file)
    sentences = []
    if not ions.empty:
        _errors(axes[0], ions.mz, ions.measured, "Before correction", RED)
        _errors(axes[1], ions.mz, ions.corrected, "After correction", BLUE)
        both = np.concatenate([ions.measured, ions.corrected])
        reach = run.record.parameters["window_ppm"]
        for axis in axes[:2]:
            axis.set_ylim(min(both.min() - 1, -reach), max(both.max() + 1, reach))
        sentences.append(
            f"Mass errors of the accepted ions of {file}. After correction they should scatter "
            "evenly around 0."
        )
    if is_aligned:
        canvas, axis = Canvas.of(run, file), axes[-1]
        limit = max(float(np.nanquantile(np.abs(shifts), 0.99)), 1)
        shown = axis.imshow(
            canvas.labels(shifts), cmap="coolwarm", vmin=-limit, vmax=limit, interpolation="nearest"
        )
        figure.colorbar(shown, ax=axis, label="Mass shift (ppm)", shrink=0.8)
        axis.set_title("Drift of each pixel", fontsize=10)
        axis.set_axis_off()
        canvas.draw_scale_bar(axis)
        sentences.append("The drift was taken out of each pixel before its region was averaged.")
    return Picture(f"mass_errors_{file}", " ".join(sentences), figure)


def _errors(axis: Any, mz: Any, errors: Any, title: str, colour: str) -> None:
    axis.axhline(0, color=GREY, linewidth=0.8)
    axis.scatter(mz, errors, s=9, color=colour, alpha=0.6, linewidths=0, rasterized=True)
    axis.set(xlabel="m/z", ylabel="Mass error (ppm)")
    axis.set_title(f"{title}: median {round(np.median(errors), 1) + 0:+.1f} ppm", fontsize=10)
