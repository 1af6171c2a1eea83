"""Storing the matrix after each step. A step that changes no value shares the last one's cells."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.normalize import Normalized
from msstore.formats.tables.matrix_rows import as_lists


class StageWriter:
    def __init__(self, emit: Callable[[str, Any], None], features: pa.Array, compat: bool) -> None:
        self._emit, self._features, self._compat = emit, features, compat
        self._number = 0
        self._stored: tuple[str, Dataset] | None = None

    def write(
        self,
        stage: str,
        data: Dataset,
        *,
        same_values: bool = False,
        scaling: Normalized | None = None,
    ) -> None:
        """`same_values` tells that the step at most dropped or renamed rows and columns."""
        features = self._features.take(data.rows)
        if self._stored is None or not same_values:
            self._stored = stage, data
            imputed = None if data.imputed is None else as_lists(data.imputed.astype(np.float32))
            rows = {"feature": features, "cells": as_lists(data.values), "imputed": imputed}
            self._emit("diff_matrix_rows", {"stage": stage, **rows})
        cells_stage, stored = self._stored
        self._number += 1
        self._emit(
            "diff_stages",
            {
                "stage": stage,
                "number": self._number,
                "cells_stage": cells_stage,
                "scale": "log2" if data.is_log else "linear",
            },
        )
        self._emit(
            "diff_stage_features",
            {
                "stage": stage,
                "feature": features,
                "n_expressed": data.n_expressed,
                "median": data.medians,
            },
        )
        self._emit(
            "diff_stage_samples",
            {
                "stage": stage,
                "sample": data.names,
                "observation": data.origins + 1,
                "cell": np.searchsorted(stored.origins, data.origins) + 1,
                "n_expressed": data.expressed(self._compat).sum(axis=0),
                "divisor": scaling.divisors if scaling else None,
                "norm_factor": scaling.factors if scaling else None,
            },
        )
