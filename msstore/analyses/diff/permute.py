"""Permutations under which the tested effect is absent and the rest of the model still holds.

Residuals are permuted as by Freedman & Lane (1983), J. Bus. Econ. Stat. 1:292.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from msstore.analyses.diff.hypotheses import Hypothesis
from msstore.analyses.diff.parameters import StudyParameters, TuneParameters
from msstore.arrays import Floats, Integers
from msstore.errors import InputError, listing, near_match
from msstore.stats.design import Design, Variable, build_design, group_labels
from msstore.stats.linear_models import LinearModel

_DRAWS_PER_PERMUTATION = 100


@dataclass(frozen=True)
class Permutations:
    """Permuted design matrices, and the order of the samples in each.

    With a `reduced` model, they are for its residuals, not for the data.
    """

    description: str
    designs: list[Floats]
    orders: list[Integers]
    reduced: LinearModel | None = None


def permutations_for(
    design: Design, hypothesis: Hypothesis, settings: TuneParameters
) -> Permutations:
    count, n_samples = settings.permutations, len(design.matrix)
    if settings.compat:
        name = _variable(design.variables, settings.permute or hypothesis.variables[0])
        drawn = list(islice(_relabelled(design, name, settings), count))
        return Permutations(f"{name} freely", [x for x, _ in drawn], [order for _, order in drawn])
    if not hypothesis.is_contrast and len(hypothesis.variables) == 1:
        name = hypothesis.variables[0]
        if can_shuffle_within_strata(design, name):
            strata, where = _strata(design.variables, name)
            orders = _distinct(design.matrix, _orders(strata, count, settings), count)
            return Permutations(name + where, [design.matrix[order] for order in orders], orders)
    orders = _distinct(design.matrix, _orders([""] * n_samples, count, settings), count)
    return Permutations(
        f"the residuals of the model without {hypothesis.name}",
        [design.matrix[order] for order in orders],
        orders,
        LinearModel(design.matrix, hypothesis.contrasts).reduced(),
    )


def can_shuffle_within_strata(design: Design, name: str) -> bool:
    """Whether that is an exact null: the variable only adds, and the others are all factors."""
    others = [variable for variable in design.variables.values() if variable.name != name]
    is_additive = all(term == (name,) or name not in term for term in design.formula.terms)
    return is_additive and all(variable.levels for variable in others)


def shuffled(
    variables: Mapping[str, Variable],
    sample_ids: list[str],
    block: Variable | None,
    settings: StudyParameters,
) -> tuple[Variable, str]:
    """The variable of `--permute`, with one new value for each sample, and how it was shuffled.

    A variable that belongs to whole blocks is shuffled between them, and any other within them.
    """
    name = _variable(variables, settings.permute or "")
    if block:
        of_blocks = {
            key: variable
            for key, variable in variables.items()
            if len(set(zip(block.values, variable.values, strict=True))) == len(block.levels)
        }
        if name in of_blocks:
            variables, sample_ids = of_blocks, block.texts()
        else:
            variables = {**variables, block.name: block}
    _, firsts, sample_of = np.unique(sample_ids, return_index=True, return_inverse=True)
    by_sample = {key: variable.take(firsts) for key, variable in variables.items()}
    strata, where = ([""] * len(firsts), "") if settings.compat else _strata(by_sample, name)
    order = next(_orders(strata, 1, settings))
    return replace(variables[name], values=variables[name].values[firsts][order][sample_of]), where


def _variable(variables: Mapping[str, Variable], name: str) -> str:
    if name not in variables:
        raise InputError(
            f"--permute names '{name}'{near_match(name, variables)}, and the formula has only "
            f"{listing(variables)}."
        )
    return name


def _strata(variables: Mapping[str, Variable], name: str) -> tuple[list[str], str]:
    others = tuple(key for key, variable in variables.items() if variable.levels and key != name)
    if not others:
        return [""] * len(variables[name].values), ""
    return group_labels(others, variables), f" within {' and '.join(others)}"


def _orders(strata: list[str], count: int, settings: StudyParameters) -> Iterator[Integers]:
    """Random orders that keep each sample in its stratum; enough to find `count` useful ones."""
    random = np.random.default_rng([settings.seed, 1])
    codes = np.unique(strata, return_inverse=True)[1]
    places = np.argsort(np.argsort(codes, kind="stable"))
    for _ in range(count * _DRAWS_PER_PERMUTATION):
        yield np.lexsort((random.random(len(codes)), codes))[places]


def _distinct(matrix: Floats, orders: Iterator[Integers], count: int) -> list[Integers]:
    """Orders that give different models, none of them the real one: that is no null."""
    basis = np.linalg.qr(matrix)[0]
    probe = np.random.default_rng(0).normal(size=len(matrix))

    def signature(rows: Floats) -> float:
        return round(float(((probe @ rows) ** 2).sum()), 9)

    found = {signature(basis): np.arange(len(matrix))}
    for order in orders:
        found.setdefault(signature(basis[order]), order)
        if len(found) > count:
            break
    return list(found.values())[1:]


def _relabelled(
    design: Design, name: str, settings: TuneParameters
) -> Iterator[tuple[Floats, Integers]]:
    for order in _orders([""] * len(design.matrix), settings.permutations, settings):
        variables = {**design.variables, name: design.variables[name].take(order)}
        with suppress(InputError):  # A free shuffle can confound the variable with another.
            yield build_design(design.formula, variables).matrix, order
