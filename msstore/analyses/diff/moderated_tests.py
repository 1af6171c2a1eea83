"""limma-trend and voom on one matrix, under the real design or any number of permuted ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.parameters import StudyParameters
from msstore.arrays import Flags, Floats, Integers
from msstore.errors import InputError
from msstore.stats.empirical_bayes import (
    Moderated,
    f_p_values,
    moderate,
    noncentral_f_p_values,
    t_p_values,
    threshold_t_p_values,
)
from msstore.stats.linear_models import LinearModel, Observed
from msstore.stats.repeated_measures import BlockedModel


@dataclass(frozen=True)
class Tested:
    """t statistics; or F statistics, with the number of contrasts that each feature's covers."""

    moderated: Moderated
    statistics: Floats
    numerator_df: Integers | None = None

    def p_values(self, rows: Integers | slice = slice(None)) -> Floats:
        if self.numerator_df is None:
            return t_p_values(self.statistics[rows], self.moderated.df[rows])
        return f_p_values(self.statistics[rows], self.numerator_df[rows], self.moderated.f_df[rows])

    def p_values_beyond(self, least: float, n_values: Floats) -> Floats:
        """For the null hypothesis that no log2 change is larger than `least`.

        For F the groups then lie within `least` of each other, and the noncentrality is largest
        with half of the feature's `n_values` at either end.
        """
        moderated = self.moderated
        if self.numerator_df is None:
            least_t = least / moderated.standard_errors[:, 0]
            return threshold_t_p_values(self.statistics, least_t, moderated.df)
        shift = n_values * least**2 / (4 * moderated.variance)
        return noncentral_f_p_values(self.statistics, self.numerator_df, moderated.f_df, shift)

    def count_hits(self, fdr: float) -> int:
        """The number of q-values below `fdr`, computing only the p-values that could be hits."""
        # The tails of t are heavier than the normal's, and no F below 1 has a p-value under 0.3.
        least = -special.ndtri(fdr / 2) if self.numerator_df is None else float(fdr < 0.3)
        p_values = np.sort(self.p_values(np.flatnonzero(np.abs(self.statistics) >= least)))
        n_tested, ranks = (~np.isnan(self.statistics)).sum(), np.arange(1, len(p_values) + 1)
        return int(ranks[p_values * n_tested / ranks < fdr].max(initial=0))


class Tester:
    """`data` holds the features that the method tests, on the scale that it tests them.

    `counts` are the numbers of peptides of all the study's features, for the prior variance.
    `blocks` are each sample's block and the correlation within one.
    """

    def __init__(
        self,
        data: Dataset,
        method: str,
        settings: StudyParameters,
        counts: Floats | None = None,
        blocks: tuple[Integers, float] | None = None,
    ) -> None:
        informative: Flags = np.ones(len(data.rows), dtype=bool)
        if not settings.compat:
            data = data.logged(settings.pseudocount or 0)
        elif method == "voom":
            data = data.subset(~np.isnan(data.values.sum(axis=1)), np.ones(len(data.names), bool))
            informative = data.values.sum(axis=1) > 0
            data = _as_log_cpm(data)
        self.data, self._compat = data, settings.compat
        self._counts, self._blocks = None if counts is None else counts[data.rows], blocks
        self._observed = Observed.of(data.values)
        self._voom = None
        if method == "voom":
            from msstore.stats.voom import Voom  # Compiled, so slow to import.

            self._voom = Voom(self._observed.average, data.depths, informative)
        self._removed: tuple[Floats, Floats] | None = None

    def test(self, design: Floats, contrasts: Floats, order: Integers | None = None) -> Tested:
        """After `remove`, `order` tells how the design's rows were permuted."""
        model = LinearModel(design, contrasts, estimable_only=not self._compat)
        if self._blocks:
            model = BlockedModel(design, contrasts, *self._blocks)
        fit, weights = model.fit(self._observed), None
        if self._voom:
            weights = self._voom.weights(model, fit, self._removed_values(order))
            fit = model.fit(self._observed, weights)
        moderated = moderate(fit, trend=not self._voom, counts=self._counts)
        if len(contrasts) == 1:
            return Tested(moderated, moderated.t[:, 0])
        counts = np.full(len(fit.df), len(contrasts))
        if self._compat:
            return Tested(moderated, moderated.f(shared=model.complete_covariance), counts)
        statistics = moderated.f()
        if len(rows := np.flatnonzero(np.isnan(statistics))):
            # These lack whole groups. The drop in squares compares the groups that they have.
            reduced = model.reduced().fit(
                self._observed.take(rows), None if weights is None else weights(rows)
            )
            counts[rows] = reduced.df - fit.df[rows]
            drop = np.maximum(reduced.squares - fit.squares[rows], 0)
            statistics[rows] = (
                drop / (np.where(counts > 0, counts, np.nan) * moderated.variance)[rows]
            )
        return Tested(moderated, statistics, counts)

    def effective_counts(self, design: Floats, contrasts: Floats, tested: Tested) -> Floats:
        """How many independent values of weight 1 would estimate the contrasts as precisely."""
        counts = self._observed.counts.astype(float)
        if not (self._voom or self._blocks):
            return counts
        plain = LinearModel(design, contrasts, estimable_only=not self._compat).fit(self._observed)
        ordinary, own = (np.einsum("gcc->g", f.covariance) for f in (plain, tested.moderated.fit))
        return np.asarray(counts * ordinary / np.where(own > 0, own, np.nan))

    def _removed_values(self, order: Integers | None) -> tuple[Floats, Floats] | None:
        if self._removed is None or order is None:
            return self._removed
        return self._removed[0], self._removed[1][order]

    def remove(self, reduced: LinearModel) -> None:
        """From now on, test the residuals of a model."""
        coordinates = reduced.fit(self._observed).coordinates
        self._removed = coordinates, reduced.basis
        residuals = Observed.of(self.data.values - coordinates @ reduced.basis.T)
        self._observed = replace(residuals, average=self._observed.average)


def _as_log_cpm(data: Dataset) -> Dataset:
    """h0testR hands voom its working values as if they were counts, logged or not."""
    if len(data.rows) < 2:
        raise InputError("With --compat, voom needs two features without a missing value.")
    if (data.values < 0).any():
        raise InputError("With --compat, voom cannot take negative values. Use another --norm.")
    depths = np.log2((data.values.sum(axis=0) + 1) / 1e6)
    return replace(data, values=np.log2(data.values + 0.5) - depths, depths=depths, is_log=True)
