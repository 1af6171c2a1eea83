"""How an ingested spectra file is shown."""

from __future__ import annotations

from collections.abc import Iterator

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.common_charts import traces_chart
from msstore.report.plotting import panels
from msstore.report.presenter import Picture, Presenter

_MAX_LEVELS = 3


def _figures(run: StoredRun) -> Iterator[Picture]:
    spectra = run.query(
        "SELECT ms_level, time_s, position, tic FROM spectra "
        "WHERE run_id = $run AND ms_level IS NOT NULL ORDER BY time_s, position"
    )
    if spectra.empty:
        return
    is_timed = bool(spectra.time_s.notna().any())
    levels = list(spectra.groupby("ms_level"))[:_MAX_LEVELS]
    figure, axes = panels(len(levels), columns=1, size=(9, 2.6), sharex=True)
    for axis, (level, rows) in zip(axes, levels, strict=True):
        marker = "." if len(rows) < 200 else ""
        axis.plot(rows.time_s / 60 if is_timed else rows.position, rows.tic, lw=0.7, marker=marker)
        axis.set(title=f"MS{level}", ylabel="Total ion current", ylim=(0, None))
    axes[-1].set_xlabel("Time (min)" if is_timed else "Position in the file")
    x = ("time_min" if is_timed else "position", axes[-1].get_xlabel())
    charts = [
        traces_chart(
            rows.assign(file="", time_min=rows.time_s / 60),
            [""],
            f"MS{level}",
            x,
            ("tic", "Total ion current"),
        )
        for level, rows in levels
    ]
    caption = "Summed intensity of each spectrum, by MS level."
    yield Picture("total_ion_current", caption, figure, charts)


def _methods(record: RunRecord) -> str:
    return (
        f"The spectra of {record.inputs[0].file} were summarized with msstore "
        f"{record.msstore_version}. Total ion currents and base peaks were computed from the "
        "stored peaks."
    )


PRESENTERS = {
    "spectra": Presenter(
        views=("v_spectra",),
        highlights={
            "Spectra by MS level": (
                "SELECT ms_level, count(*) AS n_spectra, min(time_s) AS first_time_s, "
                "max(time_s) AS last_time_s, median(n_peaks) AS median_n_peaks, "
                "median(tic) AS median_tic FROM v_spectra WHERE run_id = $run "
                "GROUP BY ms_level ORDER BY ms_level"
            )
        },
        figures=_figures,
        methods=_methods,
    )
}
