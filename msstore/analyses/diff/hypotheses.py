"""What is tested: terms and contrasts as weights on the design's columns, and in words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np

from msstore.analyses.diff.parameters import StudyParameters
from msstore.arrays import Floats
from msstore.errors import InputError, listing
from msstore.stats.contrasts import parse_contrast
from msstore.stats.design import Column, Design, is_relative
from msstore.stats.formula import Term, label


@dataclass(frozen=True)
class Hypothesis:
    """One row of `contrasts` is a t test, several are an F test.

    `parts` names the rows, and `variables` are those whose groups are compared. `ratio` names
    the numerator and the denominator, if the estimate is a ratio of two groups.
    """

    name: str
    contrasts: Floats
    parts: list[str]
    variables: Term
    meaning: str
    is_contrast: bool = False
    ratio: tuple[str, str] | None = None

    def is_slope(self, design: Design) -> bool:
        """Whether the estimates are changes per unit of a covariate, and so no fold changes."""
        used = (c for c, w in zip(design.columns, self.contrasts.T, strict=True) if w.any())
        return all(None in column.levels for column in used)


def hypotheses_for(design: Design, settings: StudyParameters) -> list[Hypothesis]:
    terms = list(dict.fromkeys(map(design.formula.term, settings.test)))
    if not terms and not settings.contrast:
        terms = list(design.formula.terms)
        if len(terms) > 1:
            raise InputError(f"Say with --test which term to test: {listing(map(label, terms))}.")
    hypotheses = [_of_term(design, term) for term in terms]
    hypotheses += [_of_contrast(design, text) for text in settings.contrast]
    names = [hypothesis.name for hypothesis in hypotheses]
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"Two tests are named {listing(repeated)}. Rename a --contrast.")
    return hypotheses


def _of_term(design: Design, term: Term) -> Hypothesis:
    positions = design.positions(term)
    columns = [design.columns[position] for position in positions]
    if len(columns) == 1:
        meaning = _meaning(design, columns[0])
    elif len(term) == 1:
        levels = design.variables[term[0]].levels
        meaning = (
            f"F test of any difference among {listing(levels, 12)}; '{levels[0]}' is the reference"
        )
    else:
        meaning = f"F test of {listing(column.name for column in columns)} together"
    weights = np.eye(len(design.columns))[positions]
    parts = [column.name for column in columns]
    ratio = None
    if len(columns) == len(term) == 1 and (levels := design.variables[term[0]].levels):
        ratio = levels[1], levels[0]
    meaning += _condition(design, term)
    return Hypothesis(label(term), weights, parts, term, meaning, ratio=ratio)


def _meaning(design: Design, column: Column) -> str:
    """Which way the estimate of one column runs."""
    slopes, ratios, places = [], [], []
    for name, level in zip(column.term, column.levels, strict=True):
        if level is None:
            slopes.append(name)
        elif is_relative(design.formula, column.term, name):
            ratios.append((level, design.variables[name].levels[0]))
        else:
            places.append(f" within '{level}'")
    if slopes:
        text = f"the log2 change per unit of {' x '.join(slopes)}"
    else:
        level, reference = ratios.pop(0)
        text = f"log2({level} / {reference})"
        text += "" if ratios else f", positive if higher in '{level}'"
    differences = [f" in '{level}' minus the same in '{base}'" for level, base in ratios]
    return text + ",".join(differences + places)


def _condition(design: Design, term: Term) -> str:
    """Under an interaction, a term is the effect where the other variables are at their base."""
    partners = {name for t in design.formula.terms if set(term) < set(t) for name in t} - set(term)
    bases = [f"{n} = {next(iter(design.variables[n].levels), 0)}" for n in sorted(partners)]
    return f", at {' and '.join(bases)} only, because of the interaction" if bases else ""


def _of_contrast(design: Design, text: str) -> Hypothesis:
    name, _, expression = (part.strip() for part in text.rpartition("="))
    weights = parse_contrast(expression, design)
    used = {n for c, weight in zip(design.columns, weights, strict=True) if weight for n in c.term}
    variables = tuple(variable for variable in design.formula.variables if variable in used)
    meaning = f"{expression} in log2 intensity"
    name = name or expression
    ratio = _groups_compared(design, weights, variables) or _sides(expression)
    return Hypothesis(name, weights[None], [name], variables, meaning, True, ratio)


def _groups_compared(design: Design, weights: Floats, variables: Term) -> tuple[str, str] | None:
    """The two groups whose difference a contrast is, however it was written."""
    factors = [name for name in variables if design.variables[name].levels]
    for names in (chosen for size in (1, 2) for chosen in combinations(factors, size)):
        groups = product(*(design.variables[name].levels for name in names))
        means = {":".join(g): design.group_mean(dict(zip(names, g, strict=True))) for g in groups}
        for first, second in permutations(means, 2):
            if np.abs(means[first] - means[second] - weights).max() < 1e-9:
                return first, second
    return None


def _sides(expression: str) -> tuple[str, str] | None:
    """Those of a difference between means of groups, such as `(B+C)/2-A`."""
    side = r"\s*([^-+*/()]+?|\([^-*/()]+\)\s*/\s*\d+)\s*"
    found = re.fullmatch(f"{side}-{side}", expression)
    return (found[1], found[2]) if found and "/" in expression else None
