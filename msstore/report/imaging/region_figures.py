"""Figures of regions and their spectra."""

from __future__ import annotations

from typing import Any

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.report.imaging.canvas import Canvas, brightest
from msstore.report.plotting import BLUE, COLOURS, GREY, RED, panels
from msstore.report.presenter import Picture

_MAX_SPECTRA, _MAX_STICKS = 10, 4000
_PLACE = "run_id = $run AND file = $file AND region = $region"
# Black would vanish among the labels.
_REGION_COLOURS = (*COLOURS[:6], COLOURS[7], "#882255", "#999933", "#332288")


def _sticks(axis: Any, run: StoredRun, place: dict[str, str], colour: str) -> Any:
    peaks = run.query(
        f"SELECT mz, intensity FROM imaging_peaks WHERE {_PLACE} "
        f"ORDER BY intensity DESC LIMIT {_MAX_STICKS}",
        **place,
    )
    axis.vlines(peaks.mz, 0, peaks.intensity, color=colour, linewidth=0.7)
    axis.set_ylim(bottom=0)
    return peaks


def region_map(run: StoredRun, file: str) -> Picture:
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure

    where = "WHERE run_id = $run AND file = $file"
    regions = run.query(f"SELECT * FROM imaging_regions {where} ORDER BY position", file=file)
    pixels = run.query(f"SELECT region FROM imaging_pixels {where} ORDER BY pixel", file=file)
    # A region that several images share has one colour in all, though some may lack it.
    places = regions.region.astype(int) - 1 if run.record.parameters.get("joint") else regions.index
    colours = [_REGION_COLOURS[index % len(_REGION_COLOURS)] for index in places]
    shown = regions[:_MAX_SPECTRA]
    figure = Figure(figsize=(12, max(4.0, 1.3 * len(shown))), layout="constrained")
    grid = figure.add_gridspec(len(shown), 2, width_ratios=(2, 3))
    image = figure.add_subplot(grid[:, 0])
    numbers = pixels.region.map({name: n for n, name in enumerate(regions.region)}).fillna(-1)
    canvas = Canvas.of(run, file)
    image.imshow(
        canvas.labels(numbers.to_numpy(float)),
        cmap=ListedColormap(["#E6E6E6", *colours]),
        vmin=-1.5,
        vmax=len(colours) - 0.5,
        interpolation="nearest",
    )
    image.set(title=file, xticks=[], yticks=[])
    canvas.draw_scale_bar(image)
    first = None
    for row, region in enumerate(shown.itertuples()):
        axis = figure.add_subplot(grid[row, 1], sharex=first)
        first = first or axis
        _sticks(axis, run, {"file": file, "region": region.region}, colours[row])
        title = f"Region {region.region}: {region.n_pixels:,} pixels, {region.n_accepted} accepted"
        axis.set_title(title, loc="left", fontsize=9)
        axis.spines[["top", "right"]].set_visible(False)
        axis.set_ylabel("Mean intensity", fontsize=8)
        axis.tick_params(labelbottom=row == len(shown) - 1, labelsize=8)
    axis.set_xlabel("m/z")
    return Picture(
        f"regions_{file}", f"The regions of {file}, each with its mean spectrum.", figure
    )


def tic_map(run: StoredRun, file: str) -> Picture:
    tics = run.arrow(
        "SELECT tic FROM imaging_pixels WHERE run_id = $run AND file = $file ORDER BY pixel",
        file=file,
    )["tic"].to_numpy()
    figure, (axis,) = panels(size=(6.5, 5))
    canvas, top = Canvas.of(run, file), brightest(tics)
    shown = axis.imshow(canvas.labels(tics), vmin=0, vmax=top, interpolation="nearest")
    extend = "max" if tics.max() > top else "neither"
    figure.colorbar(shown, label="Total ion current", extend=extend, shrink=0.8)
    axis.set_title(file)
    axis.set_axis_off()
    canvas.draw_scale_bar(axis)
    caption = f"The total ion current of each pixel of {file}, clipped at the 99th percentile."
    return Picture("tic" if run.record.kind == "imaging-image" else f"tic_{file}", caption, figure)


def matched_spectrum(axis: Any, run: StoredRun, place: dict[str, str]) -> None:
    peaks = _sticks(axis, run, place, GREY).sort_values("mz")
    matched = run.query(
        f"SELECT observed_mz, bool_or(accepted) AS accepted FROM imaging_matches WHERE {_PLACE} "
        "AND NOT is_decoy GROUP BY ALL",
        **place,
    )
    tolerance = run.record.parameters["ppm"] * 1e-6
    for label, colour, ions in (
        ("Matches a candidate", BLUE, matched),
        ("Assigned to an accepted protein", RED, matched[matched.accepted]),
    ):
        mz = np.sort(ions.observed_mz.to_numpy())
        low, high = (np.searchsorted(mz, peaks.mz * (1 + side * tolerance)) for side in (-1, 1))
        own = peaks[high > low]
        axis.vlines(own.mz, 0, own.intensity, color=colour, linewidth=0.9, label=label)
    axis.set(xlabel="m/z", ylabel="Mean intensity")
    axis.legend(frameon=False, fontsize=8, loc="upper right")


def mirror_plots(run: StoredRun) -> Picture | None:
    """The isotope envelopes of the best protein's strongest ions."""
    ions = run.query(
        "SELECT m.* FROM imaging_matches m JOIN imaging_proteins p "
        "USING (run_id, file, region, protein) "
        "WHERE run_id = $run AND is_assigned AND NOT is_decoy AND decoy_number = 0 "
        "ORDER BY p.score DESC, m.intensity DESC, match_number LIMIT 6"
    )
    if ions.empty:
        return None
    import pyarrow as pa

    from msstore.chem.formulas import read_formulas
    from msstore.chem.isotopes import envelopes

    atoms = read_formulas(pa.array(list(ions.formula)))
    expected = envelopes(atoms, ions.charge.to_numpy(), run.record.parameters["window_ppm"])
    figure, axes = panels(len(ions), size=(4, 2.8))
    for index, (axis, ion) in enumerate(zip(axes, ions.itertuples(), strict=True)):
        own = slice(*expected.bounds[index : index + 2])
        mz, heights = expected.mz[own], expected.heights[own]
        seen = run.query(
            f"SELECT mz, intensity FROM imaging_peaks WHERE {_PLACE} AND mz BETWEEN $low AND $high",
            file=ion.file,
            region=ion.region,
            low=float(mz[0] - 1.2),
            high=float(mz[-1] + 1.2),
        )
        axis.vlines(seen.mz, 0, 100 * seen.intensity / seen.intensity.max(), color=BLUE)
        axis.vlines(mz, 0, -100 * heights / heights.max(), color=RED)
        axis.axhline(0, color="black", linewidth=0.6)
        axis.ticklabel_format(useOffset=False)
        axis.set(xlabel="m/z", ylabel="Expected | observed (%)", xlim=(mz[0] - 1.3, mz[-1] + 1.3))
        axis.set_title(f"{ion.peptide}\nPepscore {ion.pepscore:.2f}", fontsize=9)
    caption = (
        "Observed peaks (up) and expected isotopes (down) of the best protein's strongest ions."
    )
    return Picture("isotope_envelopes", caption, figure)
