"""Bringing an export to one header row and one row for each real protein."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.arrays import Flags, Integers
from msstore.contract.names import fold_name
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.search_results.protein_layouts import (
    MAXQUANT,
    PAW,
    PROGENESIS_BLOCKS,
    SPECTRONAUT,
    Layout,
)
from msstore.formats.sequences.marks import (
    DECOY_PREFIXES,
    PLAIN_DECOY_PREFIXES,
    is_contaminant,
    is_decoy,
)
from msstore.formats.tables.cells import Cells
from msstore.formats.tables.numbers import is_missing, looks_numeric, parse_flag
from msstore.formats.tables.table import Table

_PERSEUS_PREFIX = re.compile(r"[TNCM]: ")
_SPECTRONAUT_RUNS = ("R.FileName", "R.Raw File Name", "R.Label")
_SPECTRONAUT_QUANTITIES = ("PG.Quantity", "PG.MS2Quantity", "PG.MS1Quantity")


def without_perseus_rows(cells: Cells) -> tuple[Cells, list[str] | None]:
    """Also returns the headers of the main columns, or None if Perseus did not write the table."""
    notes = [n for n, row in enumerate(cells.rows[:100]) if "#!{" in "".join(row)]
    if not cells.rows or notes[:1] == [0]:
        return cells, None
    top = notes[0] - 1 if notes else 0
    header = [cell.strip() for cell in cells.rows[top]]
    if notes:
        rows = (cells.rows[n] for n in notes if "#!{Type}" in "".join(cells.rows[n]))
        types = [cell.strip().removeprefix("#!{Type}") for cell in next(rows, [])]
        main = [name for name, kind in zip(header, types, strict=False) if kind == "E"]
    elif any(re.match(r"T: .*(?i:protein|gene)", name) for name in header):
        main = [name for name in header if not _PERSEUS_PREFIX.match(name)]
        header = [name[3:] if _PERSEUS_PREFIX.match(name) else name for name in header]
    else:
        return cells, None
    kept = [n for n in range(len(cells.rows)) if n not in notes]
    body = [header if n == top else cells.rows[n] for n in kept]
    return replace(cells, rows=body, numbers=[cells.numbers[n] for n in kept]), main


def with_progenesis_header(cells: Cells, file_name: str) -> Cells:
    """Progenesis repeats the runs under each block's title. Put the title into their headers."""
    folded = [set(map(fold_name, row)) for row in cells.rows[:12]]
    top = next((n for n, names in enumerate(folded) if names & PROGENESIS_BLOCKS), None)
    at = next((n for n, names in enumerate(folded) if "accession" in names), None)
    if top is None or at is None or at <= top:
        return cells
    header, block = [], ""
    for position, name in enumerate(cells.rows[at]):
        block = "".join(cells.rows[top][position : position + 1]).strip() or block
        is_run = block and name.strip() and fold_name(name) not in ("accession", "description")
        header.append(f"{block} {name.strip()}" if is_run else name)
    titled = {name for name, full in zip(cells.rows[at], header, strict=True) if name != full}
    if stray := [name for name in header if name in titled]:
        raise InputError(
            f"{file_name}: the column '{stray[0]}' stands before the title of its block, so "
            "normalized and raw abundances cannot be told apart. Use the file as it was exported."
        )
    return replace(cells, rows=[header, *cells.rows[at + 1 :]], numbers=cells.numbers[at:])


def spectronaut_by_protein(table: Table, id_column: str) -> Table:
    """A row for each protein group, from a long report or from one with a row per precursor."""
    if decoys := table.find("EG.IsDecoy"):
        table = table.take(np.flatnonzero(~_flagged(table, decoys)).tolist())
    groups = pc.dictionary_encode(table.arrow(id_column))
    protein = groups.indices.to_numpy()
    firsts = np.unique(protein, return_index=True)[1]
    run_column = table.find(*_SPECTRONAUT_RUNS)
    if run_column is None:
        return table if len(firsts) == len(table) else _merged(table, protein, len(firsts))
    quantity = table.find(*_SPECTRONAUT_QUANTITIES) or table.require("PG.Quantity")
    table.filled(run_column)
    table.numbers(quantity)  # A bad cell is reported here, while its row is still known.
    runs = pc.dictionary_encode(table.arrow(run_column))
    cell = runs.indices.to_numpy().astype(np.int64) * len(firsts) + protein
    rows = _one_row_each(table, quantity, cell, len(runs.dictionary) * len(firsts))
    values = table.arrow(quantity).take(rows).fill_null("")
    proteins = table.take(firsts.tolist())
    described = [id_column, *filter(None, map(table.find, SPECTRONAUT.annotations))]
    columns = {name: proteins.arrow(name) for name in described}
    for position, run in enumerate(runs.dictionary.to_pylist()):
        columns[f"{run}.PG.Quantity"] = values.slice(position * len(firsts), len(firsts))
    return replace(proteins, columns=list(columns), cells=list(columns.values()))


