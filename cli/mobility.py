"""`msstore mobility`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from msstore.analyses.mobility import spec
from msstore.cli.groups import add_group, example
from msstore.cli.options import (
    WAIT_S,
    Db,
    ListingFormat,
    OutFile,
    OutFolder,
    RunId,
    Wait,
    open_store,
)
from msstore.cli.printing import print_rows, print_written
from msstore.cli.run_command import add_run_command
from msstore.contract.parameters import settings_of
from msstore.errors import InputError
from msstore.formats.tables.listing import Rows

_FILES = "msstore-demo/ce_plasma_1.mzML msstore-demo/ce_plasma_2.mzML"
_CAPILLARY = "--ramp-s 3 --voltage-kv 30 --length-mm 800"
_SETTINGS = settings_of(spec.MarkerParameters)


def _number(help: str) -> Any:
    return typer.Option(metavar="X", help=help)


def _setting(name: str) -> Any:
    default = _SETTINGS[name].default
    return _number(_SETTINGS[name].help + ("" if default is None else f" [default: {default:g}]"))


_Ramp = Annotated[float | None, _setting("ramp_s")]
_Voltage = Annotated[float | None, _setting("voltage_kv")]
_Length = Annotated[float | None, _setting("length_mm")]
_EffectiveLength = Annotated[float | None, _setting("effective_length_mm")]


def register(app: typer.Typer) -> None:
    group = add_group(app, "mobility", "CE-MS: from migration time to effective mobility.")
    add_run_command(
        group,
        "run",
        spec.MOBILITY,
        f"msstore mobility run {_FILES} --markers msstore-demo/ce_markers.tsv "
        f"--reference msstore-demo/ce_plasma_1.mzML {_CAPILLARY} --out converted",
        details="Mobility is in mm²/(kV·min). Two markers, of which one is neutral, need no "
        "voltage or length. --out writes one mzML file per input with the mobility as its time.",
    )
    find = f"msstore mobility markers {_FILES} --marker paracetamol --mz 152.0706"
    group.command(epilog=example(f"{find} --time-min-s 600 --time-max-s 1000 --out markers.tsv"))(
        markers
    )
    group.command(
        epilog=example(
            f"msstore mobility convert 450.239 --marker 840.796=0 {_CAPILLARY}",
            "msstore mobility convert 300 600 --marker 840.796=0 --marker 450.239=1327.35",
        )
    )(convert)
    add_run_command(
        group,
        "eie",
        spec.TRACES,
        "msstore mobility eie latest --mz 147.1128 --compound lysine --out lysine",
        "msstore mobility eie latest --compounds msstore-demo/ce_compounds.tsv",
        details="Stores each compound's trace and apex in each file of a mobility run. --out "
        "writes them, with a PDF of the files overlaid before and after conversion.",
    )
    group.command(
        epilog=example("msstore mobility export latest --out converted --mobility-max 2000")
    )(export)


def markers(
    files: Annotated[list[Path], typer.Argument(metavar="FILES...", help="mzML or mzXML files.")],
    mz: Annotated[float | None, _number("m/z of the marker.")] = None,
    time_min_s: Annotated[float | None, _number("Start of the time window.")] = None,
    time_max_s: Annotated[float | None, _number("End of the time window.")] = None,
    marker: Annotated[str | None, typer.Option(metavar="NAME", help="Its name.")] = None,
    mobility: Annotated[float | None, _number("Its mobility. [default: 0, neutral]")] = None,
    markers: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="In place of those flags, a row per marker: marker, mobility, mz, time_min_s, "
            "time_max_s.",
        ),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help=spec.MOBILITY.inputs[-1].help)
    ] = None,
    tolerance_da: Annotated[float | None, _setting("tolerance_da")] = None,
    tolerance_ppm: Annotated[float | None, _setting("tolerance_ppm")] = None,
    fwhm_s: Annotated[float | None, _setting("fwhm_s")] = None,
    min_snr: Annotated[float | None, _setting("min_snr")] = None,
    ramp_s: _Ramp = None,
    voltage_kv: _Voltage = None,
    length_mm: _Length = None,
    effective_length_mm: _EffectiveLength = None,
    polarity: Annotated[
        Literal["positive", "negative"] | None, typer.Option(help=_SETTINGS["polarity"].help)
    ] = None,
    product_mz: Annotated[
        float | None, _number("Search the SRM transition from --mz to this m/z.")
    ] = None,
    format: ListingFormat = None,
    out: OutFile = None,
) -> None:
    """Find each marker's time in each file, and write the marker table."""
    from msstore.analyses.mobility.tools import find_markers
    from msstore.jobs.job import matching

    paths = [path for file in files for path in ([] if file.exists() else matching(file)) or [file]]
    _refuse_overwriting(out, *paths, markers, reference)
    table = find_markers(
        paths,
        markers,
        mz=mz,
        time_min_s=time_min_s,
        time_max_s=time_max_s,
        marker=marker,
        mobility=mobility,
        reference=reference,
        tolerance_da=tolerance_da,
        tolerance_ppm=tolerance_ppm,
        fwhm_s=fwhm_s,
        min_snr=min_snr,
        polarity=polarity,
        product_mz=product_mz,
        ramp_s=ramp_s,
        voltage_kv=voltage_kv,
        length_mm=length_mm,
        effective_length_mm=effective_length_mm,
    )
    print_rows(Rows.from_frame(table), format, out)


