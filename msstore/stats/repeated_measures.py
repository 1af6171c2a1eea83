"""Repeated measures: samples of one block share a correlation that all features have in common.

Smyth, Michaud & Scott (2005), Bioinformatics 21:2067. With R = (1 - rho) I + rho Z Z' for the
block indicators Z, every formula needs only the sums within blocks, whatever cells are missing.
"""

from __future__ import annotations

import numpy as np

from msstore.arrays import Floats, Integers
from msstore.errors import InputError
from msstore.stats.linear_models import (
    LinearFit,
    LinearModel,
    Observed,
    RowWeights,
    row_blocks,
    row_weights,
)

_GRID_POINTS, _TRIM = 200, 0.15
_CHUNK_CELLS = 1 << 20
_NULL_EIGENVALUE = 1e-8


def _indicators(blocks: Integers) -> Floats:
    return np.asarray(blocks[:, None] == np.unique(blocks), dtype=float)


def _block_sums(weights: Floats, members: Floats, basis: Floats) -> Floats:
    """Features by blocks by columns: the weighted sum of the basis's rows in each block."""
    spread = (members[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    return np.asarray((weights @ spread).reshape(len(weights), members.shape[1], -1))


def consensus_correlation(values: Floats, design: Floats, blocks: Integers) -> float:
    """tanh of the trimmed mean of the features' atanh(rho), each estimated by REML on a grid."""
    members, observed = _indicators(blocks), Observed.of(values)
    mask = np.ones(values.shape) if observed.mask is None else observed.mask
    n_blocks, counts = (mask @ members > 0).sum(axis=1), observed.counts
    usable = np.flatnonzero(
        (counts > design.shape[1] + 2) & (n_blocks > 1) & (n_blocks < counts - 1)
    )
    lowest = 1 / (1 - members.sum(axis=0).max()) + 0.01
    grid = np.linspace(np.arctanh(lowest), np.arctanh(0.99), _GRID_POINTS)
    model, found = LinearModel(design), [np.empty(0)]
    width = members.shape[1] * max(_GRID_POINTS, members.shape[1])
    for rows in row_blocks(len(usable), width, _CHUNK_CELLS) if len(usable) else ():
        chunk = usable[rows]
        deviance = _deviance(observed.take(chunk), mask[chunk], model, members, np.tanh(grid))
        is_informative = np.ptp(deviance, axis=1) > 1e-6
        found.append(grid[deviance[is_informative].argmin(axis=1)])
    ordered = np.sort(np.concatenate(found))
    if not len(ordered):
        raise InputError(
            "No feature has enough values to estimate the correlation within blocks. That takes "
            "several blocks with two or more samples, which the formula does not tell apart."
        )
    cut = int(_TRIM * len(ordered))
    return float(np.tanh(ordered[cut : len(ordered) - cut].mean()))


def _deviance(
    observed: Observed, mask: Floats, model: LinearModel, members: Floats, rho: Floats
) -> Floats:
    """Features by `rho`: minus twice the restricted log likelihood, less a constant.

    Along each eigenvector of Z'(I - H)Z, with eigenvalue l, the residuals have the variance
    1 - rho + rho l. What is left of them has 1 - rho.
    """
    fit, basis = model.fit(observed), model.basis
    residuals = (observed.values - fit.coordinates @ basis.T) * mask
    sums = _block_sums(mask, members, basis)
    gram = (basis.T * mask[:, None, :]) @ basis
    explained = sums @ np.linalg.pinv(gram, 1e-10, hermitian=True) @ sums.transpose(0, 2, 1)
    sizes = (mask @ members)[:, :, None] * np.eye(members.shape[1])
    eigenvalues, vectors = np.linalg.eigh(sizes - explained)
    along = np.einsum("gb,gbi->gi", residuals @ members, vectors) ** 2
    is_real = eigenvalues > _NULL_EIGENVALUE
    along = np.where(is_real, along / np.where(is_real, eigenvalues, 1), 0)
    rest = np.maximum(fit.squares - along.sum(axis=1), 0)[:, None]
    variances = 1 - rho + rho * eigenvalues[:, :, None]
    squares = (along[:, :, None] / variances).sum(axis=1) + rest / (1 - rho)
    df = fit.df[:, None]
    logs = np.log(variances).sum(axis=1) + (df - members.shape[1]) * np.log(1 - rho)
    is_constant = fit.squares[:, None] < 1e-20
    return np.where(is_constant, 0, logs + df * np.log(np.maximum(squares, 1e-300)))


class BlockedModel(LinearModel):
    """Generalized least squares, with this `correlation` between the samples of a block."""

    def __init__(
        self, design: Floats, contrasts: Floats | None, blocks: Integers, correlation: float
    ) -> None:
        super().__init__(design, contrasts)
        self.blocks, self.correlation = blocks, correlation

    def reduced(self) -> BlockedModel:
        return BlockedModel(super().reduced().design, None, self.blocks, self.correlation)

    def fit(
        self, values: Floats | Observed, weights: Floats | RowWeights | None = None
    ) -> LinearFit:
        observed = values if isinstance(values, Observed) else Observed.of(values)
        mask = np.ones(observed.values.shape) if observed.mask is None else observed.mask
        weights_of = row_weights(weights, observed)
        roots = mask if weights_of is None else np.sqrt(weights_of(slice(None)))
        size = self.basis.shape[1]
        parts = [
            self._fit_rows(observed.values[rows], roots[rows])
            for rows in row_blocks(len(mask), size * max(size, mask.shape[1]), _CHUNK_CELLS)
        ]
        coordinates, rank, estimates, covariance, squares = map(
            np.concatenate, zip(*parts, strict=True)
        )
        df = observed.counts - rank
        variance = squares / np.where(df > 0, df, np.nan)
        return LinearFit(estimates, covariance, variance, df, observed.average, coordinates)

    def _fit_rows(
        self, values: Floats, roots: Floats
    ) -> tuple[Floats, Integers, Floats, Floats, Floats]:
        """In a block of m samples, R's inverse is (I - share 11') / (1 - rho)."""
        rho, members, size = self.correlation, _indicators(self.blocks), self.basis.shape[1]
        share = rho / (1 - rho + rho * ((roots > 0) @ members))
        sums = _block_sums(roots, members, self.basis)
        shared = sums.transpose(0, 2, 1) * share[:, None, :]
        gram = (roots**2 @ self._products).reshape(-1, size, size) - shared @ sums
        moments = (values * roots**2) @ self.basis
        moments -= np.einsum("gib,gb->gi", shared, (values * roots) @ members)
        solution = self._solve(gram.transpose(1, 2, 0) / (1 - rho), moments.T / (1 - rho))
        residuals = (values - solution.coordinates @ self.basis.T) * roots
        squares = (residuals**2).sum(axis=1) - (share * (residuals @ members) ** 2).sum(axis=1)
        return (*solution, np.maximum(squares, 0) / (1 - rho))
