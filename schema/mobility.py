"""Effective mobility of CE-MS scans, their peaks, and traces of compounds."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, real, reals, run_table, text
from msstore.schema.spectra import spectrum_key

_UNIT = "in mm²/(kV·min)"
_OF_SPECTRUM = {"spectra": ("file", "position")}


def _file() -> sa.Column[Any]:
    return text("file", "Name of the spectra file, without its folder.")


def _about_file() -> list[sa.Column[Any]]:
    return [
        _file(),
        integer("file_number", "Order of the file among those of the mobility run, from 1."),
        text("started_at", "Start of the acquisition as the file gives it, ISO 8601.", null=True),
    ]


def _compound() -> sa.Column[Any]:
    return text("compound", "Name of the compound, or its m/z where it has none.")


def _window(*, null: bool) -> list[sa.Column[Any]]:
    return [
        real("mz_min", "Lower end of the m/z window.", null=null),
        real("mz_max", "Upper end of the m/z window.", null=null),
        real("time_min_s", "Start of the time window in seconds.", null=True),
        real("time_max_s", "End of the time window in seconds.", null=True),
    ]


def _channel() -> list[sa.Column[Any]]:
    return [
        text("polarity", "positive or negative: of the scans or transition traced.", null=True),
        text("chromatogram_id", "Id of the transition, if one was traced.", null=True),
    ]


def _chromatogram_key() -> list[sa.Column[Any]]:
    return [_file(), integer("chromatogram_number", "Order of the chromatogram in its file.")]


def _mobility() -> sa.Column[Any]:
    return real(
        "mobility", f"Effective mobility {_UNIT}; NULL up to the middle of the ramp.", null=True
    )


mobility_files = run_table(
    "mobility_files",
    "One row per converted file, with the line that maps its times to mobilities.",
    *_about_file(),
    real("slope", "K in mm²/kV: mobility is K / (minutes at full voltage) - bulk flow."),
    real("bulk_flow_mobility", f"Electro-osmotic and pressure flow as a mobility, {_UNIT}."),
    integer("n_scans", "Number of scans, of all MS levels."),
    integer("n_without_mobility", "Scans up to the middle of the ramp, or without a time."),
    integer("n_in_ramp", "Scans in the second half of the ramp, converted as if it had ended."),
    text("instrument", "The file's instrument parameters, as JSON."),
    integer("n_chromatograms", "Number of chromatograms.", null=True),
    text("left_out", "What the file holds and an export cannot; empty if nothing.", null=True),
    key=("file",),
)

mobility_markers = run_table(
    "mobility_markers",
    "One row per marker and file.",
    _file(),
    text("marker", "Name of the marker."),
    real("time_s", "Migration time of the marker in seconds."),
    real("mobility", f"Effective mobility of the marker {_UNIT}; 0 if it is neutral."),
    text("time_source", "table, or detected by its m/z and time window."),
    text("mobility_source", "table, or measured in the reference file."),
    real("snr", "Signal-to-noise ratio of a detected marker.", null=True),
    *_window(null=True),
    *_channel(),
    key=("file", "marker"),
    references={"mobility_files": ("file",)},
)

mobility_scans = run_table(
    "mobility_scans",
    "One row per scan of a converted file.",
    *spectrum_key(),
    _mobility(),
    real("intensity_factor", "Area correction of the scan; 1 if none was asked for.", null=True),
    integer("parent_position", "Position of the scan that a fragment scan came from.", null=True),
    key=("file", "position"),
    references=_OF_SPECTRUM,
)

spectrum_arrays = run_table(
    "spectrum_arrays",
    "One row per stretch of up to 32 values of a spectrum's further array, such as drift times.",
    *spectrum_key(),
    integer("array_number", "Order of the array among those that spectrum_terms names, from 1."),
    integer("part", "Order of the stretch in its array, from 1."),
    reals("array_values", "The values, as measured."),
    key=("file", "position", "array_number", "part"),
    references=_OF_SPECTRUM,
)

mobility_chromatograms = run_table(
    "mobility_chromatograms",
    "One row per chromatogram of a converted file.",
    *_chromatogram_key(),
    text("chromatogram_id", "Id of the chromatogram in its file."),
    text("chromatogram_type", "Its PSI-MS type, such as total ion current chromatogram."),
    text("polarity", "positive or negative.", null=True),
    real("precursor_mz", "m/z that the first quadrupole selected.", null=True),
    real("product_mz", "m/z that the last quadrupole selected.", null=True),
    integer("n_points", "Number of its points."),
    text("terms", "Its mzML parameters and the kinds of its arrays, as JSON."),
    key=("file", "chromatogram_number"),
    references={"mobility_files": ("file",)},
)

mobility_chromatogram_points = run_table(
    "mobility_chromatogram_points",
    "One row per point of a chromatogram.",
    *_chromatogram_key(),
    integer("position", "Order of the point in its chromatogram, from 1."),
    real("time_s", "Migration time in seconds."),
    _mobility(),
    real("intensity", "Intensity as measured, or another detector's reading."),
    real("intensity_factor", "Area correction of the point; 1 if none applies.", null=True),
    reals("further_values", "The point's value in each further array."),
    key=("file", "chromatogram_number", "position"),
    references={"mobility_chromatograms": ("file", "chromatogram_number")},
)

mobility_compounds = run_table(
    "mobility_compounds",
    "One row per traced compound, with where it was looked for.",
    _compound(),
    boolean("is_named", "The compound was given a name, and not only an m/z."),
    real("mz", "Centre of the m/z window."),
    *_window(null=False),
    real("mobility_min", "Lower end of the mobility window.", null=True),
    real("mobility_max", "Upper end of the mobility window.", null=True),
    real("fwhm_s", "Peak width of the matched filter in seconds."),
    real("min_snr", "Signal-to-noise ratio that a peak had to exceed."),
    real("product_mz", "m/z of the product, if a transition was asked for.", null=True),
    key=("compound",),
)

mobility_traces = run_table(
    "mobility_traces",
    "One row per MS1 scan, or point of a transition, in the window of a compound or a marker.",
    _compound(),
    *spectrum_key(),
    real("time_s", "Migration time in seconds."),
    _mobility(),
    real("intensity", "Tallest intensity in the m/z window, or the sum; 0 if there is none."),
    real("corrected_intensity", "The same times the area correction, if any.", null=True),
    *_channel(),
    key=("compound", "file", "position"),
)

mobility_apexes = run_table(
    "mobility_apexes",
    "One row per traced compound and file.",
    _compound(),
    *_about_file(),
    text("file_sha256", "SHA-256 of the file, which tells files of the same name apart."),
    integer("n_scans", "Number of MS1 scans in the window."),
    integer("n_peaks", "Peaks above the threshold, at most 5. The strongest is the apex."),
    real("apex_time_s", "Time of the apex in seconds; NULL without a peak.", null=True),
    real("apex_mobility", f"Effective mobility of the apex {_UNIT}.", null=True),
    real("apex_intensity", "Measured intensity in the scan of the apex.", null=True),
    real("snr", "Filtered intensity at the apex over the mean positive intensity.", null=True),
    real("max_time_s", "Time of the tallest raw point in seconds.", null=True),
    real("max_intensity", "Intensity of the tallest raw point.", null=True),
    real("area_over_time", "Area of the whole trace over seconds, with no baseline taken off."),
    real("area_over_mobility", "Area of the whole trace over mobility, after any correction."),
    *_channel(),
    key=("compound", "file"),
    references={"mobility_compounds": ("compound",)},
)
