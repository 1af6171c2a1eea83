"""The PSMs and peptides that Percolator and mokapot write."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from msstore.formats.search_results.block import Block, first_filled, parts_of
from msstore.formats.search_results.description import Format, Role, Score

_ID = r"^(?P<file>.+?)(?:_SII_\d+_\d+)?_(?P<scan>\d+)_(?P<charge>\d+)_(?P<rank>-?\d+)$"
_CHARGED = r"([A-Z\]])\d(\.[A-Z-])$"


def _split_id(block: Block) -> dict[Role, pa.Array]:
    """Most engines write `file_scan_charge_rank`. Crux has `target_0` in place of the file."""
    written = block.text("spectrum")
    parts = parts_of(written, _ID)
    files = pc.replace_substring_regex(parts["file"], r"^(target|decoy)_\d+$", "")
    # An id that is a bare number counts the matches, and is no scan.
    is_serial = pc.and_(pc.utf8_is_digit(written), block.has("scan"))
    others = pc.if_else(is_serial, block.text("scan"), written)
    return {
        "file": first_filled(block.text("file"), files),
        "spectrum": first_filled(parts["scan"], others),
        # MSFragger puts the charge after the last residue.
        "peptide": pc.replace_substring_regex(block.text("peptide"), _CHARGED, r"\1\2"),
        "charge": parts["charge"],
        "rank": parts["rank"],
    }


_Q_VALUE = "q-value|mokapot_qvalue|mokapot q-value"
RESULTS = Format(
    "Percolator or mokapot results",
    signature=("PSMId|SpecId", _Q_VALUE),
    unless=("MSGFScore", "SpecEValue", "ScanNum"),
    columns={
        "file": "filename",
        "spectrum": "PSMId|SpecId",
        "scan": "ScanNr",
        "peptide": "peptide",
        "proteins": "proteinIds|Proteins|protein_list",
        "is_target": "Label",
        "q_value": _Q_VALUE,
    },
    required=("peptide", "proteins"),
    scores=(Score("mokapot score"), Score("score")),
    protein_separator=r"[;\t]|,(?=\S)",
    derive=_split_id,
    has_open_end=True,
)
FORMATS = (RESULTS,)
