"""The PSMs that Proteome Discoverer exports."""

from __future__ import annotations

from msstore.chem.modification_lists import from_discoverer
from msstore.formats.search_results.description import Format, Intensities, Score

PSMS = Format(
    "Proteome Discoverer PSMs",
    signature=("First Scan", "Spectrum File"),
    columns={
        "file": "Spectrum File",
        "scan": "First Scan",
        "charge": "Charge",
        "rank": "Rank",
        "sequence": "Annotated Sequence|Sequence",
        "modifications": "Modifications",
        "proteins": "Master Protein Accessions|Protein Group Accessions|Protein Accessions",
        "description": "Master Protein Descriptions",
        "is_contaminant": "Contaminant",
        "q_value": "Percolator q-Value|q-Value",
        "confidence": "Confidence|Confidence Level",
        "time": "RT [min]|RT in min",
        "calculated_mh": "Theo. MH+ [Da]|Theo MHplus in Da",
        "observed_mz": "m/z [Da]|mz in Da",
    },
    required=("sequence", "modifications", "charge"),
    scores=(Score("Ions Score"), Score("IonScore"), Score("XCorr")),
    intensities=(
        Intensities(r"Abundance (?P<channel>\d{3}[NC]?D?)"),
        Intensities("Precursor Abundance"),
        Intensities("Precursor Area"),
    ),
    is_filtered=True,
    time_unit="min",
    listed=from_discoverer,
)
FORMATS = (PSMS,)
