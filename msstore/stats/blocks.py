"""Least squares within blocks of samples, such as MS runs, for each row of a matrix.

A block has its own intercept in every row. Centring within the blocks removes those exactly
(Frisch-Waugh-Lovell), so the cost does not grow with the cube of their number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.arrays import Flags, Floats, Integers

_CELLS = 1 << 18
_NULL_PIVOT = 1e-9


@dataclass(frozen=True)
class BlockFit:
    """Per row. A column that the blocks and the columns before it determine is not `is_fitted`,
    and has the coefficient 0. `unscaled_variances` are the coefficients' for a residual variance
    of 1; `explained` and `residual` split the sum of squares within the blocks.
    """

    coefficients: Floats
    is_fitted: Flags
    unscaled_variances: Floats
    explained: Floats
    residual: Floats
    df: Integers

    @property
    def rank(self) -> Integers:
        return np.asarray(self.is_fitted.sum(axis=1))

    @property
    def variance(self) -> Floats:
        """The residual variance; NaN where there is none to test against."""
        has_noise = (self.df > 0) & (self.residual > 1e-12 * self.explained + 1e-20)
        return np.asarray(self.residual / np.where(has_noise, self.df, np.nan))


def block_members(blocks: Integers) -> list[Integers]:
    return [np.flatnonzero(blocks == block) for block in np.unique(blocks)]


def centred_within(values: Floats, blocks: Integers) -> Floats:
    """Each row less its mean in each block of columns. NaN stays NaN."""
    _, codes = np.unique(blocks, return_inverse=True)
    members, present = np.eye(codes.max() + 1)[codes], ~np.isnan(values)
    means = np.where(present, values, 0) @ members / np.maximum(present @ members, 1)
    return np.asarray(values - means[:, codes])


class WithinBlocks:
    """Rows by samples, with NaN for missing, made ready for many fits."""

    def __init__(self, values: Floats, blocks: Integers) -> None:
        present = ~np.isnan(values)
        self._members = block_members(blocks)
        self._centred = np.where(present, centred_within(values, blocks), 0)
        self._squares = np.vecdot(self._centred, self._centred)
        self._masks = np.ascontiguousarray(present.T)  # A block's samples are then whole rows.
        self._counts = np.array([self._masks[columns].sum(axis=0) for columns in self._members])

    def fit(self, design: Floats) -> BlockFit:
        """`design` is samples by coefficients, without an intercept."""
        design = design - design.mean(axis=0)
        moments, size = self._centred @ design, design.shape[1]
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        coefficients, variances = np.zeros((2, *moments.shape))
        step = max(1, _CELLS // max(size**2, len(design)))
        for rows in (slice(start, start + step) for start in range(0, len(moments), step)):
            mask = self._masks[:, rows].astype(float)
            sums = np.array([design[columns].T @ mask[columns] for columns in self._members])
            sums /= np.sqrt(np.maximum(self._counts[:, None, rows], 1))
            gram = (mask.T @ products).reshape(-1, size, size) - sums.T @ sums.transpose(2, 0, 1)
            inverse = _invert(gram, _NULL_PIVOT * (design**2).sum(axis=0))
            coefficients[rows] = np.einsum("rij,rj->ri", inverse, moments[rows])
            variances[rows] = np.diagonal(inverse, axis1=1, axis2=2)

        is_fitted, explained = variances > 0, np.maximum(np.vecdot(coefficients, moments), 0)
        residual = np.maximum(self._squares - explained, 0)
        df = np.maximum(self._counts - 1, 0).sum(axis=0) - is_fitted.sum(axis=1)
        return BlockFit(coefficients, is_fitted, variances, explained, residual, df)


def _invert(gram: Floats, least_pivots: Floats) -> Floats:
    """The sweep operator on a stack of matrices. A redundant column's row and column become 0."""
    for k, least in enumerate(least_pivots):
        pivots = gram[:, k, k]
        reciprocals = np.divide(
            1, pivots, out=np.zeros(len(gram)), where=pivots > max(least, 1e-20)
        )
        column = gram[:, :, k].copy()
        scaled = column * reciprocals[:, None]
        gram -= column[:, :, None] * scaled[:, None, :]
        gram[:, k, :] = gram[:, :, k] = scaled
        gram[:, k, k] = -reciprocals
    return -gram
