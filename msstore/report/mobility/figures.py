"""The files of a run laid over each other, before and after conversion."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msstore.contract.sources import stem
from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.report.charts import Chart
from msstore.report.common_charts import traces_chart
from msstore.report.plotting import BLUE, COLOURS, RED, colour, panels, save_pages
from msstore.report.presenter import Picture

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_TIME, _MOBILITY = "Migration time (s)", "Effective mobility (mm²/(kV·min))"
_MAX_FIGURES, _MAX_PAGES, _MAX_FILES, _MAX_DRIFTS = 12, 100, 40, 40
_MARGIN_FWHM = 1.5
# A line per polarity. A file without MS1 scans shows its transitions, or else its chromatograms.
_TOTAL_CURRENTS = """
WITH scans AS (
    SELECT file, coalesce(polarity, '') AS line, time_s, mobility, tic AS intensity,
           tic * intensity_factor AS corrected_intensity
    FROM v_mobility_scans
    WHERE run_id = $run AND list_contains($files, file) AND coalesce(ms_level, 1) = 1
)
SELECT * FROM scans
UNION ALL
(SELECT file, chromatogram_id, time_s, mobility, intensity, corrected_intensity
 FROM v_mobility_chromatograms
 WHERE run_id = $run AND list_contains($files, file) AND file NOT IN (SELECT file FROM scans)
 QUALIFY precursor_mz IS NOT NULL OR count(precursor_mz) OVER (PARTITION BY file) = 0)
