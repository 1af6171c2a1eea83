"""Methods paragraphs of the CE-MS runs."""

from __future__ import annotations

from msstore.contract.record import RunRecord

CITATIONS = (
    "Salzer L et al. MobilityTransformR. Bioinformatics. doi:10.1093/bioinformatics/btac441",
    "Smith CA, Want EJ, O'Maille G, Abagyan R, Siuzdak G (2006). XCMS: processing mass "
    "spectrometry data for metabolite profiling using nonlinear peak alignment, matching, and "
    "identification. Anal Chem 78:779-787. doi:10.1021/ac051437y",
)

_CORRECTIONS = {
    "none": "Intensities were not changed.",
    "counts": (
        "Intensities were multiplied by |dt/dμ|, so that areas over mobility equal those over time."
    ),
    "concentration": (
        "Intensities were multiplied by |dt/dμ| and divided by the time at full voltage, so that "
        "areas over mobility equal time-corrected areas."
    ),
}


def of_conversion(record: RunRecord) -> str:
    given, metrics = record.parameters, record.metrics
    markers = f"{'one marker' if metrics['n_markers'] == 1 else 'markers'} ({metrics['markers']})"
    sentences = [
        "Migration times were converted to effective electrophoretic mobility, in mm²/(kV·min), "
        f"by the equations of MobilityTransformR (Salzer et al.), with {markers} in each file and "
        + (f"a voltage ramp of {given['ramp_s']:g} s." if given["ramp_s"] else "no voltage ramp.")
    ]
    if given["voltage_kv"] is not None:
        effective = given["effective_length_mm"]
        detector = f" ({effective:g} mm to the detector)" if effective else ""
        sentences.append(
            f"The voltage was {given['voltage_kv']:+g} kV over a capillary of "
            f"{given['length_mm']:g} mm{detector}."
        )
    if metrics["n_detected"]:
        sentences.append(
            f"Marker times ({metrics['n_detected']} in all) were found in extracted ion "
            f"electropherograms with {_filter(record)}."
        )
    if metrics["derived"]:
        sentences.append(f"One mobility per marker served all files: {metrics['derived']}.")
    return " ".join([*sentences, _CORRECTIONS[given["area_correction"]]])


def of_traces(record: RunRecord) -> str:
    given = record.parameters
    ppm = given["tolerance_ppm"]
    tolerance = f"{ppm:g} ppm" if ppm else f"{given['tolerance_da']:g} Da"
    intensity = "largest intensity" if given["aggregate"] == "max" else "summed intensity"
    channels = (
        "Each took the scans of one polarity or, in SRM runs, one transition: the one asked for, "
        "else the one with the most signal. "
        if record.method_revision > 1
        else ""
    )
    return (
        f"Extracted ion electropherograms took the {intensity} of each MS1 scan within the "
        f"compound's m/z window (by default ±{tolerance}), without resampling. {channels}"
        f"The apex was the strongest peak found with {_filter(record)}, and its effective "
        "mobility was that of its scan (Salzer et al.)."
    )


def _filter(record: RunRecord) -> str:
    return (
        "a matched filter (Smith et al. 2006; by default {fwhm_s:g} s full width at half maximum "
        "and a signal-to-noise ratio above {min_snr:g})"
    ).format(**record.parameters)
