"""Contrasts written as arithmetic on groups or coefficients, such as `(B+C)/2 - A`.

A level (`old`) or levels joined by `:` (`old:Female`) stand for that group's mean. A coefficient
is named as in the design (`ageold`), and that of a reference level is zero. Nothing is evaluated
as code.
"""

from __future__ import annotations

import re

import numpy as np

from msstore.arrays import Floats
from msstore.errors import InputError, listing, near_match
from msstore.stats.design import Design
from msstore.stats.formula import MAX_LENGTH

_NUMBER = r"[0-9]+\.?[0-9]*|\.[0-9]+"
_MAX_DEPTH = 20


def parse_contrast(text: str, design: Design) -> Floats:
    """The weight of each of the design's columns."""
    return _Parser(text, design).contrast()


class _Parser:
    """Recursive descent. A value is a number or a vector of weights."""

    def __init__(self, text: str, design: Design) -> None:
        self.text, self.rest, self.design = text, text.strip(), design
        unit = np.eye(len(design.columns))
        self.coefficients: dict[str, Floats] = {
            c.name: unit[i] for i, c in enumerate(design.columns) if i
        }
        self.factors_of: dict[str, list[str]] = {}
        for variable in design.variables.values():
            for level in variable.levels:
                self.factors_of.setdefault(level, []).append(variable.name)
            if variable.levels and (variable.name,) in design.formula.terms:
                self.coefficients.setdefault(variable.name + variable.levels[0], 0 * unit[0])
        # The longest known name wins, so that a level such as KO-1 needs no quotes.
        known = sorted([*self.coefficients, *self.factors_of], key=len, reverse=True)
        words = [
            re.escape(name) + r"(?![\w.])" for name in known if not re.fullmatch(_NUMBER, name)
        ]
        self.name = "|".join(["`[^`]+`", *words, r"[\w.]+"])

    def contrast(self) -> Floats:
        if len(self.text) > MAX_LENGTH:
            raise self._refusal(f"it is longer than {MAX_LENGTH:,} characters")
        with np.errstate(all="ignore"):
            weights = self._sum(0)
        if self.rest:
            raise self._refusal(f"'{self.rest[:20]}' is out of place")
        if not weights.ndim:
            raise self._refusal("it names no group. Put a level that is a number in `backticks`")
        if not np.isfinite(weights).all() or np.abs(weights).max() < 1e-12:
            raise self._refusal("it compares nothing")
        if abs(weights[0]) > 1e-9:
            raise self._refusal("the weights of its groups must add up to zero, as in (B+C)/2-A")
        return np.where(np.abs(weights) < 1e-12, 0, weights)

    def _accept(self, pattern: str) -> str:
        found = re.match(pattern, self.rest)
        if not found:
            return ""
        self.rest = self.rest[found.end() :].lstrip()
        return found[0]

    def _sum(self, depth: int) -> Floats:
        parts = []
        sign = self._accept("[-+\u2212]") or "+"
        while sign:
            parts.append(self._product(depth) * (1 if sign == "+" else -1))
            sign = self._accept("[-+\u2212]")
        if len({part.ndim for part in parts}) > 1:
            raise self._refusal("it adds a number to a group. Put such a level in `backticks`")
        return np.asarray(sum(parts))

    def _product(self, depth: int) -> Floats:
        value = self._atom(depth)
        while symbol := self._accept("[*/]"):
            other = self._atom(depth)
            if other.ndim and (value.ndim or symbol == "/"):
                raise self._refusal("groups are on a log scale, so write their ratio as B-A")
            value = np.asarray(value * other if symbol == "*" else value / other)
        return value

    def _atom(self, depth: int) -> Floats:
        if depth < _MAX_DEPTH and self._accept(r"\("):
            value = self._sum(depth + 1)
            if not self._accept(r"\)"):
                raise self._refusal("a parenthesis is not closed")
            return value
        names = [self._accept(self.name)]
        while self._accept(":"):
            names.append(self._accept(self.name))
        if not all(names):
            raise self._refusal(f"a level is missing before '{self.rest[:20] or 'its end'}'")
        if len(names) == 1 and re.fullmatch(_NUMBER, names[0]):
            return np.array(float(names[0]))
        return self._weights([name.strip("`") for name in names])

    def _weights(self, names: list[str]) -> Floats:
        if (joined := ":".join(names)) in self.coefficients:
            return self.coefficients[joined]
        group = dict(map(self._factor_and_level, names))
        if len(group) < len(names):
            raise self._refusal(f"'{joined}' names two levels of one factor")
        return self.design.group_mean(group)

    def _factor_and_level(self, name: str) -> tuple[str, str]:
        found = [(factor, name) for factor in self.factors_of.get(name, ())] or [
            (factor, level)
            for level, factors in self.factors_of.items()
            for factor in factors
            if factor + level == name
        ]
        if len(found) > 1:
            raise self._refusal(f"'{name}' could be {listing(f + name for f, _ in found)}")
        if not found:
            known = [*self.factors_of, *self.coefficients]
            raise self._refusal(
                f"'{name}' is no level or coefficient of the model{near_match(name, known)}. "
                f"It has {listing(known, 20)}"
            )
        return found[0]

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"Cannot use the contrast '{self.text[:100]}': {reason}.")
