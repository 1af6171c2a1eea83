"""Refusing a run's bad input before the long work starts."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

from msstore.analyses.imaging.ions import IonBuilder
from msstore.analyses.imaging.region_table import RegionTable, read_region_table
from msstore.analyses.imaging.shells import Shells, read_shells
from msstore.analyses.imaging.single_spectra import read_single_spectrum
from msstore.analyses.imaging.spec import DigestParameters, ImagingParameters
from msstore.contract.kind import Inputs
from msstore.contract.parameters import flag
from msstore.contract.record import RunRecord
from msstore.contract.task import Warn
from msstore.errors import InputError
from msstore.formats.imzml.ibd import is_imzml
from msstore.formats.imzml.image import check_ends

_SMALL_TEXT_BYTES = 2**20


def check_run(inputs: Inputs, parameters: ImagingParameters) -> None:
    if "fasta" in inputs:
        IonBuilder.of(parameters, next(iter(inputs.get("unimod", ())), None))
    outline = read_outline(inputs, parameters, lambda _: None)
    for source in inputs["files"]:
        if isinstance(source, Path) and is_imzml(source.name):
            check_ends(source)
            if isinstance(outline, RegionTable):
                outline.rows_of(source.name)
        elif source.name.lower().endswith(".ibd"):
            raise InputError(f"Give the .imzML file, not {source.name}, which is found from it.")
        elif not isinstance(source, Path) or source.stat().st_size < _SMALL_TEXT_BYTES:
            read_single_spectrum(source, lambda _: None)


def read_outline(
    inputs: Inputs, parameters: ImagingParameters, warn: Warn
) -> RegionTable | Shells | None:
    """The regions that do not come from spectra."""
    source = next(iter(inputs.get("region_file", ())), None)
    if parameters.segmentation == "virtual":
        return read_shells(source, warn) if source else Shells.equal(parameters.regions)
    if parameters.segmentation == "file" and source:
        return read_region_table(source, parameters.region_column, warn)
    if parameters.segmentation == "file":
        raise InputError("--segmentation file needs --region-file, a table of x, y and region.")
    if source:
        raise InputError(
            "--region-file needs --segmentation file, or virtual for a table of shells."
        )
    return None


def require_matching_list(candidates: RunRecord, parameters: ImagingParameters) -> None:
    """A stored list fixes the digest, so a setting that says otherwise must not pass unnoticed."""
    given = parameters.as_dict()
    defaults = DigestParameters().as_dict()
    for name in (field.name for field in fields(DigestParameters)):
        stored = candidates.parameters[name]
        # Any list serves for isotope decoys, and these two also concern the search itself.
        is_free = name in ("seed", "compat") or (name, given[name]) == ("decoy_mode", "isotope")
        if not is_free and given[name] not in (defaults[name], stored):
            raise InputError(
                f"The candidate list '{candidates.name}' was made with {flag(name)} {stored}, and "
                f"this run asks for {given[name]}. Make them agree, or give the FASTA file."
            )
