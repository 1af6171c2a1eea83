"""SpectrumAI's output: the user's columns, then fifteen of results, tab-separated and unquoted."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.formats.search_results import spectrumai

_DERIVED = {
    "peptide_length": "coalesce(length(sequence), 0)",
    "status": f"CASE verdict WHEN 'skipped' THEN '{spectrumai.NOT_CHECKED}' ELSE 'checked' END",
    "ions_support": "CASE WHEN has_support THEN 'YES' ELSE 'NO' END",
    "support_ions": "nullif(support_ions, '') || ','",
    "flanking_ions_support": "CASE verdict WHEN 'pass' THEN 'YES' ELSE 'NO' END",
}
_ONE_LINE = str.maketrans("\t\r\n", "   ")


def write_table(run: StoredRun, folder: Path) -> Iterator[Path]:
    selected = ", ".join(
        f'{_DERIVED.get(theirs) or _stored(ours or "")} AS "{theirs}"'
        for theirs, ours in spectrumai.COLUMNS.items()
    )
    psms = run.query(
        f"SELECT input_row, file, CAST(sub_pos AS VARCHAR) AS site, {selected} "
        "FROM variant_psms WHERE run_id = $run ORDER BY input_row, sub_pos"
    ).fillna("")
    columns = [*_input_columns(run, psms), *((name, psms[name]) for name in spectrumai.COLUMNS)]
    path = refuse_overwriting(run.record, folder / "spectrumai.tsv")
    with path.open("w", encoding="utf-8", newline="\n") as file:
        cells = ([name, *values.tolist()] for name, values in columns)
        for row in zip(*cells, strict=True):
            file.write("\t".join([str(cell).translate(_ONE_LINE) for cell in row]) + "\n")
    yield path


def _stored(column: str) -> str:
    """Numbers have 15 significant digits, as R writes them, and unfilled ones are 0."""
    return f"printf('%.15g', coalesce({column}, 0))" if column.endswith("_intensity") else column


def _input_columns(run: StoredRun, psms: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    """A row with several positions is repeated. The file and the position are added if absent."""
    headers = run.query("SELECT * FROM variant_columns WHERE run_id = $run ORDER BY column_number")
    cells = run.query(
        "SELECT input_row, column_number, value FROM variant_cells WHERE run_id = $run"
    )
    grid = np.full((len(headers) + 1, psms.input_row.to_numpy().max(initial=0) + 1), "", object)
    grid[cells.column_number, cells.input_row] = cells.value.to_numpy(object)
    for header in headers.itertuples():
        values = grid[header.column_number, psms.input_row]
        if header.role == "sub_pos":
            values = np.where(psms.site == "", values, psms.site)
        if header.column_name not in spectrumai.COLUMNS:
            yield header.column_name, values
    for role, name, values in (
        ("file", "SpectraFile", psms.file),
        ("sub_pos", "sub_pos", psms.site),
    ):
        if role not in set(headers.role):
            yield name, values
