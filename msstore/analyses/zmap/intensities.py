"""Reading the intensities, from one table or one per plex: unlogged, with NaN for missing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.zmap.design import Design, design_of, read_plex_sheet
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.analyses.zmap.placement import place_samples, spellings
from msstore.arrays import Floats
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.search_results.protein_tables import (
    HIGHEST_LOG2,
    ProteinTable,
    for_identity,
    read_protein_table,
)
from msstore.formats.sequences.identity import feature_rows

_BASES = {"log2": 2.0, "log10": 10.0, "ln": np.e}
_TYPICAL_RATIO_BELOW = 2
_MANY_ZEROS = 0.02


@dataclass(frozen=True)
class Intensities:
    """`values` is features by the design's samples, with NaN for missing.

    `references` has, by MS run, the name and values of the reference that its table supplies.
    """

    id_column: str
    features: list[str]
    feature_rows: dict[str, Any]
    values: Floats
    references: dict[str, tuple[str, Floats]]
    description: str
    zero_is_missing: bool


def read_experiment(
    sources: Sequence[Source], samples: Source, parameters: ZmapParameters, warn: Warn
) -> tuple[Design, Intensities]:
    sheet, id_column = read_plex_sheet(samples, warn)
    expect = [name for names in spellings(sheet, id_column) for name in names]
    tables = [_read_table(source, expect, parameters, warn) for source in sources]
    places = place_samples(sheet, id_column, sources, tables, warn)
    design = design_of(sheet.take([*places]), id_column, warn, reverse=parameters.reverse)

    owners = np.array([place.table for place in places.values()])
    headers = np.array([place.header for place in places.values()], dtype=object)
    if idle := [found.table.name for index, found in enumerate(tables) if index not in owners]:
        raise InputError(f"{sheet.name} names no sample of {listing(idle)}. Leave that table out.")
    ids = [found.table.ids(found.id_column) for found in tables]
    features, rows = _joined_features(tables, ids)
    values = np.full((len(features), len(places)), np.nan, order="F")
    references: dict[str, tuple[str, Floats]] = {}
    for index, found in enumerate(tables):
        own, positions = features.get_indexer(pd.Index(ids[index])), np.flatnonzero(owners == index)
        values[np.ix_(own, positions)] = _values(found, list(headers[positions]), parameters, warn)
        if found.reference:
            reference = np.full(len(features), np.nan)
            reference[own] = found.values([found.reference])[:, 0]
            references |= {design.ms_runs[p]: (found.reference, reference) for p in positions}
    _settle_zeros(values, design, parameters, warn)

    description = tables[0].description
    if len(tables) > 1:
        n_shared = len(set(ids[0]).intersection(*ids[1:]))
        description += (
            f". Joined {len(tables)} tables by id: {counted(len(features), 'protein')}, of which "
            f"{n_shared:,} are in all"
        )
    drops_zeros = all(_zero_is_missing(found, parameters) for found in tables)
    return design, Intensities(
        tables[0].id_column, list(features), rows, values, references, description, drops_zeros
    )


def _read_table(
    source: Source, expect: list[str], parameters: ZmapParameters, warn: Warn
) -> ProteinTable:
    found = read_protein_table(
        source,
        warn,
        expect=expect,
        id_column=parameters.id_column,
        keep_contaminants=parameters.keep_contaminants,
        worksheet=parameters.worksheet,
    )
    if parameters.id_column:
        found.table.require(parameters.id_column)
    return _first_of_each_id(found, warn) if parameters.reverse else found


def _first_of_each_id(found: ProteinTable, warn: Warn) -> ProteinTable:
    table = found.table
    ids, first_rows = table.text(found.id_column), dict[str, int]()
    repeats = [
        name for row, name in enumerate(ids) if name and first_rows.setdefault(name, row) != row
    ]
    if 2 * len(first_rows) < len(ids):
        raise InputError(
            f"{table.name}: most cells of '{found.id_column}' are empty or repeated, so they are "
            "not the ids of a protein table. Name the right column with --id-column."
        )
    if n_blank := ids.count(""):
        warn(f"{table.name}: dropped {counted(n_blank, 'row')} without an id.")
    if repeats:
        warn(
            f"{table.name}: dropped {counted(len(repeats), 'row')} with a repeated id, and kept "
            f"the first of each: {listing(dict.fromkeys(repeats), 5)}."
        )
    return replace(found, table=table.take([*first_rows.values()])) if n_blank or repeats else found


def _joined_features(
    tables: list[ProteinTable], ids: list[list[str]]
) -> tuple[pd.Index, dict[str, Any]]:
    """Every table's ids, and their rows of `features`, each from the first table that has it."""
    for found, own in zip(tables[1:], ids[1:], strict=True):
        if set(own).isdisjoint(ids[0]):
            raise InputError(
                f"{tables[0].table.name} and {found.table.name} share no id: one has "
                f"{listing(ids[0][:3])}, the other {listing(own[:3])}. Name a column that holds "
                "the same kind of id in both with --id-column."
            )
    described = [
        feature_rows(own, for_identity(found.feature_table()))
        for found, own in zip(tables, ids, strict=True)
    ]
    features = pd.Index([name for own in ids for name in own], dtype=object)
    is_first, rows = ~features.duplicated(), dict[str, Any]()
    for column in described[0]:
        cells = (cell for part in described for cell in part[column])
        rows[column] = list(compress(cells, is_first))
    return features[is_first], rows | {"position": list(range(1, is_first.sum() + 1))}