def _one_row_each(table: Table, column: str, keys: Integers, size: int) -> pa.Array:
    """For each key, a row that holds its value, or null. Rows that share a key must agree."""
    values = table.numbers(column)
    filled = np.flatnonzero(~np.isnan(values))
    rows = np.full(size, -1)
    rows[keys[filled[::-1]]] = filled[::-1]
    for row in filled[values[filled] != values[rows[keys[filled]]]][:1]:
        raise table.error(
            int(row),
            column,
            f"differs from row {table.row_numbers[rows[keys[row]]]}, which is of the same protein "
            "group and run. Export one analysis at a time",
        )
    return pa.array(rows, mask=rows < 0)


def _merged(table: Table, protein: Integers, size: int) -> Table:
    merged = table.take(np.unique(protein, return_index=True)[1].tolist())
    quantities = tuple(map(fold_name, _SPECTRONAUT_QUANTITIES))
    cells = [
        table.arrow(column).take(_one_row_each(table, column, protein, size)).fill_null("")
        if fold_name(column).endswith(quantities)
        else own
        for column, own in zip(merged.columns, merged.cells, strict=True)
    ]
    return replace(merged, cells=cells)


def without_footer(
    table: Table, id_column: str, samples: Sequence[str], layout: Layout | None, warn: Warn
) -> Table:
    """Without the lines of text that programs and people put below the last protein."""
    ids = table.text(id_column)
    ids_are_words = 2 * sum(" " in text for text in ids) < len(ids)

    def is_text(row: int) -> bool:
        if not ids[row] and layout is PAW:
            return True
        if any(looks_numeric(table.arrow(column)[row].as_py()) for column in samples):
            return False
        return not ids[row] or (ids_are_words and " " in ids[row].replace("; ", ";"))

    end = len(table)
    while end > 1 and is_text(end - 1):
        end -= 1
    if end == len(table):
        return table
    warn(
        f"{table.name}: left out {counted(len(table) - end, 'line')} of text below the table, "
        f"from row {table.row_numbers[end]}."
    )
    return table.take(range(end))


def _cells(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return [cell.casefold() for cell in table.text(column)] if column else [""] * len(table)


def _flagged(table: Table, *names: str) -> Flags:
    return np.array([bool(parse_flag(cell)) for cell in _cells(table, *names)], dtype=bool)


def without_marked_rows(
    table: Table,
    id_columns: Sequence[str],
    layout: Layout | None,
    warn: Warn,
    *,
    keep_contaminants: bool,
) -> tuple[Table, dict[str, int]]:
    """Without decoys and the like. A removed row counts under the first reason that applies."""
    marks = ("Potential contaminant", "Contaminant", "Is Contaminant", "PG.IsContaminant")
    decoys = _flagged(table, "Reverse", "Decoy", "Is Decoy")
    contaminants = _flagged(table, *marks)
    prefixes = DECOY_PREFIXES if layout else PLAIN_DECOY_PREFIXES
    for ids in map(table.text, id_columns):
        decoys |= [is_decoy(text, prefixes) for text in ids]
        # MaxQuant's own mark weighs which members of a group are contaminants.
        counts = all if layout is MAXQUANT and table.find(*marks) else any
        contaminants |= [counts(map(is_contaminant, text.split(";"))) for text in ids]
    master = [fold_name(cell).removeprefix("is") for cell in _cells(table, "Master")]
    reasons = {
        "decoy": decoys,
        "contaminant": contaminants & (not keep_contaminants),
        "site-only identification": _flagged(table, "Only identified by site"),
        "non-master protein": np.not_equal(master, "masterprotein") & ("masterprotein" in master),
        "low-confidence protein": np.equal(
            _cells(table, "Protein FDR Confidence: Combined", "Protein FDR Confidence"), "low"
        ),
    }
    if layout is PAW:
        filters = _cells(table, "Filter")
        reasons["filtered protein"] = np.array(
            [not (is_missing(c) or (keep_contaminants and "contam" in c)) for c in filters]
        )
    kept, removed = np.ones(len(table), dtype=bool), {}
    for reason, rows in reasons.items():
        if count := int((rows & kept).sum()):
            removed[reason] = count
        kept &= ~rows
    if not kept.any():
        raise InputError(f"{table.name} holds only decoys and contaminants.")
    if not removed:
        return table, removed
    warn(f"{table.name}: removed {', '.join(counted(n, why) for why, n in removed.items())}.")
    return table.take(np.flatnonzero(kept).tolist()), removed
