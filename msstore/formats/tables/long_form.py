"""Matrices and sample sheets as the long tables that the store keeps, and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.formats.tables.table import Table


def long_cells(
    features: Sequence[str],
    samples: Sequence[str],
    *,
    keep: NDArray[np.bool_] | None = None,
    **matrices: NDArray[Any],
) -> dict[str, Any]:
    """Columns `feature`, `sample` and one per matrix, for every cell or for those in `keep`."""
    if keep is None:
        keep = np.ones((len(features), len(samples)), dtype=bool)
    rows, columns = np.nonzero(keep)
    return {
        "feature": pa.array(features, pa.string()).take(rows),
        "sample": pa.array(samples, pa.string()).take(columns),
        **{name: matrix[keep] for name, matrix in matrices.items()},
    }


def wide_matrix(
    cells: pa.Table, value: str, features: Sequence[str], samples: Sequence[str]
) -> NDArray[np.float64]:
    """The inverse of `long_cells`, with NaN where there is no cell."""
    rows = pc.index_in(cells["feature"], pa.array(features, pa.string())).fill_null(-1).to_numpy()
    columns = pc.index_in(cells["sample"], pa.array(samples, pa.string())).fill_null(-1).to_numpy()
    wanted = (rows >= 0) & (columns >= 0)
    matrix = np.full((len(features), len(samples)), np.nan)
    matrix[rows[wanted], columns[wanted]] = cells[value].to_numpy()[wanted]
    return matrix


def emit_samples(emit: Callable[[str, Any], None], sheet: Table, id_column: str) -> None:
    """Fill `samples` and `sample_annotations` from a sample sheet."""
    samples = sheet.ids(id_column)
    emit("samples", {"sample": samples, "position": np.arange(1, len(samples) + 1)})
    for column in sheet.columns:
        if column != id_column:
            values = [cell or None for cell in sheet.text(column)]
            emit("sample_annotations", {"sample": samples, "annotation": column, "value": values})