def convert(
    times: Annotated[list[float], typer.Argument(metavar="TIMES...", help="Times in seconds.")],
    marker: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME=MOBILITY", help="A marker, such as 840.8=0. Give one or two."),
    ] = None,
    markers: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take the markers from a marker table.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file in that table, if it has several.")
    ] = None,
    ramp_s: _Ramp = None,
    voltage_kv: _Voltage = None,
    length_mm: _Length = None,
    effective_length_mm: _EffectiveLength = None,
    format: ListingFormat = None,
    out: OutFile = None,
) -> None:
    """Convert single migration times to mobilities in mm²/(kV·min)."""
    from msstore.analyses.mobility.tools import convert_times, markers_in_table

    if bool(marker) == bool(markers) or (run and not markers):
        raise InputError("Give either --marker TIME=MOBILITY, or --markers TABLE with its --run.")
    _refuse_overwriting(out, markers)
    mobilities = convert_times(
        times,
        markers_in_table(markers, run) if markers else list(map(_parse_marker, marker or ())),
        ramp_s=ramp_s,
        voltage_kv=voltage_kv,
        length_mm=length_mm,
        effective_length_mm=effective_length_mm,
    )
    print_rows(
        Rows(("time_s", "mobility"), zip(times, mobilities.tolist(), strict=True)), format, out
    )


def export(
    run: RunId,
    out: OutFolder,
    mobility_min: Annotated[float | None, _number("Leave out scans below this mobility.")] = None,
    mobility_max: Annotated[float | None, _number("Leave out scans above this mobility.")] = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Write only the mzML files of a mobility run, cut to a range."""
    from msstore.report.mobility.mzml import export_mzml

    found = open_store(db, wait).get(run, (spec.MOBILITY.name,))
    print_written(export_mzml(found, out, mobility_min, mobility_max), out)


def _parse_marker(text: str) -> tuple[float, float]:
    try:
        time_s, mobility = map(float, text.split("="))
    except ValueError:
        raise InputError(
            f"Write --marker as TIME=MOBILITY, such as 840.8=0 for a neutral one, not '{text}'."
        ) from None
    return time_s, mobility


def _refuse_overwriting(out: Path | None, *inputs: Path | None) -> None:
    if out and out.exists() and any(p and p.exists() and p.samefile(out) for p in inputs):
        raise InputError(f"{out} is an input. Choose another name with --out.")
