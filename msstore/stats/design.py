"""Design matrices with treatment coding, and what is wrong with one in the user's terms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from msstore.arrays import Floats, Integers
from msstore.errors import InputError, counted, listing
from msstore.stats.formula import Formula, Term, label
from msstore.stats.linear_models import first_redundant_column


@dataclass(frozen=True)
class Variable:
    """One value per sample. A factor has `levels`, reference first, and its values index them."""

    name: str
    values: Floats
    levels: tuple[str, ...] = ()

    def take(self, samples: Integers) -> Variable:
        """For these samples only. Levels that none of them has are dropped."""
        if not self.levels:
            return replace(self, values=self.values[samples])
        kept, codes = np.unique(self.values[samples], return_inverse=True)
        return Variable(self.name, codes.astype(float), tuple(self.levels[int(i)] for i in kept))

    def texts(self) -> list[str]:
        return [self.levels[int(v)] if self.levels else f"{v:.15g}" for v in self.values]


@dataclass(frozen=True)
class Column:
    """A product of variables. `levels` has one entry per variable of `term`; None for a number."""

    term: Term
    levels: tuple[str | None, ...]

    @property
    def name(self) -> str:
        parts = (name + (level or "") for name, level in zip(self.term, self.levels, strict=True))
        return ":".join(parts) or "(Intercept)"


@dataclass(frozen=True)
class Design:
    formula: Formula
    variables: Mapping[str, Variable]
    columns: tuple[Column, ...]
    matrix: Floats

    def positions(self, term: Term) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.term == term]

    def group_mean(self, group: Mapping[str, str]) -> Floats:
        """The row that predicts a group: other factors averaged evenly, numbers at their mean."""

        def weight(name: str, level: str | None) -> float:
            variable = self.variables[name]
            if level is None:
                return float(variable.values.mean())
            return float(group[name] == level) if name in group else 1 / len(variable.levels)

        return np.array([math.prod(map(weight, c.term, c.levels)) for c in self.columns], float)


def is_relative(formula: Formula, term: Term, name: str) -> bool:
    """Whether a factor of a term is measured against its reference level, not level by level."""
    rest = set(term) - {name}
    return not rest or any(rest <= set(t) for t in formula.terms[: formula.terms.index(term)])


def build_design(formula: Formula, variables: Mapping[str, Variable]) -> Design:
    """Refuses a model that these samples cannot fit, or that leaves no residual variance.

    There is always an intercept. `~0+group` spans the same model, so it is fitted as `~group`.
    """
    for variable in variables.values():
        if len(np.unique(variable.values)) < 2:
            raise InputError(
                f"Every sample has {variable.name} = {variable.texts()[0]}, so its effect cannot "
                "be estimated. Remove it from the formula, or add samples."
            )
    if not formula.has_intercept and not any(
        len(term) == 1 and variables[term[0]].levels for term in formula.terms
    ):
        raise InputError("A model without an intercept needs a factor. Remove the 0 or -1.")

    n_samples = len(next(iter(variables.values())).values)
    columns = [Column((), ())]
    for term in formula.terms:
        choices = [
            variables[name].levels[is_relative(formula, term, name) :] or (None,) for name in term
        ]
        if math.prod(map(len, choices)) > n_samples:
            raise _saturated(formula, variables, n_samples)
        columns += [Column(term, levels[::-1]) for levels in product(*choices[::-1])]
    matrix = np.column_stack([_values(column, variables, n_samples) for column in columns])
    design = Design(formula, variables, tuple(columns), matrix)
    redundant = first_redundant_column(matrix)
    if redundant is not None and redundant < n_samples:
        raise _confounded(design, redundant)
    if len(columns) >= n_samples:
        raise _saturated(formula, variables, n_samples)
    return design


def _values(column: Column, variables: Mapping[str, Variable], n_samples: int) -> Floats:
    values = np.ones(n_samples)
    for name, level in zip(column.term, column.levels, strict=True):
        variable = variables[name]
        values *= variable.values == variable.levels.index(level) if level else variable.values
    return values


def group_labels(term: Term, variables: Mapping[str, Variable]) -> list[str]:
    """Each sample's levels of the term's factors, as `old:Female`; empty if it has no factor."""
    factors = [variables[name].texts() for name in term if variables[name].levels]
    return [":".join(levels) for levels in zip(*factors, strict=True)]


def lone_groups(term: Term, variables: Mapping[str, Variable]) -> list[str]:
    return [group for group, n in Counter(group_labels(term, variables)).items() if n == 1]


def _saturated(formula: Formula, variables: Mapping[str, Variable], n_samples: int) -> InputError:
    lone = "".join(
        f" In {label(term)}, {listing(groups)} {'has' if len(groups) == 1 else 'have'} one "
        "sample and no replicates."
        for term in formula.terms
        if (groups := lone_groups(term, variables))
    )
    return InputError(
        f"The model has as many coefficients as its {counted(n_samples, 'sample')}, or more, so "
        f"nothing is left to estimate the variance from.{lone} Simplify the formula or add "
        "replicates. Runs that share a sample id count as one sample."
    )


def _confounded(design: Design, redundant: int) -> InputError:
    term, variables = design.columns[redundant].term, design.variables
    present = set(group_labels(term, variables))
    levels = [variables[name].levels for name in term if variables[name].levels]
    empty = [group for group in map(":".join, product(*levels)) if group not in present]
    if levels and empty:
        return InputError(
            f"The term {label(term)} cannot be estimated: no sample is {listing(empty)}. "
            "Remove the term, or put the groups that exist in one column and use --contrast."
        )
    earlier, values = design.matrix[:, :redundant], design.matrix[:, redundant]
    shares = np.abs(np.linalg.lstsq(earlier, values)[0]) * np.linalg.norm(earlier, axis=0)
    involved = np.flatnonzero(shares > 1e-6 * np.linalg.norm(values))
    others = dict.fromkeys(label(design.columns[i].term) for i in involved)
    if names := [name for name in others if name not in ("", label(term))]:
        return InputError(
            f"'{label(term)}' is confounded with {listing(names)}: the column "
            f"{design.columns[redundant].name} follows from them, so the effects cannot be told "
            "apart. Remove one of them from the formula."
        )
    return InputError(
        f"The term {label(term)} needs its main effects. Write {'*'.join(term)} in the formula."
    )
