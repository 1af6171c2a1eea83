"""The intensities and their features, from a file or from an ingested run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from msstore.analyses.diff.parameters import MatrixParameters
from msstore.arrays import Floats
from msstore.contract.names import fold_name
from msstore.contract.task import Parent, Task, Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.search_results.protein_tables import (
    ID_COLUMNS,
    PLAIN,
    for_identity,
    read_protein_table,
)
from msstore.formats.sequences.identity import feature_rows
from msstore.formats.tables.matrix_rows import from_lists
from msstore.formats.tables.table import Table, read_table


@dataclass(frozen=True)
class Matrix:
    """`features` starts with the id column. `samples` maps each header to its short name, and
    `values` reads the columns of some headers.
    """

    name: str
    features: Table
    samples: dict[str, str]
    values: Callable[[Sequence[str]], Floats]
    description: str = ""
    removed: dict[str, int] = field(default_factory=dict)

    @property
    def ids(self) -> list[str]:
        return self.features.ids(self.features.columns[0])


def read_matrix(task: Task[Any], expect: Sequence[str] = ()) -> Matrix:
    settings: MatrixParameters = task.parameters
    if "ingested" in task.parents:
        if settings.quantity or settings.keep_contaminants:
            raise InputError(
                "The columns and rows of an ingested matrix are settled. Give the file itself, or "
                "ingest it with --set quantity=... or --set keep_contaminants=true."
            )
        matrix = _ingested(task.parents["ingested"])
    else:
        found = read_protein_table(
            task.source("matrix"),
            task.warn,
            expect=expect,
            id_column=settings.feature_column,
            quantity=settings.quantity,
            keep_contaminants=settings.keep_contaminants,
        )
        what = "" if found.layout == PLAIN else f"{found.layout} table, {found.quantity} columns"
        matrix = Matrix(
            found.table.name,
            found.feature_table(),
            found.samples,
            found.values,
            what,
            found.removed,
        )
    if source := task.optional_source("features"):
        table = read_table(source, task.warn, expect=ID_COLUMNS)
        return replace(matrix, features=_joined(matrix, table, settings.feature_column, task.warn))
    if settings.feature_column and matrix.features.columns[0] != "column 1":
        matrix.features.require(settings.feature_column)
    return matrix


def _ingested(parent: Parent) -> Matrix:
    rows, observations = parent.tables["diff_matrix_rows"], parent.tables["diff_observations"]
    values = from_lists(rows["cells"])
    headers = observations["header"].to_pylist()
    columns: dict[str, list[str]] = {}
    for cell in parent.tables["diff_feature_annotations"].to_pylist():
        columns.setdefault(cell["annotation"], []).append(cell["value"] or "")
    name = f"the ingested matrix '{parent.record.name}'"
    cells = [pa.array(column, pa.string()) for column in columns.values()]
    return Matrix(
        name,
        Table(name, list(columns), cells, list(range(1, len(values) + 1)), None),
        dict(zip(headers, observations["sample"].to_pylist(), strict=True)),
        lambda wanted: values[:, [headers.index(header) for header in wanted]],
    )


def _joined(matrix: Matrix, table: Table, id_column: str | None, warn: Warn) -> Table:
    """The feature table's rows in the matrix's order, then the matrix's own annotations."""
    ids = matrix.ids
    if id_column:
        id_column = table.require(id_column)
    else:
        wanted, usual = set(ids), table.find(*ID_COLUMNS)
        id_column = max(table.columns, key=lambda c: (len(wanted & set(table.text(c))), c == usual))
    row_of = {feature: row for row, feature in enumerate(table.ids(id_column))}
    if absent := [feature for feature in ids if feature not in row_of]:
        spare = list(row_of.keys() - set(ids))
        raise InputError(
            f"{table.name}, column '{id_column}' lacks {counted(len(absent), 'feature')} of "
            f"{matrix.name}: {unmatched(absent, spare, 5)}. Add them, or leave out --features."
        )
    if spare := sorted(row_of.keys() - set(ids)):
        warn(f"{table.name}: {counted(len(spare), 'row')} not in the matrix: {listing(spare, 3)}.")
    table = table.take([row_of[feature] for feature in ids])
    columns = {id_column: table.arrow(id_column)}
    for source, names in ((table, table.columns), (matrix.features, matrix.features.columns[1:])):
        taken = {"column1", *map(fold_name, columns)}
        columns |= {name: source.arrow(name) for name in names if fold_name(name) not in taken}
    return replace(table, columns=list(columns), cells=list(columns.values()))


def emit_features(emit: Callable[[str, Any], None], features: Table) -> dict[str, Any]:
    """Store a table that starts with the id column. Returns the rows of `features`."""
    identities = feature_rows(features.ids(features.columns[0]), for_identity(features))
    emit("features", identities)
    row_labels = "row_label" if "feature_id" in features.columns else "feature_id"
    for position, (name, cells) in enumerate(zip(features.columns, features.cells, strict=True), 1):
        emit(
            "diff_feature_annotations",
            {
                "feature": features.cells[0],
                "annotation": row_labels if name == "column 1" else name,
                "position": position,
                "value": [cell or None for cell in cells.to_pylist()],
            },
        )
    return identities
