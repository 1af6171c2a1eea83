"""The CE-MS kinds of run and their parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Self

from msstore.contract.kind import InputRole, Kind, ParentRole
from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError


@dataclass(frozen=True)
class Separation(Parameters):
    """What the equations need to know of the capillary and the field."""

    ramp_s: float = setting(0.0, "Seconds in which the voltage rises to its full value.", minimum=0)
    voltage_kv: float | None = setting(
        None, "Voltage in kV, negative for reversed polarity. Needed with one marker."
    )
    length_mm: float | None = setting(
        None, "Total length of the capillary in mm. Needed with one marker.", above=0
    )
    effective_length_mm: float | None = setting(
        None, "Length from inlet to detector in mm, if less than the total.", above=0
    )

    def resolved(self) -> Self:
        if self.voltage_kv == 0:
            raise InputError("--voltage-kv must not be 0. It is negative for reversed polarity.")
        if self.effective_length_mm and self.effective_length_mm > (self.length_mm or 0):
            raise InputError(
                "--effective-length-mm is a part of the capillary. Give the total length too, "
                "as a --length-mm that is no smaller."
            )
        return self


@dataclass(frozen=True)
class PeakSearch(Parameters):
    """Defaults for the rows of a marker or compound table."""

    tolerance_da: float = setting(0.005, "Half the width of an m/z window.", above=0)
    tolerance_ppm: float | None = setting(
        None, "The same in ppm, in place of --tolerance-da.", above=0
    )
    fwhm_s: float = setting(30.0, "Peak width of the matched filter, in seconds.", above=0)
    min_snr: float = setting(50.0, "Signal-to-noise ratio that a marker must exceed.", minimum=0)
    polarity: Literal["positive", "negative"] | None = setting(
        None, "Ionisation polarity of a trace; by default the one with more signal.", before=None
    )


@dataclass(frozen=True)
class MarkerParameters(PeakSearch, Separation):
    """All that finding markers, and deriving a marker's mobility, depends on."""


@dataclass(frozen=True)
class MobilityParameters(MarkerParameters):
    area_correction: Literal["none", "counts", "concentration"] = setting(
        "none",
        "Scale intensities so that an area over mobility equals that over time (counts), or that "
        "over time divided by the migration time (concentration).",
    )
    peaks: bool = setting(
        True, "Store the peaks. Without them, traces and exports read the files again."
    )


@dataclass(frozen=True)
class TraceParameters(PeakSearch):
    min_snr: float = setting(3.0, "Signal-to-noise ratio that an apex must exceed.", minimum=0)
    mz: float | None = setting(None, "Trace this one m/z, in place of --compounds.", above=0)
    compound: str | None = setting(None, "Name of the compound at --mz.", metavar="NAME")
    time_min_s: float | None = setting(None, "Start of the time window.")
    time_max_s: float | None = setting(None, "End of the time window.")
    mobility_min: float | None = setting(None, "Lower end of the mobility window.")
    mobility_max: float | None = setting(None, "Upper end of the mobility window.")
    aggregate: Literal["max", "sum"] = setting(
        "max", "Take the tallest peak in a scan's m/z window, or the sum."
    )
    product_mz: float | None = setting(
        None, "Trace the SRM transition from --mz to this m/z.", above=0, before=None
    )

    def resolved(self) -> Self:
        if self.product_mz is not None and self.mz is None:
            raise InputError("--product-mz goes with --mz. In a table, give a column product_mz.")
        if self.compound is not None and (self.mz is None or not self.compound.strip()):
            raise InputError("--compound gives a name to the m/z of --mz. Give both, or neither.")
        return self

    @property
    def label(self) -> str:
        """What the trace of `mz` is called."""
        product = f" > {self.product_mz:.10g}" if self.product_mz else ""
        ions = (
            " ".join(filter(None, [f"m/z {self.mz:.10g}{product}", self.polarity]))
            if self.mz
            else ""
        )
        return (self.compound or "").strip() or ions


MOBILITY = Kind(
    name="mobility",
    title="Effective mobility of every scan of CE-MS runs",
    parameters=MobilityParameters,
    compute="msstore.analyses.mobility.run:compute",
    inputs=(
        InputRole("files", "mzML, mzMLb or mzXML files.", many=True, positional=True),
        InputRole(
            "markers",
            "One or two markers per file: run, marker, time_s (or time_min), mobility. In place "
            "of a time a row may give mz, time_min_s and time_max_s.",
            metavar="TABLE",
        ),
        InputRole(
            "reference",
            "The file in which to measure a marker's mobility that the table leaves empty.",
            required=False,
            files=lambda path, _: [path],  # Its name selects its markers.
        ),
    ),
    next_steps=(
        'msstore sql "select file, marker, time_s, mobility, snr from v_mobility_markers '
        'where run_id = {run}"',
        "msstore export {run} --out mobility",
    ),
    corrections=(
        "A marker is now looked for in one polarity; scans of the other counted as zeros. "
        "Chromatograms and further arrays, such as drift times, are now stored and exported.",
    ),
)

TRACES = Kind(
    name="mobility-eie",
    title="Extracted ion electropherograms over time and mobility",
    parameters=TraceParameters,
    compute="msstore.analyses.mobility.traces:compute",
    inputs=(
        InputRole(
            "compounds",
            "Table of compound and mz, optionally with each one's windows.",
            required=False,
            metavar="TABLE",
            is_question=True,
        ),
    ),
    parents=(
        ParentRole(
            "run",
            "A mobility run: its id, or latest.",
            kinds=("mobility",),
            tables=("mobility_files",),
            positional=True,
            extracts="msstore.analyses.mobility.extraction:queries",
        ),
    ),
    question=lambda parameters: parameters.label,
    next_steps=(
        'msstore sql "select compound, file, apex_time_s, apex_mobility, snr '
        'from v_mobility_compounds where run_id = {run}"',
        "msstore export {run} --out traces",
    ),
    corrections=(
        "A trace now takes one polarity. In files that switch polarity, the other's scans counted "
        "as zeros, which halved areas and lost apexes.",
    ),
)

KINDS = (MOBILITY, TRACES)
