"""The kind of run that `ingest` makes of an SDRF."""

from __future__ import annotations

from msstore.contract.kind import InputRole, Kind, Probe
from msstore.contract.parameters import Parameters


def _is_sdrf(probe: Probe) -> bool:
    """One without its column of files counts too, so that the reader can say what is missing."""
    marks = {"commentdatafile", "characteristicsorganism"}
    return "sourcename" in probe.columns and bool(marks & probe.columns)


SDRF = Kind(
    name="sdrf",
    title="Samples and their files, in SDRF-Proteomics",
    parameters=Parameters,
    compute="msstore.analyses.sdrf.run:compute",
    inputs=(InputRole("sdrf", "An SDRF-Proteomics table.", positional=True),),
    recognise=_is_sdrf,
    is_imported=True,
    next_steps=(
        'msstore sql "select sample, file, label, tissue, disease, condition from v_samples '
        'where run_id = {run}"',
    ),
)

KINDS = (SDRF,)