ORDER BY time_s
"""


def of_conversion(run: StoredRun) -> Iterator[Picture]:
    files = _files(run, "mobility_files")
    markers = run.query("SELECT * FROM mobility_markers WHERE run_id = $run ORDER BY time_s")
    scans = run.query(_TOTAL_CURRENTS, files=files)
    # The first scans reach mobilities of a million, and would squeeze the rest into a line.
    early = scans.time_s < markers.time_s.min() / 2
    scans["mobility"] = scans.mobility.mask(early & ~early.all())
    figure = _overlay(scans, files, markers, "Total ion current")
    yield Picture(
        "total_ion_current",
        "Total ion current of each file before and after conversion, with the markers dotted. "
        "Each polarity has a line of its own, as has each transition of an SRM run. "
        "The right panel starts at half the time of the earliest marker.",
        figure,
        _charts(scans, files, markers, "Total ion current"),
    )
    figure, (axis,) = panels(size=(6.4, 4))
    for number, file in enumerate(files):
        own, own_markers = scans[scans.file == file], markers[markers.file == file]
        axis.plot(own.time_s, own.mobility, color=colour(number), lw=1)
        axis.scatter(own_markers.time_s, own_markers.mobility, color=colour(number), s=18)
    axis.set(xlabel=_TIME, ylabel=_MOBILITY)
    _legend(figure, axis, files)
    yield Picture("calibration", "Mobility by time in each file. Dots are the markers.", figure)

    for marker in markers[markers.time_source == "detected"].marker.unique()[:_MAX_FIGURES]:
        shown = (_trace(run, marker, files), files, markers[markers.marker == marker])
        figure = _overlay(*shown)
        figure.suptitle(f"Marker {marker}")
        caption = f"The search window of {marker}. Each dotted line should run through its peak."
        yield Picture(f"marker_{marker}", caption, figure, _charts(*shown, marker))


def of_traces(run: StoredRun) -> Iterator[Picture]:
    yield from _drift(run)
    yield from _compounds(run, _MAX_FIGURES)


def trace_pages(run: StoredRun, folder: Path) -> list[Path]:
    target = refuse_overwriting(run.record, folder / "electropherograms.pdf")
    return [save_pages(_compounds(run, _MAX_PAGES), target)]


def _compounds(run: StoredRun, limit: int) -> Iterator[Picture]:
    """The strongest compounds first."""
    files = _files(run, "mobility_apexes")
    apexes = run.query(
        "SELECT compound, file, apex_time_s AS time_s, apex_mobility AS mobility, mz, fwhm_s "
        "FROM mobility_apexes JOIN mobility_compounds USING (run_id, compound) "
        "WHERE run_id = $run ORDER BY apex_intensity DESC NULLS LAST, compound"
    )
    for compound in apexes.compound.unique()[:limit]:
        own, trace = apexes[apexes.compound == compound], _trace(run, compound, files)
        caption = f"{compound} in each file, before and after conversion"
        if own.time_s.notna().any():
            margin = _MARGIN_FWHM * own.fwhm_s.iloc[0]
            trace = trace[
                trace.time_s.between(own.time_s.min() - margin, own.time_s.max() + margin)
            ]
            caption += ", around its apexes (dotted)"
        figure = _overlay(trace, files, own)
        mz = "" if compound.startswith("m/z") else f" (m/z {own.mz.iloc[0]:.4f})"
        figure.suptitle(f"{compound}{mz}{': no apex' * int(own.time_s.isna().all())}")
        yield Picture(
            f"eie_{compound}",
            f"{caption}.",
            figure,
            _charts(trace, files, own, figure.get_suptitle()),
        )


def _drift(run: StoredRun) -> Iterator[Picture]:
    spreads = run.query(
        "SELECT compound, stddev_samp(time_shift_pct) AS time, "
        "stddev_samp(mobility_shift_pct) AS mobility FROM v_mobility_compounds "
        "WHERE run_id = $run GROUP BY compound HAVING count(apex_time_s) > 1 "
        f"ORDER BY avg(apex_time_s) LIMIT {_MAX_DRIFTS}"
    )
    if spreads.empty:
        return
    figure, (axis,) = panels(size=(6.4, 1.6 + 0.3 * len(spreads)))
    axis.barh(spreads.index - 0.2, spreads.time, 0.4, color=RED, label="Migration time")
    axis.barh(spreads.index + 0.2, spreads.mobility, 0.4, color=BLUE, label="Effective mobility")
    axis.set_yticks(spreads.index, spreads.compound)
    axis.invert_yaxis()
    axis.set_xlabel("Coefficient of variation of the apex over the files (%)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    yield Picture(
        "drift",
        "How much each apex varies between files. Near the neutral marker the mobility is small, "
        "so a small shift is a large percentage.",
        figure,
    )


def _files(run: StoredRun, table: str) -> list[str]:
    query = f"SELECT DISTINCT file, file_number FROM {table} WHERE run_id = $run ORDER BY 2"
    return list(run.query(query).file[:_MAX_FILES])


def _trace(run: StoredRun, compound: str, files: list[str]) -> pd.DataFrame:
    return run.query(
        "SELECT * FROM mobility_traces WHERE run_id = $run AND compound = $compound "
        "AND list_contains($files, file) ORDER BY time_s",
        compound=compound,
        files=files,
    )


def _overlay(
    points: pd.DataFrame, files: list[str], marks: pd.DataFrame, label: str = "Intensity"
) -> Figure:
    figure, (before, after) = panels(2, size=(5, 3.6))
    for axis, x, y in ((before, "time_s", "intensity"), (after, "mobility", "corrected_intensity")):
        for number, file in enumerate(files):
            own = points[points.file == file]
            for _, line in own.groupby("line") if "line" in own else [(None, own)]:
                axis.plot(line[x], line[y], color=colour(number), lw=1)
            for mark in marks[marks.file == file][x].dropna():
                axis.axvline(mark, color=colour(number), lw=0.8, ls=":")
    is_corrected = (points.corrected_intensity - points.intensity).abs().max() > 0
    before.set(xlabel=_TIME, ylabel=label)
    after.set(xlabel=_MOBILITY, ylabel=f"{label}, area-corrected" if is_corrected else label)
    _legend(figure, before, files)
    return figure


def _charts(points: pd.DataFrame, files: list[str], marks: pd.DataFrame, title: str) -> list[Chart]:
    is_corrected = (points.corrected_intensity - points.intensity).abs().max() > 0
    after = ("corrected_intensity", "Intensity, area-corrected" if is_corrected else "Intensity")
    return [
        traces_chart(points, files, title, ("time_s", _TIME), ("intensity", "Intensity"), marks),
        traces_chart(points, files, "After conversion", ("mobility", _MOBILITY), after, marks),
    ]


def _legend(figure: Figure, axis: Any, files: list[str]) -> None:
    if len(files) <= len(COLOURS):  # Beyond that, colours repeat and name no file.
        lines = [axis.plot([], [], color=colour(n), lw=1)[0] for n in range(len(files))]
        names = list(map(stem, files))
        figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
