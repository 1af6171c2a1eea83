"""One least-squares fit per row of a matrix, each on the cells that the row has.

All rows are solved at once through their normal equations. Those are written in an orthonormal
basis of the design, so a covariate's unit or offset costs no precision.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Floats, Integers

_NULL_PIVOT = 1e-11
_NULL_ANGLE = 1e-6
_CLOSE_FIT = 1e-5
_CACHED_CELLS = 1 << 15
_GRAM_CELLS = 1 << 21

# The precisions of some rows' cells. Made block by block, they never leave the CPU's cache.
RowWeights = Callable[[slice | Integers], Floats]


@dataclass(frozen=True)
class Observed:
    """A matrix made ready for many fits: missing cells are 0 in `values` and in `mask`."""

    values: Floats
    mask: Floats | None
    counts: Integers
    average: Floats

    @classmethod
    def of(cls, values: Floats) -> Observed:
        present = ~np.isnan(values)
        counts, filled = present.sum(axis=1), np.where(present, values, 0)
        average = filled.sum(axis=1) / np.where(counts > 0, counts, np.nan)
        return cls(filled, None if present.all() else present.astype(float), counts, average)

    @cached_property
    def squares(self) -> Floats:
        return np.asarray(np.vecdot(self.values, self.values))

    def take(self, rows: Integers) -> Observed:
        mask = None if self.mask is None else self.mask[rows]
        return Observed(self.values[rows], mask, self.counts[rows], self.average[rows])


@dataclass(frozen=True)
class LinearFit:
    """Per feature: `estimates` of the contrasts, NaN where there is none, and their `covariance`
    for a residual variance of 1. `variance` is NaN where `df` is 0; `average` is the row's mean.
    `coordinates @ model.basis.T` are the fitted values, meaningful at the cells that are present.
    """

    estimates: Floats
    covariance: Floats
    variance: Floats
    df: Integers
    average: Floats
    coordinates: Floats

    @property
    def squares(self) -> Floats:
        """The residual sum of squares."""
        return np.where(self.df > 0, self.variance * self.df, 0)

    @property
    def unscaled_sd(self) -> Floats:
        variances = np.diagonal(self.covariance, axis1=1, axis2=2)
        return np.asarray(np.sqrt(np.where(np.isnan(self.estimates), np.nan, variances)))


class _Solution(NamedTuple):
    coordinates: Floats
    rank: Integers
    estimates: Floats
    covariance: Floats


class LinearModel:
    """A design of full column rank (samples by coefficients) and the contrasts wanted from it.

    `contrasts` has one row per contrast, and defaults to the coefficients themselves. A contrast
    that a feature's cells cannot determine gets NaN. With `estimable_only` off, redundant columns
    are instead dropped from left to right as in R, which can change what the others mean.
    """

    def __init__(
        self, design: Floats, contrasts: Floats | None = None, *, estimable_only: bool = True
    ) -> None:
        if first_redundant_column(design) is not None:
            raise ValueError("The design's columns are not independent.")
        self.design = design
        self.contrasts = np.eye(design.shape[1]) if contrasts is None else np.atleast_2d(contrasts)
        self.estimable_only = estimable_only
        self.basis, triangle = np.linalg.qr(design)
        self._to_coefficients = np.linalg.inv(triangle)

    @cached_property
    def _products(self) -> Floats:
        return np.asarray(
            (self.basis[:, :, None] * self.basis[:, None, :]).reshape(len(self.basis), -1)
        )

    @property
    def complete_covariance(self) -> Floats:
        """That of the contrasts for a feature with every cell, no weights and variance 1."""
        loadings = self.contrasts @ self._to_coefficients
        return np.asarray(loadings @ loadings.T)

    def reduced(self) -> LinearModel:
        """The model in which all the contrasts, which must be independent, are zero."""
        return LinearModel(self.design @ np.linalg.svd(self.contrasts)[2][len(self.contrasts) :].T)

    def fit(
        self, values: Floats | Observed, weights: Floats | RowWeights | None = None
    ) -> LinearFit:
        """`values` is features by samples with NaN for missing; `weights` are precisions."""
        observed = values if isinstance(values, Observed) else Observed.of(values)
        weights_of = row_weights(weights, observed)
        size = self.basis.shape[1]
        if weights_of is None:
            moments = observed.values @ self.basis
            solution, totals = self._solve(np.eye(size)[:, :, None], moments.T), observed.squares
        else:
            moments, totals = np.empty((len(observed.values), size)), np.empty(len(observed.values))
            parts = [
                self._solve_weighted(observed.values, weights_of, rows, moments, totals)
                for rows in row_blocks(len(totals), size * size, _GRAM_CELLS)
            ]
            solution = _Solution(*map(np.concatenate, zip(*parts, strict=True)))
        squares = totals - np.einsum("gk,gk->g", solution.coordinates, moments)
        # That difference loses its digits where the fit is very close, so those rows are redone.
        if len(close := np.flatnonzero(squares < _CLOSE_FIT * totals)):
            residuals = solution.coordinates[close] @ self.basis.T - observed.values[close]
            weighted = residuals if weights_of is None else residuals * weights_of(close)
            squares[close] = np.vecdot(residuals, weighted)
        df = observed.counts - solution.rank
        variance = squares / np.where(df > 0, df, np.nan)
        coordinates, _, estimates, covariance = solution
        return LinearFit(estimates, covariance, variance, df, observed.average, coordinates)

    def _solve_weighted(
        self, values: Floats, weights_of: RowWeights, rows: slice, moments: Floats, totals: Floats
    ) -> _Solution:
        """Also fills in these rows of `moments` with Q'Wy, and of `totals` with y'Wy."""
        size, n_rows = self.basis.shape[1], len(totals[rows])
        gram = np.empty((n_rows, size * size))
        for part in row_blocks(n_rows, values.shape[1]):
            block = slice(rows.start + part.start, rows.start + min(part.stop, n_rows))
            weights = weights_of(block)
            weighted = values[block] * weights
            gram[part], moments[block] = weights @ self._products, weighted @ self.basis
            totals[block] = np.vecdot(weighted, values[block])
        return self._solve(gram.T.copy().reshape(size, size, -1), moments[rows].T.copy())

    def _solve(self, gram: Floats, moments: Floats) -> _Solution:
        """From Q'WQ and Q'Wy, features last. One `gram` may serve them all."""
        directions, precisions = _orthogonalize(gram)
        steps = np.einsum("ik...,i...->k...", directions, moments) * precisions
        dropped = precisions == 0
        if self.estimable_only or not dropped.any():
            loadings, undetermined = self._estimable_loadings(directions, dropped)
        else:
            loadings, undetermined = self._loadings_without_dropped(directions, dropped)
        estimates = np.einsum("ck...,k...->c...", loadings, steps)
        covariance = np.einsum("ck...,dk...->...cd", loadings * precisions, loadings)
        n_features = moments.shape[1]
        return _Solution(
            np.einsum("ik...,k...->i...", directions, steps).T,
            np.broadcast_to(len(gram) - dropped.sum(axis=0), n_features),
            np.where(undetermined, np.nan, estimates).T,
            np.broadcast_to(covariance, (n_features, *covariance.shape[1:])),
        )

    def _estimable_loadings(
        self, directions: Floats, dropped: NDArray[np.bool_]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """A contrast is estimable if it is blind to every direction that the cells cannot see."""
        contrasts = self.contrasts @ self._to_coefficients
        loadings = np.tensordot(contrasts, directions, 1)
        if not dropped.any():
            return loadings, np.zeros((1, 1), dtype=bool)
        lengths = np.linalg.norm(contrasts, axis=1)[:, None, None] * np.linalg.norm(
            directions, axis=0
        )
        return loadings, np.asarray((dropped & (np.abs(loadings) > _NULL_ANGLE * lengths)).any(1))

    def _loadings_without_dropped(
        self, directions: Floats, dropped: NDArray[np.bool_]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Slide along the unseen directions until each dropped column's coefficient is zero."""
        moved = np.tensordot(self._to_coefficients, directions, 1)
        for k in np.flatnonzero(dropped.any(axis=1))[::-1]:
            share = dropped[k] * moved[k, k + 1 :] / moved[k, k]
            moved[: k + 1, k + 1 :] -= moved[: k + 1, k, None] * share
        return np.tensordot(self.contrasts, moved, 1), (self.contrasts != 0) @ dropped