def _zero_is_missing(found: ProteinTable, parameters: ZmapParameters) -> bool:
    if parameters.zero_is_missing is None:
        return found.zero_is_missing or parameters.scale in _BASES
    return parameters.zero_is_missing


def _values(
    found: ProteinTable, headers: list[str], parameters: ZmapParameters, warn: Warn
) -> Floats:
    values = found.values(headers)
    # TMT-Integrator's values come unlogged, so there a 0 in the file is 1 by now.
    is_zero = np.isin(values, (0, 1)) if found.reference else values == 0
    if _zero_is_missing(found, parameters) and is_zero.any():
        values[is_zero] = np.nan
        warn(f"{found.table.name}: took {counted(int(is_zero.sum()), 'zero')} as missing.")
    if not found.reference:
        values = _unlogged(values, found.table.name, parameters.scale)
    for row, position in np.argwhere(values < 0)[:1]:
        raise found.table.error(
            int(row), headers[position], "is negative. Give raw intensities, not logs or ratios"
        )
    return values


def _unlogged(values: Floats, name: str, scale: str | None) -> Floats:
    filled = values[np.abs(values) > 0]
    if scale == "linear" or not len(filled):
        return values
    highest, typical = filled.max(), np.median(filled)
    if scale and highest >= HIGHEST_LOG2:
        raise InputError(
            f"{name} has values up to {highest:,.0f}, which are no logarithms. Leave out --scale."
        )
    if (_BASES[scale] ** typical if scale else typical) < _TYPICAL_RATIO_BELOW:
        raise InputError(
            f"{name}: a typical value is {typical:.2g}, as of ratios or their logarithms. zMAP "
            "measures noise against intensity, so export the intensities. If these are "
            "intensities, add --scale linear."
        )
    if scale is None and highest < HIGHEST_LOG2:
        raise InputError(
            f"{name}: the highest value is {highest:.3g}, so these look like logarithms. Say what "
            "they are with --scale log2, log10, ln or linear."
        )
    return _BASES[scale] ** values if scale else values


def _settle_zeros(values: Floats, design: Design, parameters: ZmapParameters, warn: Warn) -> None:
    """A protein that is 0 throughout an MS run was not measured there, whatever the table."""
    n_absent = 0
    for positions in design.channels().values():
        block = values[:, positions]
        is_absent = (block == 0).any(axis=1) & ~(block > 0).any(axis=1)
        values[np.ix_(is_absent, np.array(positions))] = np.nan
        n_absent += int(is_absent.sum())
    if n_absent:
        warn(f"Took {counted(n_absent, 'protein')} with only zeros in an MS run as missing there.")
    is_zero = values == 0
    is_suspect = is_zero.mean() > _MANY_ZEROS or is_zero[:, design.is_reference].any()
    if is_suspect and parameters.zero_is_missing is None:
        warn(
            f"Took {counted(int(is_zero.sum()), 'zero')} as measured. If 0 stands for missing, "
            "add --zero-is-missing."
        )
