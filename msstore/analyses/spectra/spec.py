"""The kind of run that `ingest` makes of a spectra file."""

from __future__ import annotations

import re

from msstore.contract.kind import InputRole, Kind, Probe
from msstore.contract.parameters import Parameters

_SIGNATURE = re.compile(r"(?im)<(?:indexedmzML|mzML|mzXML)\b|^\s*BEGIN IONS\s*$")


def _is_spectra_file(probe: Probe) -> bool:
    if probe.suffix in (".mzml", ".mzmlb", ".mzxml", ".mgf"):
        return True
    # An image is mzML too, with the imaging vocabulary.
    return (
        probe.suffix != ".imzml"
        and "IMS:" not in probe.head
        and bool(_SIGNATURE.search(probe.head))
    )


SPECTRA = Kind(
    name="spectra",
    title="Spectra of an mzML, mzXML or MGF file",
    parameters=Parameters,
    compute="msstore.analyses.spectra.run:compute",
    inputs=(
        InputRole(
            "file",
            "An mzML, mzXML or MGF file.",
            positional=True,
            files=lambda path, _: [path],  # Its name is part of the result.
        ),
    ),
    recognise=_is_spectra_file,
    corrections=(
        "The MGF keys of matchms and GNPS, activations such as EThcD and EAD, and the scan numbers "
        "in OpenMS and Thermo UV ids are now read rightly. The instrument and the date are stored.",
    ),
    next_steps=(
        'msstore sql "select ms_level, count(*), max(tic) from v_spectra '
        'where run_id = {run} group by ms_level"',
    ),
)

KINDS = (SPECTRA,)
