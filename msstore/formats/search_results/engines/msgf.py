"""The table that MS-GF+ makes of its mzIdentML."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import Format, Repeats, Role, Score


def _without_flanks(block: Block) -> dict[Role, pa.Array]:
    """The rows of one match in several proteins differ in the residues around it."""
    flanked = r"^[A-Z_-]\.(.+)\.[A-Z_-]$"
    return {"peptide": pc.replace_substring_regex(block.text("peptide"), flanked, r"\1")}


TSV = Format(
    "MS-GF+ tsv",
    signature=("SpecEValue", "MSGFScore"),
    columns={
        "file": "#SpecFile|X.SpecFile|SpectraFile",
        "spectrum": "SpecID",
        "scan": "ScanNum",
        "charge": "Charge",
        "peptide": "Peptide",
        "proteins": "Protein",
        "q_value": "QValue",
        "peptide_q_value": "PepQValue",
        "time": "ScanTime(Min)",
        "observed_mz": "Precursor",
    },
    required=("peptide", "proteins", "charge", "spectrum"),
    scores=(Score("SpecEValue", is_higher_better=False),),
    time_unit="min",
    repeats=Repeats(("file", "spectrum_id", "charge", "peptide", "score")),
    derive=_without_flanks,
)
FORMATS = (TSV,)
