"""MaxQuant's msms.txt, evidence.txt and peptides.txt."""

from __future__ import annotations

from dataclasses import replace

from msstore.formats.search_results.description import Format, Intensities, Role, Score

_PROTEINS: dict[Role, str] = {
    "proteins": "Proteins",
    "gene": "Gene names",
    "is_decoy": "Reverse|Decoy",
    "is_contaminant": "Potential contaminant|Contaminant",
}
_MATCHES: dict[Role, str] = {
    **_PROTEINS,
    "file": "Raw file",
    "charge": "Charge",
    "peptide": "Modified sequence",
    "time": "Retention time",
    "calculated_mass": "Mass",
    # The error before recalibration is the one that shows an instrument's drift.
    "mass_error_ppm": "Uncalibrated mass error [ppm]|Simple mass error [ppm]|Mass error [ppm]",
}

MSMS = Format(
    "MaxQuant msms.txt",
    signature=("Raw file", "Scan number", "Modified sequence"),
    # These tell msmsScans.txt, allPeptides.txt and modificationSpecificPeptides.txt.
    unless=("Identified", "MSMS isotope indices", "Unique (Groups)"),
    columns={**_MATCHES, "scan": "Scan number"},
    required=("charge", "proteins"),
    scores=(Score("Score"),),
    is_filtered=True,
    time_unit="min",
    omits_fixed=True,
)
EVIDENCE = replace(
    MSMS,
    name="MaxQuant evidence.txt",
    signature=("Raw file", "MS/MS scan number"),
    unless=("Identified", "MSMS isotope indices", "Unique (Groups)"),
    columns={
        **_MATCHES,
        "scan": "MS/MS scan number",
        "leading_protein": "Leading razor protein",
        "sample": "Experiment",
        "q_value": "Q-value",  # Only MaxDIA writes it, and keeps rows far above 1%.
    },
    required=("peptide", "charge", "proteins"),
    intensities=(
        Intensities(r"Reporter intensity corrected (?P<channel>\d+)"),
        Intensities("Intensity"),
    ),
)
PEPTIDES = Format(
    "MaxQuant peptides.txt",
    signature=("Sequence", "Leading razor protein"),
    unless=("Raw file",),
    columns={**_PROTEINS, "sequence": "Sequence", "leading_protein": "Leading razor protein"},
    intensities=(Intensities("Intensity (?P<sample>.+)"), Intensities("Intensity")),
    matches=None,
)
TRIMMED_PEPTIDES = replace(PEPTIDES, signature=("Sequence", "Proteins", "Intensity*"))
FORMATS = (MSMS, EVIDENCE, PEPTIDES, TRIMMED_PEPTIDES)
