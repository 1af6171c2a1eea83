"""DIA-NN's main report, as text or Parquet, and its matrix of precursors."""

from __future__ import annotations

from msstore.formats.search_results.description import Format, Intensities, Role, Score

_PRECURSORS: dict[Role, str] = {
    "charge": "Precursor.Charge",
    "peptide": "Modified.Sequence",
    "proteins": "Protein.Group",
    "gene": "Genes",
    "description": "Protein.Names",
}
# FragPipe puts the last two after the columns of DIA-NN's matrix.
_ANNOTATIONS = (
    *("Protein.Ids", "First.Protein.Description", "Proteotypic", "Stripped.Sequence"),
    *("All Mapped Proteins", "All Mapped Genes"),
)

REPORT = Format(
    "DIA-NN report",
    signature=("Run", "Precursor.Id", "Q.Value"),
    unless=("Product.Mz",),  # A spectral library.
    columns={
        **_PRECURSORS,
        "file": "File.Name|Run",
        "sample": "Run",
        "channel": "Channel",
        "is_decoy": "Decoy",
        "q_value": "Q.Value",
        "library_q_value": "Lib.Q.Value",
        "global_q_value": "Global.Q.Value",
        "protein_q_value": "Global.PG.Q.Value",
        "time": "RT",
        "calculated_mz": "Precursor.Mz",
    },
    required=("peptide", "charge", "proteins"),
    scores=(Score("CScore"),),
    intensities=(Intensities("Precursor Normali[sz]ed"), Intensities("Precursor Quantity")),
    matches="precursors",
    time_unit="min",
)
MATRIX = Format(
    "DIA-NN pr_matrix",
    signature=("Precursor.Id",),
    unless=("Run", "Q.Value", "Product.Mz"),
    columns=_PRECURSORS,
    required=("peptide", "charge", "proteins"),
    intensities=(Intensities(after="Precursor.Id", besides=_ANNOTATIONS),),
    matches=None,
)
FORMATS = (REPORT, MATRIX)
