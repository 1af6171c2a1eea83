"""A matrix on its way through the steps, with what has to be remembered about it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from msstore.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Dataset:
    """`values` is features by columns, NaN for missing.

    rows:      each row's position among the study's features.
    origins:   each column's position among its observations; of combined ones, the first.
    depths:    log2 of what normalization divided each column by.
    imputed:   the cells that were filled in; None if there are none.
    n_expressed, medians: per row, as counted on loading or by the last filter.
    """

    values: Floats
    rows: Integers
    names: list[str]
    origins: Integers
    depths: Floats
    n_expressed: Integers
    medians: Floats
    is_log: bool = False
    imputed: Flags | None = None

    @classmethod
    def of(cls, values: Floats, names: list[str]) -> Dataset:
        rows, columns = map(np.arange, values.shape)
        counts, medians = (values > 0).sum(axis=1), np.nan_to_num(median_of_present(values))
        return cls(values, rows, names, columns, np.zeros(len(names)), counts, medians)

    @property
    def measured(self) -> Flags:
        present = ~np.isnan(self.values)
        return present if self.imputed is None else present & ~self.imputed

    def expressed(self, compat: bool) -> Flags:
        """h0testR keeps zeros, and counts only values above 0, whatever their scale."""
        return self.values > 0 if compat else ~np.isnan(self.values)

    def subset(self, rows: Flags, columns: Flags) -> Dataset:
        if rows.all() and columns.all():
            return self
        return Dataset(
            self.values[rows][:, columns],
            self.rows[rows],
            [name for name, is_kept in zip(self.names, columns, strict=True) if is_kept],
            self.origins[columns],
            self.depths[columns],
            self.n_expressed[rows],
            self.medians[rows],
            self.is_log,
            None if self.imputed is None else self.imputed[rows][:, columns],
        )

    def logged(self, pseudocount: float) -> Dataset:
        if self.is_log:
            return self
        return replace(self, values=np.log2(self.values + pseudocount), is_log=True)

    def unlogged(self, pseudocount: float) -> Dataset:
        if not self.is_log:
            return self
        return replace(self, values=np.maximum(2**self.values - pseudocount, 0), is_log=False)


def median_of_present(values: Floats) -> Floats:
    """Along the last axis; NaN where there is no value. Far quicker than `np.nanmedian`."""
    ordered = np.sort(values, axis=-1)
    counts = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, -1) for i in ((counts - 1) // 2, counts // 2))
    return np.asarray((low + high)[..., 0] / 2)
