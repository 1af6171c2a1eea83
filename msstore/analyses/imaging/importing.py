"""Taking in the peptide and protein summaries that HiTMaP wrote."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.imaging.findings import emit_findings
from msstore.contract.parameters import Parameters
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.search_results.hitmap import PEPTIDE_COLUMNS, PROTEIN_COLUMNS
from msstore.formats.sequences.fasta import FastaEntry, fasta_feature_rows
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table, read_table

_TEXTS = ("file", "region", "peptide", "formula", "adduct", "modifications", "description")
_WHOLE = ("protein", "start_position", "end_position", "protein_length", "charge", "n_matches")
_REQUIRED = ("protein", "peptide", "formula", "mz", "proscore")
_FLAGS = {"0": False, "false": False, "1": True, "true": True}


def compute(task: Task[Parameters]) -> Summary:
    table = read_table(
        task.source("table"),
        task.warn,
        expect=[*PEPTIDE_COLUMNS, *PROTEIN_COLUMNS],
        allow_empty=True,
    )
    has_peptides = table.find("Peptide") is not None or table.find("Proscore") is None
    rows = _read(table, PEPTIDE_COLUMNS if has_peptides else PROTEIN_COLUMNS)
    features = _features(table, rows, task)
    task.emit("features", features)
    # The summaries list only what passed the FDR that HiTMaP claims.
    rows = rows.drop(columns="description").assign(accepted=~rows.is_decoy)
    n_proteins = rows.protein[rows.accepted].nunique()
    if has_peptides:
        numbered = rows.assign(match_number=np.arange(len(rows)) + 1, is_assigned=True)
        task.emit("imaging_matches", numbered.drop(columns="n_matches"))
        line = f"{counted(len(rows), 'peptide match', 'peptide matches')} of "
        return Summary([f"{line}{counted(n_proteins, 'protein')}."], {"n_matches": len(rows)})

    rows["decoy_number"] = rows.pop("is_decoy").astype(int)
    if (is_repeat := rows.duplicated(["file", "region", "protein", "decoy_number"])).any():
        problem = "is listed twice for one Source and Region. Add those columns, or split the table"
        raise table.error(int(is_repeat.argmax()), table.require("Protein"), problem)
    rows = rows.assign(score=rows.proscore, q_value=np.nan, is_calibrated=False)
    task.emit("imaging_proteins", rows)
    targets = emit_findings(task, rows[rows.accepted], features)
    lines = [
        f"{counted(len(targets), 'annotation')} of {counted(n_proteins, 'protein')}.",
        "They have no calibrated q-value: the FDR that HiTMaP reports is far too low.",
    ]
    return Summary(lines, {"n_proteins_accepted": n_proteins}, len(targets))


def _read(table: Table, columns: dict[str, str]) -> pd.DataFrame:
    """The table under our names, with missing values in the columns that it lacks."""
    values: dict[str, Any] = {}
    for theirs, ours in columns.items():
        column = (
            table.require(theirs)
            if ours in _REQUIRED and ours not in values
            else table.find(theirs)
        )
        if ours in values:
            continue
        if ours == "is_decoy":
            values[ours] = _flags(table, column)
        elif column is None:
            values[ours] = pd.Series([None] * len(table), dtype=object if ours in _TEXTS else float)
        elif ours in _TEXTS:
            cells = table.filled(column) if ours in _REQUIRED else table.text(column)
            blank = "" if ours == "modifications" else None
            is_optional = ours in ("modifications", "description")
            kept = [blank if not c or (is_optional and is_missing(c)) else c for c in cells]
            values[ours] = pd.Series(kept, dtype=object)
        else:
            numbers = values[ours] = table.numbers(column, required=ours in _REQUIRED)
            is_odd = (numbers % 1 > 0) | (np.abs(numbers) >= 2**31)
            if (ours in _WHOLE or ours == "pepscore_rank") and is_odd.any():
                raise table.error(int(is_odd.argmax()), column, "must be a whole number")
    return pd.DataFrame(values).astype({"protein": np.int64})


def _flags(table: Table, column: str | None) -> Any:
    if column is None:
        return np.zeros(len(table), bool)
    cells = [re.sub(r"[.,]0+$", "", cell.casefold()) for cell in table.text(column)]
    for row in (row for row, cell in enumerate(cells) if cell not in _FLAGS):
        raise table.error(row, column, "must be 0 or 1")
    return np.array([_FLAGS[cell] for cell in cells], bool)


def _features(table: Table, rows: pd.DataFrame, task: Task[Parameters]) -> pd.DataFrame:
    """A protein keeps its number, unless rows from different FASTA files have given it to two."""
    pairs = list(zip(rows.protein.tolist(), rows.description.fillna("").tolist(), strict=True))
    numbers = {pair: pair[0] for pair in pairs}
    if len(set(numbers.values())) < len(numbers):
        task.warn(
            f"{table.name} gives one Protein number to different proteins; all were renumbered."
        )
        numbers = {pair: number for number, pair in enumerate(numbers, 1)}
        rows["protein"] = [numbers[pair] for pair in pairs]
    entries = [FastaEntry(header.removeprefix(">"), "") for _, header in numbers]
    features = pd.DataFrame(fasta_feature_rows(entries, task.warn), dtype=object)
    features["position"] = np.array(list(numbers.values()), np.int64)
    is_nameless = features.description == ""
    features.loc[is_nameless, "feature"] = "Protein " + features.position.astype(str)
    features.loc[is_nameless, "description"] = None
    return features
