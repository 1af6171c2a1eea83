"""A file of search results, of any known format, as matches and quantities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.arrays import Flags
from msstore.contract.sources import Source
from msstore.contract.task import Advance, Warn
from msstore.errors import InputError, counted
from msstore.formats.file_names import file_stem
from msstore.formats.search_results.acceptance import QValueSource, accept
from msstore.formats.search_results.block import Block
from msstore.formats.search_results.coded import TEXT, floats, is_true, map_distinct
from msstore.formats.search_results.description import DEFAULTS, Format, Options
from msstore.formats.search_results.peptidoforms import peptide_columns
from msstore.formats.search_results.protein_lists import protein_columns, warn_of_unknown_decoys
from msstore.formats.search_results.quantities import long_quantities
from msstore.formats.search_results.recognition import open_search
from msstore.formats.search_results.rows import Rows, joined, merged, typed_rows

PSM_COLUMNS = (
    *("file", "file_stem", "spectrum_id", "sequence", "peptidoform", "charge", "accession", "gene"),
    *("is_contaminant", "proteins", "rank", "score", "score_name", "q_value", "peptide_q_value"),
    *("protein_q_value", "is_decoy", "accepted", "time_s", "precursor_mz", "mass_error_ppm"),
)
# These tell more of the protein that gave the accession, and are not stored row by row.
PROTEIN_DETAILS = ("protein", "description")
_SHORT_RUN_S, _SHORT_RUN_MATCHES = 200, 100


@dataclass(frozen=True)
class Search:
    """The tables have the columns of `psms` and `peptide_quantities`, and `PROTEIN_DETAILS`.

    Repeated texts are dictionary-encoded. A column that the file lacks may have the null type.
    """

    format: Format
    psms: pa.Table | None = None
    quantities: pa.Table | None = None
    q_value_source: QValueSource | None = None
    score_name: str | None = None
    is_higher_better: bool | None = None
    # How many quantities each match has, and which quantities have no match.
    quantities_per_match: NDArray[np.int16] | None = None
    is_unmatched: Flags | None = None


def read_search(
    source: Source, warn: Warn, options: Options = DEFAULTS, advance: Advance = lambda _: None
) -> Search:
    format, blocks = open_search(source, warn, options)
    search = Search(format)
    try:
        for rows in _sections(blocks, options, advance):
            search = _with_section(search, rows, options, source.name, warn)
            rows.columns.clear()
    except InputError as error:
        raise InputError(f"{error} The file was read as {format.name}.") from error
    pa.default_memory_pool().release_unused()
    if search.psms is None and search.quantities is None:
        raise InputError(f"{source.name} was read as {format.name}, but holds no peptides.")
    return search


def read_quantities(source: Source, warn: Warn, options: Options = DEFAULTS) -> pa.Table:
    """The rows of `peptide_quantities` that `ingest` would store."""
    search = read_search(source, warn, options)
    if search.quantities is None or not len(search.quantities):
        raise InputError(f"{source.name} was read as {search.format.name}, but has no intensities.")
    table = search.quantities.drop_columns(list(PROTEIN_DETAILS))
    kinds = {"charge": pa.int32(), "peptidoform": TEXT}
    return pa.table(
        {
            name: pa.nulls(len(table), kinds[name]) if pa.types.is_null(cells.type) else cells
            for name, cells in zip(table.column_names, table.columns, strict=True)
        }
    )


def _sections(blocks: Iterable[Block], options: Options, advance: Advance) -> Iterable[Rows]:
    """mzTab has matches and quantities apart. Other files are one section."""
    parts: dict[str | None, list[Rows]] = {}
    for block in filter(len, blocks):
        # Merging early keeps a report with a row per fragment small.
        rows, _ = merged(typed_rows(block, options))
        parts.setdefault(block.layout.format.matches, []).append(rows)
        advance(len(block))
    for section in parts.values():
        yield section[0] if len(section) == 1 else merged(joined(section))[0]


def _with_section(search: Search, rows: Rows, options: Options, name: str, warn: Warn) -> Search:
    format = rows.layout.format
    if n_blank := rows["peptide"].null_count:
        warn(f"{name}: left out {counted(n_blank, 'row')} with no peptide.")
        rows = rows.take(np.flatnonzero(is_true(rows["peptide"].is_valid())))
    if not len(rows):
        return search
    pa.default_memory_pool().release_unused()
    rows.columns.update(peptide_columns(rows, options, name, warn))
    rows.columns.update(protein_columns(rows, options))
    warn_of_unknown_decoys(rows, name, warn)
    if n_differing := int(is_true(rows["has_other_quantity"]).sum()):
        warn(
            f"{name}: in {counted(n_differing, 'precursor')}, the rows of one file give different "
            "quantities, and the first was kept. Export the column that tells them apart, such "
            "as FG.LabeledSequence."
        )
    is_match = np.full(len(rows), format.matches is not None)
    if format.matches == "spectra" and format.has_quantities:
        # MaxQuant's matches between runs are quantities without a spectrum.
        is_match = is_true(rows["spectrum_id"].is_valid())
    accepted = pa.array(~(floats(rows["q_value"]) > options.fdr))
    if is_match.any():
        matches = rows if is_match.all() else rows.take(np.flatnonzero(is_match))
        search = _with_matches(search, matches, options, name, warn)
        accepted = pc.replace_with_mask(accepted, pa.array(is_match), matches["accepted"])
    if format.matches is None and (n_decoys := int(is_true(rows["is_decoy"]).sum())):
        warn(f"{name}: left out the quantities of {counted(n_decoys, 'decoy row')}.")
    if rows.layout.channels:
        rows.columns["accepted"] = accepted
        pa.default_memory_pool().release_unused()
        quantities, origins = long_quantities(rows, ~is_true(rows["is_decoy"]))
        per_row = np.bincount(origins, minlength=len(rows)).astype(np.int16)
        search = replace(search, is_unmatched=~is_match[origins])
        if is_match.any():
            search = replace(search, quantities_per_match=per_row[is_match])
        if n_negative := int((floats(quantities["intensity"].combine_chunks()) < 0).sum()):
            warn(f"{name}: {counted(n_negative, 'negative intensity', 'negative intensities')}.")
        samples = rows.layout.format.samples
        search = replace(
            search, quantities=quantities, format=replace(search.format, samples=samples)
        )
    return search


def _with_matches(search: Search, rows: Rows, options: Options, name: str, warn: Warn) -> Search:
    q_value, accepted, q_value_source = accept(rows, is_true(rows["is_decoy"]), options.fdr)
    rows.columns.update(q_value=q_value, accepted=accepted)
    if q_value_source is None:
        warn(
            f"{name} has neither q-values nor scored decoys, so no match is accepted or rejected. "
            "If its decoys have another prefix, give it, as in --set decoy_prefix=shuffled_."
        )
    if q_value_source == "computed":
        warn(f"{name} has no q-values, so msstore computed them from its decoys.")
    if q_value_source == "file" and q_value.null_count:
        warn(f"{name}: {counted(q_value.null_count, 'row')} with no q-value, and so not accepted.")
    if rows.has("file"):
        rows.columns["file_stem"] = map_distinct(rows["file"], file_stem, TEXT)
    _review_times(rows, options, name, warn)
    psms = pa.table({column: rows[column] for column in (*PSM_COLUMNS, *PROTEIN_DETAILS)})
    search = replace(search, psms=psms, q_value_source=q_value_source)
    if not rows.has("score_name"):
        return search
    codes = rows["score_name"].indices
    row = pc.index(codes, pc.mode(codes)[0]["mode"]).as_py()
    score_name, is_higher_better = (
        rows[c][row].as_py() for c in ("score_name", "is_higher_better")
    )
    return replace(search, score_name=score_name, is_higher_better=is_higher_better)


def _review_times(rows: Rows, options: Options, name: str, warn: Warn) -> None:
    if n_negative := int(is_true(rows["has_negative_time"]).sum()):
        warn(f"{name}: {counted(n_negative, 'negative retention time')}, stored as NULL.")
    if n_unitless := int(is_true(rows["lacks_time_unit"]).sum()):
        warn(
            f"{name}: {counted(n_unitless, 'retention time')} with no unit, stored as NULL. "
            "Give it with --set time_unit=min or --set time_unit=s."
        )
    is_assumed = rows.layout.format.time_unit == "s" and not options.time_unit
    if is_assumed and len(rows) >= _SHORT_RUN_MATCHES and rows.has("time_s"):
        latest = pc.max(rows["time_s"]).as_py()
        if 0 < latest < _SHORT_RUN_S:
            warn(
                f"{name}: the last match is at {latest:.0f} s, so its times may be minutes. "
                "If so, give --set time_unit=min."
            )
