"""The intensities and their features, from a file or from an ingested run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from msstore.analyses.diff.parameters import MatrixParameters, StudyParameters
from msstore.analyses.diff.peptides import PROTEINS, are_sequences, by_peptide
from msstore.arrays import Floats
from msstore.contract.names import fold_name
from msstore.contract.sources import Source, suffix
from msstore.contract.task import Parent, Task, Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.search_results.protein_layouts import SPECTRONAUT, layout_of
from msstore.formats.search_results.protein_tables import (
    ID_COLUMNS,
    PLAIN,
    for_identity,
    read_protein_table,
)
from msstore.formats.search_results.reading import read_quantities
from msstore.formats.search_results.recognition import document_format, format_of
from msstore.formats.sequences.identity import GENE_COLUMNS, feature_rows
from msstore.formats.tables.blocks import read_head
from msstore.formats.tables.matrix_rows import from_lists
from msstore.formats.tables.table import Table, read_table

_HEADER_ROWS = 10
_ENGINES_PROTEIN_COLUMNS = ("proteins", "protein", "proteingroup", "pgproteingroups", "proteinname")


@dataclass(frozen=True)
class Matrix:
    """`features` starts with the id column. `samples` maps each header to its short name, and
    `values` reads the columns of some headers. With a `protein_column`, the rows are peptides.
    """

    name: str
    features: Table
    samples: dict[str, str]
    values: Callable[[Sequence[str]], Floats]
    description: str
    removed: dict[str, int] = field(default_factory=dict)
    is_unlogged: bool = False
    protein_column: str | None = None

    @property
    def ids(self) -> list[str]:
        return self.features.ids(self.features.columns[0])


def read_matrix(task: Task[Any], expect: Sequence[str] = ()) -> Matrix:
    """The table as it is, of proteins or of peptides, without the annotations of `--features`."""
    settings: MatrixParameters = task.parameters
    if parent := task.parents.get("ingested"):
        if parent.record.kind == "search":
            name = f"the ingested search '{parent.record.name}'"
            return _of_peptides(
                parent.tables["quantities"], name, "an ingested search", expect, task
            )
        if settings.quantity or settings.keep_contaminants or settings.worksheet:
            raise InputError(
                "The columns and rows of an ingested matrix are settled. Give the file itself, or "
                "ingest it with --set quantity=... or --set keep_contaminants=true."
            )
        return _ingested(parent)
    source = task.source("matrix")
    found = None if settings.worksheet else format_of(source)
    if found is None or _is_read_by_columns(source, settings):
        return _of_proteins(source, expect, settings, task.warn)
    if not isinstance(settings, StudyParameters):
        raise InputError(
            f"{source.name} lists peptides ({found.name}), not proteins. Ingest it without --as, "
            "or give it to diff run, which makes proteins of them."
        )
    return _of_peptides(read_quantities(source, task.warn), source.name, found.name, expect, task)


def _is_read_by_columns(source: Source, settings: MatrixParameters) -> bool:
    """Whether to take an engine's table of peptides as a plain one, or as one of proteins."""
    study = settings if isinstance(settings, StudyParameters) else StudyParameters()
    if study.protein_column:
        return fold_name(study.protein_column) not in _ENGINES_PROTEIN_COLUMNS
    if study.summarize or document_format(source) or suffix(source.name) == ".parquet":
        return False
    # Spectronaut's reports of precursors also repeat its own quantity of each protein.
    rows = read_head(source, lambda _: None).cells.rows[:_HEADER_ROWS]
    headers = (row for row in rows if layout_of(row) is SPECTRONAUT)
    return any(fold_name(cell).endswith("pgquantity") for row in headers for cell in row)


def _of_proteins(
    source: Source, expect: Sequence[str], settings: MatrixParameters, warn: Warn
) -> Matrix:
    study = settings if isinstance(settings, StudyParameters) else StudyParameters()
    grouped_by = None if study.summarize == "none" else study.protein_column
    found = read_protein_table(
        source,
        warn,
        expect=expect,
        id_column=settings.feature_column or grouped_by,
        quantity=settings.quantity,
        keep_contaminants=settings.keep_contaminants,
        worksheet=settings.worksheet,
        keep_plain_rows=study.compat,
    )
    named = [row for row, text in enumerate(found.table.text(found.id_column)) if text]
    if found.layout != PLAIN and not settings.feature_column and 0 < len(named) < len(found.table):
        n_blank = len(found.table) - len(named)
        warn(f"{source.name}: dropped {counted(n_blank, 'row')} with no '{found.id_column}'.")
        found = replace(found, table=found.table.take(named))
    if found.reference and study.input_scale not in (None, "linear"):
        raise InputError(f"The scale of {source.name} is known. Leave out --input-scale.")
    return Matrix(
        found.table.name,
        found.feature_table(),
        found.samples,
        found.values,
        found.description,
        found.removed,
        found.layout != PLAIN and found.scale_is_known,
    )


def _of_peptides(
    long: pa.Table, name: str, format_name: str, expect: Sequence[str], task: Task[Any]
) -> Matrix:
    if task.parameters.quantity:
        raise InputError(f"--quantity is for tables of proteins, and {name} lists peptides.")
    if not len(long):
        raise InputError(f"{name} has no quantities. Use the engine's table of intensities.")
    found = by_peptide(long, name, task.parameters.keep_contaminants, task.warn)
    named = set(expect)
    headers = [
        next((h for h in (f"Intensity {s}", f"{s} Intensity") if h in named), s)
        for s in found.samples
    ]
    return Matrix(
        name,
        found.peptides,
        dict(zip(headers, found.samples, strict=True)),
        lambda wanted: found.values[:, [headers.index(header) for header in wanted]],
        f"Quantities of peptides from {format_name}",
        is_unlogged=True,
        protein_column=PROTEINS,
    )


def annotated(matrix: Matrix, task: Task[Any], id_column: str | None) -> Matrix:
    """With the columns of `--features`, if it was given."""
    if source := task.optional_source("features"):
        table = read_table(source, task.warn, expect=ID_COLUMNS)
        return replace(matrix, features=_joined(matrix, table, id_column, task.warn))
    if id_column and matrix.features.columns[0] != "column 1":
        matrix.features.require(id_column)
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
        str(parent.record.metrics.get("read_as", "An ingested matrix")),
        is_unlogged=bool(parent.record.metrics.get("is_unlogged")),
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
    ids, known = features.ids(features.columns[0]), for_identity(features)
    if not known.find(*GENE_COLUMNS) and are_sequences(ids):
        # An empty column of genes keeps the sequences from being taken for gene symbols.
        blank = pa.array([""] * len(ids), pa.string())
        known = replace(known, columns=[*known.columns, "gene"], cells=[*known.cells, blank])
    identities = feature_rows(ids, known)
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
