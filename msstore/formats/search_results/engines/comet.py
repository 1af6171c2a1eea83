"""Comet's tab-separated output."""

from __future__ import annotations

from msstore.chem.modification_lists import from_comet
from msstore.formats.search_results.description import Format, Score

TEXT = Format(
    "Comet txt",
    signature=("plain_peptide", "xcorr"),
    banner="CometVersion",
    columns={
        "scan": "scan",
        "charge": "charge",
        "rank": "num",
        "peptide": "modified_peptide|peptide",
        "sequence": "plain_peptide",
        "modifications": "modifications",
        "proteins": "protein",
        "time": "retention_time_sec",
        "calculated_mass": "calc_neutral_mass",
        "observed_mass": "exp_neutral_mass",
    },
    required=("scan", "charge", "proteins"),
    scores=(Score("e-value", is_higher_better=False), Score("xcorr")),
    time_unit="s",
    protein_separator=",",
    listed=from_comet,
)
FORMATS = (TEXT,)
