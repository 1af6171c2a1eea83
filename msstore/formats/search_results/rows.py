"""The path that all formats share: from a block's roles to typed columns with common units."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.chem.masses import PROTON
from msstore.formats.file_names import file_name
from msstore.formats.search_results.block import Block, Layout, first_filled
from msstore.formats.search_results.coded import (
    TEXT,
    first_rows,
    floats,
    group_numbers,
    is_true,
    map_distinct,
    spread,
)
from msstore.formats.search_results.description import Options, Repeats, Role
from msstore.formats.tables.numbers import is_missing, missing_as_null

_NAMES: tuple[Role, ...] = ("sample", "channel", "label", "score_name")
_OPTIONAL_TEXTS: tuple[Role, ...] = ("gene", "description", "fragment")
_NUMBERS: tuple[Role, ...] = (
    *("score", "q_value", "peptide_q_value", "protein_q_value"),
    *("library_q_value", "global_q_value"),
)
_FLAGS: tuple[Role, ...] = ("is_decoy", "is_contaminant", "is_higher_better", "accepted")
_SECONDS = {"s": 1.0, "min": 60.0}
_MAX_COUNT = 10_000


@dataclass(frozen=True)
class Rows:
    """Typed columns by name. One that the file does not give reads as NULL.

    `peptide` is the text to parse; a list of modifications follows it after a tab.
    """

    layout: Layout
    columns: dict[str, pa.Array]

    def __len__(self) -> int:
        return len(self.columns["peptide"])

    def __getitem__(self, name: str) -> pa.Array:
        return self.columns[name] if name in self.columns else pa.nulls(len(self))

    def has(self, name: str) -> bool:
        return name in self.columns and self.columns[name].null_count < len(self)

    def take(self, rows: NDArray[np.intp]) -> Rows:
        return replace(self, columns={name: c.take(rows) for name, c in self.columns.items()})


def intensity_name(index: int) -> str:
    return f"intensity {index}"


def with_derived(block: Block) -> Block:
    derive = block.layout.format.derive
    return replace(block, derived=derive(block)) if derive else block


def typed_rows(block: Block, options: Options) -> Rows:
    block = with_derived(block)
    columns = {"peptide": _peptides(block), "proteins": _proteins(block)}
    columns |= {role: _coded(block.text(role)) for role in _NAMES if block.has(role)}
    for role in filter(block.has, _OPTIONAL_TEXTS):
        columns[role] = missing_as_null(block.text(role)).dictionary_encode()
    columns |= {role: _nullable(block.numbers(role)) for role in _NUMBERS if block.has(role)}
    columns |= {role: block.flags(role) for role in _FLAGS if block.has(role)}
    if score := block.layout.score:
        columns["score_name"] = spread([score.column], np.zeros(len(block), np.int32))
        columns["is_higher_better"] = pa.repeat(score.is_higher_better, len(block))
    if block.has("is_target"):
        columns["is_decoy"] = pc.invert(block.flags("is_target"))
    if block.has("confidence"):
        columns["is_confident"] = block.is_high("confidence")
    if block.has("file"):
        columns["file"] = map_distinct(block.text("file"), _file, TEXT)
    if block.has("spectrum") or block.has("scan"):
        columns["spectrum_id"] = _spectrum_ids(block)
    if block.has("match_id"):
        columns["match_id"] = block.text("match_id")
    if block.has("rank"):
        columns["rank"] = _within(block.whole_numbers("rank"), 0)
    if block.has("charge"):
        columns["charge"] = _within(block.whole_numbers("charge"), 1)
    if block.has("time"):
        columns |= _times(block, options)
    # Masses only serve checks, so a bad one does not cost the file.
    columns |= _masses(replace(block, is_lenient=True), columns.get("charge"))
    if block.layout.format.matches == "precursors" and block.layout.format.repeats:
        columns["has_other_quantity"] = pa.repeat(False, len(block))
    return Rows(block.layout, columns | _intensities(block))


def _coded(cells: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(cells, ""), None, cells).dictionary_encode()


def _nullable(values: NDArray[np.float64]) -> pa.Array:
    return pa.array(values, from_pandas=True)


def _file(path: str) -> str | None:
    return None if is_missing(path) else file_name(path)


def _within(numbers: pa.Array, least: int) -> pa.Array:
    """Engines write 0 or -1 for a charge or a rank that they do not have."""
    is_real = pc.and_(pc.greater_equal(numbers, least), pc.less(numbers, _MAX_COUNT))
    return pc.if_else(is_real, numbers, None).cast(pa.int32())


def _peptides(block: Block) -> pa.Array:
    if not (block.layout.format.listed and block.has("modifications")):
        # FragPipe may leave the modified sequence of an unmodified peptide empty.
        return _coded(first_filled(block.text("peptide"), block.text("sequence")))
    residues = block.text("sequence" if block.has("sequence") else "peptide")
    listed = missing_as_null(block.text("modifications")).fill_null("")
    return pc.binary_join_element_wise(missing_as_null(residues), listed, "\t").dictionary_encode()


def _proteins(block: Block) -> pa.Array:
    cells = block.text("proteins")
    if block.has("leading_protein"):
        cells = pc.binary_join_element_wise(block.text("leading_protein"), cells, ";")
    return cells.dictionary_encode()


def _spectrum_ids(block: Block) -> pa.Array:
    ids = missing_as_null(block.text("spectrum"))
    if block.has("spectrum"):
        ids = pc.replace_substring_regex(ids, r"^0*(\d+)(?:[.,]0+)?$", r"scan=\1")
    if not block.has("scan") or not ids.null_count:
        return ids
    scans = block.whole_numbers("scan")
    scans = pc.if_else(pc.less(scans, 0), None, scans).cast(pa.string())
    return pc.coalesce(ids, pc.binary_join_element_wise("scan=", scans, ""))


def _times(block: Block, options: Options) -> dict[str, pa.Array]:
    times = block.numbers("time")
    if unit := options.time_unit or block.layout.format.time_unit:
        seconds = times * _SECONDS[unit]
    else:
        seconds = times * floats(map_distinct(block.text("time_unit"), _SECONDS.get, pa.float64()))
    return {
        "time_s": _nullable(np.where(times < 0, np.nan, seconds)),
        "has_negative_time": pa.array(times < 0),
        "lacks_time_unit": pa.array((times >= 0) & np.isnan(seconds)),
    }


def _masses(block: Block, charges: pa.Array | None) -> dict[str, pa.Array]:
    """Neutral masses, from whichever form the file has."""
    charge = np.nan if charges is None else floats(charges)
    forms: list[tuple[str, Role, float, float | NDArray[np.float64]]] = [
        ("calculated_mass", "calculated_mass", 0.0, 1.0),
        ("calculated_mass", "calculated_mh", PROTON, 1.0),
        ("calculated_mass", "calculated_mz", PROTON, charge),
        ("observed_mass", "observed_mass", 0.0, 1.0),
        ("observed_mass", "observed_mz", PROTON, charge),
    ]
    masses = {}
    if block.has("mass_error_ppm"):
        masses["mass_error_ppm"] = _nullable(block.numbers("mass_error_ppm"))
    for name, role, adduct, factor in forms:
        if block.has(role) and name not in masses:
            values = (block.numbers(role) - adduct) * factor
            masses[name] = _nullable(np.where(values > 0, values, np.nan))
    return masses


def _intensities(block: Block) -> dict[str, pa.Array]:
    headers = [channel.header for channel in block.layout.channels]
    if not headers:
        return {}
    values = block.numbers_in(headers)
    values[values == 0] = np.nan
    if block.has("is_imputed"):
        values[is_true(block.flags("is_imputed"))] = np.nan
    return {intensity_name(i): _nullable(values[:, i].copy()) for i in range(len(headers))}


def joined(parts: list[Rows]) -> Rows:
    """Empties the parts column by column, so that the rows are never held twice."""
    columns = {
        name: pa.chunked_array([part.columns.pop(name) for part in parts]).combine_chunks()
        for name in list(parts[0].columns)
    }
    return Rows(parts[0].layout, columns)


def merged(rows: Rows) -> tuple[Rows, NDArray[np.int32] | None]:
    """Without the format's repeats, and for each given row its merged one, if any were merged."""
    repeats = rows.layout.format.repeats
    if repeats is None or not len(rows):
        return rows, None
    groups = _groups(rows, repeats)
    first = first_rows(groups)
    if len(first) == len(rows):
        return rows, None
    kept = rows.take(first)
    if repeats.are_fragments:
        name = intensity_name(0)
        sums = np.bincount(groups, np.nan_to_num(floats(rows[name])))
        kept.columns[name] = _nullable(np.where(sums == 0, np.nan, sums))
        return kept, groups
    if "has_other_quantity" in rows.columns:
        values = np.nan_to_num(floats(rows[intensity_name(0)]))
        differs = is_true(rows["has_other_quantity"]) | (values != values[first][groups])
        kept.columns["has_other_quantity"] = pa.array(np.bincount(groups, differs) > 0)
    distinct = first_rows(group_numbers([pa.array(groups), rows["proteins"]]))
    if len(distinct) > len(first):
        cells = rows["proteins"].take(distinct).cast(pa.string()).to_pylist()
        kept.columns["proteins"] = _joined_by_group(cells, groups[distinct].tolist(), len(first))
    if rows.has("is_decoy"):
        has_target = np.bincount(groups, is_true(pc.invert(rows["is_decoy"]))) > 0
        kept.columns["is_decoy"] = pc.if_else(has_target, False, kept["is_decoy"])
    return kept, groups


def _groups(rows: Rows, repeats: Repeats) -> NDArray[np.int32]:
    key = [rows[name] for name in repeats.key]
    if repeats.are_fragments:
        is_fragment = is_true(rows["fragment"].is_valid())
        key.append(pa.array(np.where(is_fragment, -1, np.arange(len(rows)))))
    return group_numbers(key)


def _joined_by_group(cells: Sequence[str], groups: Iterable[int], n_groups: int) -> pa.Array:
    lists: list[list[str]] = [[] for _ in range(n_groups)]
    for cell, group in zip(cells, groups, strict=True):
        lists[group].append(cell)
    return pa.array(map(";".join, lists), pa.string()).dictionary_encode()
