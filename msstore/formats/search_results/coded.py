"""Columns that hold each distinct text once, so that it is also parsed only once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

TEXT = pa.dictionary(pa.int32(), pa.string())


def map_distinct(cells: pa.Array, convert: Callable[[str], Any], kind: pa.DataType) -> pa.Array:
    """`convert` of each cell that is not NULL."""
    coded = cells.dictionary_encode()
    return spread([convert(text) for text in coded.dictionary.to_pylist()], coded.indices, kind)


def spread(values: Sequence[Any] | pa.Array, codes: Any, kind: pa.DataType = TEXT) -> pa.Array:
    """The value that each code stands for."""
    if not isinstance(values, pa.Array):
        values = pa.array(values, pa.string() if kind == TEXT else kind)
    return (values.dictionary_encode() if kind == TEXT else values).take(codes)


def codes_of(cells: pa.Array) -> NDArray[np.int32]:
    """Numbers that are equal where the cells are; -1 for NULL."""
    if pa.types.is_null(cells.type):
        return np.full(len(cells), -1, np.int32)
    codes: NDArray[np.int32] = cells.dictionary_encode().indices.fill_null(-1).to_numpy()
    return codes


def group_numbers(columns: Sequence[pa.Array]) -> NDArray[np.int32]:
    """For each row its combination of these cells, numbered in order of first appearance."""
    groups = codes_of(pa.array(codes_of(columns[0])))
    for cells in columns[1:]:
        if cells.null_count < len(cells):
            groups = codes_of(pa.array(paired(groups, codes_of(cells))))
    return groups


def paired(first: NDArray[np.int32], second: NDArray[np.int32]) -> NDArray[np.int64]:
    """One number for each pair of codes, with the first in its upper half."""
    pairs = first.astype(np.int64)
    pairs <<= 32
    pairs |= second.view(np.uint32)
    return pairs


def first_rows(groups: NDArray[np.int32]) -> NDArray[np.intp]:
    """Where each of the `group_numbers` first appears."""
    highest = np.maximum.accumulate(groups)
    numbers = np.arange(groups.max(initial=-1) + 1, dtype=np.int32)
    return np.searchsorted(highest, numbers)


def is_true(flags: pa.Array) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = (
        flags.cast(pa.bool_()).fill_null(False).to_numpy(zero_copy_only=False)
    )
    return found


def floats(cells: pa.Array) -> NDArray[np.float64]:
    """With NaN for NULL."""
    values: NDArray[np.float64] = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return values
