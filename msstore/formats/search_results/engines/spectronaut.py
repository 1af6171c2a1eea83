"""Spectronaut's long report, with a row per precursor or per fragment."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import Format, Intensities, Repeats, Role, Score


def _split_precursor_id(block: Block) -> dict[Role, pa.Array]:
    """A report's columns are the user's choice, and `_PEPTIDE_.2` may stand in for two."""
    peptides = pc.replace_substring_regex(block.text("peptide"), r"\.\d+$", "")
    if block.has("labelled_peptide"):
        # Light and heavy precursors share their modified sequence.
        labelled = block.text("labelled_peptide")
        has_label = pc.greater(pc.count_substring(labelled, "["), pc.count_substring(peptides, "["))
        peptides = pc.if_else(has_label, labelled, peptides)
    return {
        "peptide": peptides,
        "charge": pc.replace_substring_regex(block.text("charge"), r"^.*[_\]A-Z]\.", ""),
    }


_PEPTIDE = "EG.ModifiedSequence|EG.ModifiedPeptide|EG.PrecursorId|FG.LabeledSequence"
REPORT = Format(
    "Spectronaut report",
    signature=("R.FileName", _PEPTIDE),
    columns={
        "file": "R.FileName",
        "sample": "R.FileName",
        "charge": "FG.Charge|EG.PrecursorId",
        "peptide": _PEPTIDE,
        "labelled_peptide": "FG.LabeledSequence",
        "proteins": "PG.ProteinGroups|PG.ProteinAccessions|PG.UniProtIds",
        "gene": "PG.Genes",
        "description": "PG.ProteinNames",
        "is_decoy": "EG.IsDecoy",
        "q_value": "EG.Qvalue",
        "protein_q_value": "PG.Qvalue",
        "time": "EG.ApexRT",
        "calculated_mz": "FG.PrecMz",
        "is_imputed": "EG.IsImputed",
    },
    required=("proteins",),
    scores=(Score("EG.Cscore"),),
    intensities=(Intensities("FG Quantity"), Intensities(r"EG TotalQuantity Settings\W?")),
    matches="precursors",
    is_filtered=True,
    time_unit="min",
    repeats=Repeats(("file", "peptide", "charge", "is_decoy")),
    derive=_split_precursor_id,
)
FORMATS = (REPORT,)