def row_weights(weights: Floats | RowWeights | None, observed: Observed) -> RowWeights | None:
    """With 0 for a missing cell. None if every cell counts alike."""
    mask = observed.mask
    if weights is None:
        return None if mask is None else mask.__getitem__
    given: RowWeights = weights if callable(weights) else weights.__getitem__
    return given if mask is None else lambda rows: given(rows) * mask[rows]


def _orthogonalize(gram: Floats) -> tuple[Floats, Floats]:
    """Gram-Schmidt in each feature's inner product: the directions, and 1 / their squared lengths.

    A direction of no length is one that the feature's cells cannot see; it gets 0.
    """
    directions = np.zeros_like(gram)
    precisions = np.zeros(gram.shape[1:])
    noise = _NULL_PIVOT * np.einsum("kkg->kg", gram).max(axis=0)
    for k in range(len(gram)):
        earlier = directions[:k, :k]
        overlaps = np.einsum("ijg,ig->jg", earlier, gram[:k, k])
        shares = overlaps * precisions[:k]
        directions[:k, k] = -np.einsum("ijg,jg->ig", earlier, shares)
        directions[k, k] = 1
        length = gram[k, k] - np.einsum("jg,jg->g", overlaps, shares)
        size = np.einsum("ig,ig->g", directions[: k + 1, k], directions[: k + 1, k])
        np.divide(1, length, out=precisions[k], where=length > noise * size)
    return directions, precisions


def row_blocks(n_rows: int, width: int, cells: int = _CACHED_CELLS) -> list[slice]:
    """Runs of rows of about `cells` cells; by default, few enough to stay in the CPU's cache."""
    step = max(1, cells // width)
    return [slice(start, start + step) for start in range(0, max(n_rows, 1), step)]


def first_redundant_column(design: Floats) -> int | None:
    """The first column that those before it determine, to 1e-7 of its own length."""
    pivots = np.abs(np.diag(np.linalg.qr(design, mode="r")))
    lengths = np.linalg.norm(design, axis=0)[: len(pivots)]
    for column in np.flatnonzero(pivots <= 1e-7 * lengths):
        return int(column)
    return len(pivots) if len(pivots) < design.shape[1] else None
