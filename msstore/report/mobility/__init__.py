"""Figures, exports and methods paragraphs of the CE-MS runs."""

from __future__ import annotations

from pathlib import Path

from msstore.contract.stored import StoredRun
from msstore.report.mobility import figures, methods
from msstore.report.presenter import Presenter


def _mzml_files(run: StoredRun, folder: Path) -> list[Path]:
    from msstore.report.mobility.mzml import export_mzml  # Only an export needs these libraries.

    return export_mzml(run, folder)


PRESENTERS = {
    "mobility": Presenter(
        views=("v_mobility_markers", "v_mobility_files", "v_mobility_scans"),
        highlights={
            "Markers": (
                "SELECT file, marker, time_s, mobility, time_source, snr FROM v_mobility_markers "
                "WHERE run_id = $run ORDER BY file, time_s LIMIT 40"
            ),
            "Files": (
                "SELECT file, bulk_flow_mobility, slope, n_scans, n_without_mobility, n_in_ramp "
                "FROM v_mobility_files WHERE run_id = $run ORDER BY file_number LIMIT 40"
            ),
        },
        figures=figures.of_conversion,
        methods=methods.of_conversion,
        citations=methods.CITATIONS,
        files=_mzml_files,
    ),
    "mobility-eie": Presenter(
        views=("v_mobility_compounds", "v_mobility_traces"),
        highlights={
            "Compounds over the files": (
                "SELECT compound, mz, count(apex_time_s) AS n_files, "
                "avg(apex_time_s) AS mean_time_s, stddev_samp(time_shift_pct) AS cv_time_pct, "
                "avg(apex_mobility) AS mean_mobility, "
                "stddev_samp(mobility_shift_pct) AS cv_mobility_pct FROM v_mobility_compounds "
                "WHERE run_id = $run GROUP BY compound, mz ORDER BY mean_time_s LIMIT 40"
            ),
            "Apexes": (
                "SELECT compound, file, apex_time_s, apex_mobility, snr, n_peaks, polarity, "
                "chromatogram_id FROM v_mobility_compounds WHERE run_id = $run "
                "ORDER BY compound, file_number LIMIT 40"
            ),
        },
        figures=figures.of_traces,
        methods=methods.of_traces,
        citations=methods.CITATIONS,
        files=figures.trace_pages,
    ),
}
