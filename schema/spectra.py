"""The summary of every spectrum that a run read, and the peaks of those it kept."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import big_integer, boolean, integer, real, reals, run_table, text


def spectrum_key(*, null: bool = False) -> list[sa.Column[Any]]:
    return [
        text("file", "Name of the spectra file, without its folder.", null=null),
        integer("position", "Order of the spectrum in its file, from 1.", null=null),
    ]


files = run_table(
    "files",
    "One row per spectra file or image that a run read, with what its header says.",
    text("file", "Name of the spectra file or image, without its folder."),
    text("instrument", "Model of the instrument.", null=True),
    text("serial_number", "Serial number of the instrument.", null=True),
    text("started_at", "Start of acquisition in ISO 8601; with Z where it is UTC.", null=True),
    real("pixel_size_x_um", "Width of an image's pixel in micrometres.", null=True),
    real("pixel_size_y_um", "Height of an image's pixel in micrometres.", null=True),
    key=("file",),
)

spectra = run_table(
    "spectra",
    "One row per spectrum of an ingested or analysed file.",
    *spectrum_key(),
    text("native_id", "Id of the spectrum in its file: mzML id, mzXML num or MGF title."),
    big_integer("scan", "Scan number, where the file gives one.", null=True),
    integer("ms_level", "1 for a survey scan, 2 for its fragments, and so on.", null=True),
    real("time_s", "Scan start time in seconds.", null=True),
    integer("n_peaks", "Number of stored peaks or profile points."),
    real("tic", "Total ion current: the sum of the stored intensities.", null=True),
    real("base_peak_mz", "m/z of the tallest peak.", null=True),
    real("base_peak_intensity", "Intensity of the tallest peak.", null=True),
    text("polarity", "positive or negative.", null=True),
    boolean("is_centroid", "The peaks are centroids, not a profile.", null=True),
    real("precursor_mz", "m/z of the first precursor.", null=True),
    integer("precursor_charge", "Charge of the first precursor.", null=True),
    text("precursor_id", "Native id of the scan in which the precursor was selected.", null=True),
    text("activation", "How the precursor was fragmented, such as CID, HCD or ETD.", null=True),
    key=("file", "position"),
)

spectrum_peaks = run_table(
    "spectrum_peaks",
    "One row per stretch of up to 32 consecutive peaks of a spectrum, as measured.",
    *spectrum_key(),
    integer("part", "Order of the stretch in its spectrum, from 1."),
    reals("mz", "m/z of each peak."),
    reals("intensity", "Intensities, where 32 bits hold them exactly.", null=True, item="FLOAT"),
    reals("precise_intensity", "Intensities, where they need 64 bits.", null=True),
    key=("file", "position", "part"),
    references={"spectra": ("file", "position")},
)

spectrum_terms = run_table(
    "spectrum_terms",
    "One row per spectrum whose peaks are stored, with what else an mzML export needs.",
    *spectrum_key(),
    text("terms", "The spectrum's further mzML parameters and its precursors, as JSON."),
    key=("file", "position"),
    references={"spectra": ("file", "position")},
)
