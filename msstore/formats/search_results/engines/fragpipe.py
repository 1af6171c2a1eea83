"""FragPipe's psm.tsv and its combined tables of ions and peptides."""

from __future__ import annotations

import pyarrow as pa

from msstore.chem.modification_lists import from_fragpipe
from msstore.formats.search_results.block import Block, first_filled, parts_of
from msstore.formats.search_results.description import Format, Intensities, Role, Score


def _split_spectrum(block: Block) -> dict[Role, pa.Array]:
    """`Spectrum File` names a pepXML file, and `Spectrum` is `file.scan.scan.charge`."""
    written = block.text("spectrum")
    parts = parts_of(written, r"^(?P<file>.+)\.(?P<scan>\d+)\.\d+\.\d+(?:_\d+)?$")
    return {"file": parts["file"], "spectrum": first_filled(parts["scan"], written)}


PSMS = Format(
    "FragPipe psm.tsv",
    signature=("Spectrum", "Assigned Modifications"),
    columns={
        "spectrum": "Spectrum",
        "charge": "Charge",
        # `Modified Peptide` has rounded masses, lacks the fixed modifications and may be empty.
        "sequence": "Peptide",
        "modifications": "Assigned Modifications",
        "leading_protein": "Protein",
        "proteins": "Mapped Proteins",
        "gene": "Gene",
        "is_decoy": "Is Decoy",
        "is_contaminant": "Is Contaminant",
        "q_value": "Qvalue",
        "time": "Retention",
        "calculated_mass": "Calculated Peptide Mass",
        "observed_mass": "Observed Mass",
    },
    required=("sequence", "charge", "leading_protein"),
    scores=(Score("Probability"), Score("PeptideProphet Probability")),
    is_filtered=True,
    time_unit="s",
    protein_separator="[;,]",
    listed=from_fragpipe,
    derive=_split_spectrum,
)
COMBINED = Format(
    "FragPipe combined peptides",
    signature=("Peptide Sequence|Sequence", "*Spectral Count"),
    columns={
        "peptide": "Modified Sequence",
        "sequence": "Peptide Sequence|Sequence",
        "charge": "Charge",
        "leading_protein": "Protein",
        "proteins": "Mapped Proteins",
        "gene": "Gene",
        "calculated_mz": "M/Z",
    },
    required=("leading_protein",),
    intensities=(Intensities(r"(?P<sample>.+?)(?<!MaxLFQ) Intensity"),),
    matches=None,
    protein_separator="[;,]",
)
FORMATS = (PSMS, COMBINED)
