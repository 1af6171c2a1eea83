"""`ingest` of an SDRF."""

from __future__ import annotations

import pyarrow as pa

from msstore.contract.parameters import Parameters
from msstore.contract.task import Summary, Task
from msstore.errors import counted, listing
from msstore.formats.sdrf import FACTS, read_assays
from msstore.formats.sheets import one_row_per, sheet_of
from msstore.formats.tables.cells import read_cells
from msstore.formats.tables.long_form import emit_samples

_FURTHER = {
    "fraction": "comment[fraction identifier]",
    "technical_replicate": "comment[technical replicate]",
    "assay_name": "assay name",
}


def compute(task: Task[Parameters]) -> Summary:
    source = task.source("sdrf")
    assays = read_assays(read_cells(source, task.warn), source.name, task.warn)
    rows = [
        {
            "position": position,
            "sample": assay.sample,
            "file": assay.file,
            "file_stem": assay.file_stem,
            "label": assay.label,
            "channel": assay.channel,
            **assay.facts(),
            **{name: assay.values.get(column) for name, column in _FURTHER.items()},
        }
        for position, assay in enumerate(assays, 1)
    ]
    cells = [
        {
            "position": position,
            "cell_number": number,
            "annotation": cell.column,
            "value": cell.value,
            "term": cell.accession,
        }
        for position, assay in enumerate(assays, 1)
        for number, cell in enumerate(assay.cells, 1)
    ]
    task.emit("sdrf_assays", pa.Table.from_pylist(rows))
    task.emit("sdrf_cells", pa.Table.from_pylist(cells))
    emit_samples(task.emit, one_row_per(sheet_of(assays, source.name), "sample"), "sample")

    def distinct(column: str) -> list[object]:
        return list(dict.fromkeys(row[column] for row in rows if row[column]))

    metrics = {f"n_{name}s": len(distinct(name)) for name in ("sample", "file", "condition")}
    lines = [
        f"SDRF: {counted(metrics['n_samples'], 'sample')} in {counted(metrics['n_files'], 'file')}"
        f", with {counted(metrics['n_conditions'], 'condition')}."
    ]
    lines += [
        f"{name.replace('_', ' ').capitalize()}: {listing(values, 4)}."
        for name in (*FACTS, "label")
        if (values := distinct(name))
    ]
    return Summary(lines, metrics)
