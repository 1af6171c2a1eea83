"""A list of genes, accessions or other names, alone or as a column of a table."""

from __future__ import annotations

import re

from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError
from msstore.formats.tables.cells import read_cells

# In order of preference, as `fold_name` writes them.
_HEADINGS = (
    r"genes?|gene(name|symbol)s?|symbols?",
    r"(protein)?accessions?|uniprot(id)?|(majority)?proteinids?|proteins?|proteingroup",
    r"peptides?|sequences?|compounds?|names?|ids?|features?",
)
_ROWS_ABOVE_HEADER = 5


def read_names(source: Source, warn: Warn) -> list[str]:
    """The names under a heading such as `gene`, or else every cell. `A;B` is two names."""
    rows = [[cell.strip() for cell in row] for row in read_cells(source, warn).rows]
    rows = [row for row in rows if any(row[1:]) or (any(row) and not row[0].startswith("#"))]
    if place := _heading(rows):
        top, column = place
        cells = [row[column] for row in rows[top + 1 :] if column < len(row)]
    elif sum(sum(map(bool, row)) > 1 for row in rows) > max(1, len(rows) / 2):
        raise InputError(
            f"{source.name} has several columns. Head the one with the names 'gene' or 'name'."
        )
    else:
        cells = [cell for row in rows for cell in row]
    names = (name.strip() for cell in cells for name in cell.split(";"))
    if found := list(dict.fromkeys(filter(None, names))):
        return found
    raise InputError(f"{source.name} holds no names.")


def _heading(rows: list[list[str]]) -> tuple[int, int] | None:
    for pattern in _HEADINGS:
        for top, row in enumerate(rows[: _ROWS_ABOVE_HEADER + 1]):
            for column, cell in enumerate(row):
                if re.fullmatch(pattern, fold_name(cell)):
                    return top, column
    return None
