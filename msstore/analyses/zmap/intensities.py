"""Reading the table of raw intensities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from msstore.analyses.zmap.design import Design
from msstore.analyses.zmap.parameters import ZmapParameters
from msstore.arrays import Floats
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.search_results.protein_tables import for_identity, without_artefacts
from msstore.formats.sequences.identity import ACCESSION_COLUMNS, GENE_COLUMNS, feature_rows
from msstore.formats.tables.table import Table, read_table

_LOG_SCALE_MAXIMUM = 50
_MANY_ZEROS = 0.02


@dataclass(frozen=True)
class Intensities:
    """`values` is features by the design's samples, with NaN for missing."""

    id_column: str
    features: list[str]
    feature_rows: dict[str, Any]
    values: Floats


def read_intensities(
    source: Source, design: Design, parameters: ZmapParameters, warn: Warn
) -> Intensities:
    table = read_table(source, warn, expect=design.samples)
    table, _ = without_artefacts(table, warn, keep_contaminants=parameters.keep_contaminants)
    columns = table.columns_for(design.samples, design.sheet.name)
    id_column = _id_column(table, columns, warn)
    if parameters.reverse:
        table = _first_of_each_id(table, id_column, warn)
    features, values = table.ids(id_column), table.matrix(columns)
    for row, position in np.argwhere(values < 0)[:1]:
        raise table.error(
            int(row), columns[position], "is negative. Give raw intensities, not logs or ratios"
        )
    if (highest := np.nanmax(values, initial=0)) and highest < _LOG_SCALE_MAXIMUM:
        warn(
            f"{table.name}: the highest value is {highest:.3g}, as of logarithms or ratios. "
            "zMAP needs raw intensities, and takes the logarithm itself."
        )
    is_zero = values == 0
    if parameters.zero_is_missing and is_zero.any():
        values[is_zero] = np.nan
        warn(f"{table.name}: took {counted(int(is_zero.sum()), 'zero')} as missing.")
    elif is_zero.any() and is_zero.mean() > _MANY_ZEROS:
        warn(
            f"{table.name}: {is_zero.mean():.0%} of the values are 0, and count as measured. "
            "If 0 stands for missing, as in MaxQuant's tables, add --zero-is-missing."
        )
    return Intensities(id_column, features, feature_rows(features, for_identity(table)), values)


def _id_column(table: Table, sample_columns: list[str], warn: Warn) -> str:
    others = [column for column in table.columns if column not in sample_columns]
    if not others:
        raise InputError(f"{table.name} has no id column. Put protein or gene ids in the first.")
    id_column = others[0]
    if id_column != table.columns[0]:
        id_column = table.find(*ACCESSION_COLUMNS, *GENE_COLUMNS) or id_column
    if unused := [column for column in others if column != id_column]:
        warn(
            f"{table.name}: {counted(len(unused), 'column')} not in the sample sheet and so not "
            f"analysed: {listing(unused)}."
        )
    return id_column


def _first_of_each_id(table: Table, id_column: str, warn: Warn) -> Table:
    ids, first_rows = table.text(id_column), dict[str, int]()
    repeats = [
        name for row, name in enumerate(ids) if name and first_rows.setdefault(name, row) != row
    ]
    if n_blank := ids.count(""):
        warn(f"{table.name}: dropped {counted(n_blank, 'row')} without an id.")
    if repeats:
        warn(
            f"{table.name}: dropped {counted(len(repeats), 'row')} with a repeated id, and kept "
            f"the first of each: {listing(dict.fromkeys(repeats), 5)}."
        )
    return table.take(list(first_rows.values())) if n_blank or repeats else table
