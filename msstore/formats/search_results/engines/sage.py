"""Sage's results and label-free quantities, as text or Parquet."""

from __future__ import annotations

from dataclasses import replace

from msstore.formats.search_results.description import Format, Intensities, Score

RESULTS = Format(
    "Sage results",
    signature=("scannr", "sage_discriminant_score"),
    columns={
        "file": "filename",
        "spectrum": "scannr",
        "charge": "charge",
        "rank": "rank",
        "peptide": "peptide",
        "proteins": "proteins",
        "is_target": "label",
        "is_decoy": "is_decoy",
        "q_value": "spectrum_q|spectrum_fdr",
        "peptide_q_value": "peptide_q|peptide_fdr",
        "protein_q_value": "protein_q|protein_fdr",
        "time": "rt",
        "calculated_mass": "calcmass",
        "observed_mass": "expmass",
    },
    required=("peptide", "proteins", "charge", "file"),
    scores=(Score("sage_discriminant_score"),),
    time_unit="min",
)
LFQ = Format(
    "Sage lfq.tsv",
    signature=("peptide", "spectral_angle"),
    unless=("intensity", "scannr"),
    columns={
        "peptide": "peptide",
        "charge": "charge",
        "proteins": "proteins",
        "q_value": "q_value",
    },
    required=("proteins",),
    intensities=(Intensities(after="spectral_angle", besides=("score",)),),
    matches=None,
)
LONG_LFQ = replace(
    LFQ,
    name="Sage lfq.parquet",
    signature=("peptide", "stripped_peptide", "filename", "intensity"),
    unless=(),
    columns={**LFQ.columns, "file": "filename", "is_decoy": "is_decoy"},
    intensities=(Intensities("intensity"),),
)
FORMATS = (RESULTS, LFQ, LONG_LFQ)
