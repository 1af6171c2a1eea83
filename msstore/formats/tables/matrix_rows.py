"""A matrix as one list per row, which a store takes in far faster than one row per cell."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def as_lists(matrix: NDArray[Any]) -> pa.Array:
    """NaN becomes NULL."""
    flat = np.ascontiguousarray(matrix).ravel()
    offsets = np.arange(0, flat.size + 1, matrix.shape[1], dtype=np.int32)
    return pa.ListArray.from_arrays(offsets, pa.array(flat, mask=np.isnan(flat)))


def from_lists(lists: pa.ChunkedArray) -> NDArray[np.float64]:
    flat = lists.combine_chunks().flatten().to_numpy(zero_copy_only=False)
    return np.array(flat, dtype=float).reshape(len(lists), -1)
