"""The input tables of MSstats and MSstatsTMT, as quantms, FragPipe and Skyline write them."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from msstore.formats.file_names import file_stem
from msstore.formats.search_results.block import Block, first_filled
from msstore.formats.search_results.coded import map_distinct
from msstore.formats.search_results.description import Format, Intensities, Repeats, Role


def _name_samples(block: Block) -> dict[Role, pa.Array]:
    """With TMT, OpenMS puts the spectrum's id after the name of the file."""
    files = pc.replace_substring_regex(block.text("file"), r"(?i)(\.mzML)_\w+=.*$", r"\1")
    runs = first_filled(files, block.text("sample"))
    return {"file": files, "sample": map_distinct(runs, file_stem, pa.string())}


_PEPTIDE = "PeptideSequence|PeptideModifiedSequence"
TABLE = Format(
    "MSstats table",
    signature=("ProteinName", _PEPTIDE, "Run", "Intensity"),
    columns={
        "peptide": _PEPTIDE,
        "charge": "PrecursorCharge|Charge",
        "proteins": "ProteinName",
        "file": "Reference",
        "sample": "Run",
        "channel": "Channel",
        "label": "IsotopeLabelType",
        "fragment": "FragmentIon",
    },
    intensities=(Intensities("Intensity"),),
    matches=None,
    repeats=Repeats(
        ("peptide", "charge", "proteins", "sample", "channel", "label"), are_fragments=True
    ),
    derive=_name_samples,
)
FORMATS = (TABLE,)
