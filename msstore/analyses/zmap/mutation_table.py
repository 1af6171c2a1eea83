"""Reading a table of which samples carry a mutation in which gene."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import match_samples
from msstore.analyses.zmap.design import SAMPLE
from msstore.analyses.zmap.labels import UNKNOWN, yes_or_no
from msstore.contract.task import Task
from msstore.errors import InputError, listing
from msstore.formats.sequences.identity import GENE_COLUMNS
from msstore.formats.tables.table import Table, read_table

_GENE = (*GENE_COLUMNS, "Hugo_Symbol")


def read_mutations(task: Task[Any], samples: list[str]) -> pd.DataFrame:
    """Genes by the samples that the table has: 1, 0, or NaN for unknown.

    The table may also have the samples in rows, as clinical tables do.
    """
    table = read_table(task.source("mutations"), task.warn, expect=samples)
    if table.find("Hugo_Symbol") and table.find("Tumor_Sample_Barcode"):
        raise InputError(
            f"{table.name} lists one mutation per row, as a MAF file does. Choose the mutations "
            "that count, and give a table of genes by samples with 1 for mutated and 0 for not."
        )
    id_column = table.find(*_GENE, *SAMPLE) or table.columns[0]
    others = [column for column in table.columns if column != id_column]
    row_names, wanted = table.ids(id_column), {sample.casefold() for sample in samples}
    if twice := [name for name in others if others.count(name) > 1]:
        raise InputError(f"{table.name} has several columns named {listing(twice[:1])}.")
    in_rows, in_columns = (sum(n.casefold() in wanted for n in ns) for ns in (row_names, others))
    if in_rows > in_columns:
        rows = match_samples(row_names, task, samples, table.name)
        matched = table.take(list(rows.values()))
        return pd.DataFrame([_indicators(matched, gene) for gene in others], others, list(rows))
    columns = match_samples(others, task, samples, table.name)
    cells = {sample: _indicators(table, others[place]) for sample, place in columns.items()}
    return pd.DataFrame(cells, row_names)


def _indicators(table: Table, column: str) -> list[float]:
    values = []
    for row, cell in enumerate(table.text(column)):
        answer = yes_or_no(cell)
        if answer is None and cell.casefold() not in UNKNOWN:
            raise table.error(row, column, "must be 1 for mutated, 0 for not, or empty for unknown")
        values.append(np.nan if answer is None else float(answer))
    return values
