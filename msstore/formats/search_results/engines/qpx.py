"""The psm and feature tables of QPX, formerly quantms.io, under their old and new names."""

from __future__ import annotations

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from msstore.errors import InputError
from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import Format, Intensities, Role, Score
from msstore.formats.tables.table import Table

_FILE = "reference_file_name|run_file_name"
_SHARED: dict[Role, str] = {
    "file": _FILE,
    "charge": "precursor_charge|charge",
    "peptide": "peptidoform",
    "leading_protein": "anchor_protein",
    "proteins": "pg_accessions|mp_accessions|protein_accessions",
    "gene": "gg_names|gene_names",
    "is_decoy": "is_decoy",
    "calculated_mz": "calculated_mz|calc_mass_to_charge",
}


def _row_per_intensity(table: Table) -> Table:
    """`intensities` lists a sample, a channel and a value for each channel of a feature."""
    if "intensities" not in table.columns or not len(table):
        return table
    lists = table.arrow("intensities")
    if not pa.types.is_struct(getattr(lists.type, "value_type", lists.type)):
        raise InputError(f"{table.name}: 'intensities' is not a list of samples and values.")
    entries = lists.flatten()
    table = table.take(pc.list_parent_indices(lists).to_pylist())
    columns = dict(zip(table.columns, table.cells, strict=True))
    del columns["intensities"]
    columns |= zip((field.name for field in entries.type), entries.flatten(), strict=True)
    return replace(table, columns=list(columns), cells=list(columns.values()))


def _reporter_channels(block: Block) -> dict[Role, pa.Array]:
    """A sample's accession is its whole name. Without one, the file and the channel name it."""
    labels = pc.replace_substring_regex(block.text("label"), r"(?i)^(lfq|label.?free.*)$", "")
    return {"label": labels, "channel": pc.if_else(pc.equal(block.text("sample"), ""), labels, "")}


FEATURES = Format(
    "QPX feature",
    signature=("peptidoform", _FILE, "intensities|intensity"),
    columns={**_SHARED, "sample": "sample_accession", "label": "channel|label"},
    intensities=(Intensities("intensity"),),
    matches=None,
    derive=_reporter_channels,
    unnest=_row_per_intensity,
    nested=("intensities",),
)
PSMS = Format(
    "QPX psm",
    signature=("peptidoform", _FILE),
    columns={
        **_SHARED,
        "spectrum": "scan|scan_number",
        "rank": "rank",
        "q_value": "global_qvalue",
        "protein_q_value": "protein_global_qvalue|pg_global_qvalue",
        "time": "rt|retention_time",
        "observed_mz": "observed_mz|exp_mass_to_charge",
    },
    required=("spectrum", "charge"),
    scores=(Score("posterior_error_probability", is_higher_better=False),),
    is_filtered=True,
    time_unit="s",
)
FORMATS = (FEATURES, PSMS)
