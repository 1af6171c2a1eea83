"""The formula's variables, read from the sample sheet."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from msstore.analyses.diff.parameters import StudyParameters
from msstore.contract.names import fold_name
from msstore.contract.task import Warn
from msstore.errors import InputError, listing, unmatched
from msstore.formats.tables.numbers import is_missing, looks_numeric
from msstore.formats.tables.table import Table
from msstore.stats.design import Variable
from msstore.stats.formula import Formula

# Other spellings of "missing", such as None and ND, are also the names of real groups.
_NO_LEVEL = ("", "na", "n/a", "#n/a", "nan", "<na>", "null", "?")
_H0TESTR_LEVELS = {"age": ["young", "old"], "gender": ["Male", "Female"]}


def read_variables(
    sheet: Table, formula: Formula, settings: StudyParameters, warn: Warn
) -> dict[str, Variable]:
    by_folded = {fold_name(name): name for name in formula.variables}
    stated: dict[str, list[str]] = {name: [] for name in settings.factor}
    stated |= _stated_levels(settings.levels)
    if unknown := [name for name in stated if fold_name(name) not in by_folded]:
        raise InputError(
            f"--levels or --factor names {unmatched(unknown, formula.variables)}, which the "
            f"formula does not have. Its variables are {listing(formula.variables)}."
        )
    orders = {by_folded[fold_name(name)]: order for name, order in stated.items()}
    variables = {}
    for name in formula.variables:
        column = sheet.require(name)
        cells = sheet.text(column)
        if settings.compat and set(cells) == set(_H0TESTR_LEVELS.get(name, ())):
            orders.setdefault(name, _H0TESTR_LEVELS[name])
        if name not in orders and _is_numeric(sheet, column):
            variables[name] = Variable(name, sheet.numbers(column, required=True))
            _warn_if_labels(variables[name], warn)
        else:
            levels = _levels(sheet, column, orders.get(name, []), settings.compat, warn)
            codes = {level: code for code, level in enumerate(levels)}
            variables[name] = Variable(name, np.array([codes[c] for c in cells], float), levels)
    return variables


def read_block(sheet: Table, name: str, formula: Formula, warn: Warn) -> Variable:
    column = sheet.require(name)
    if column in map(sheet.require, formula.variables):
        raise InputError(f"'{column}' is both in the formula and the --block. Use it in only one.")
    levels = _levels(sheet, column, [], False, warn)
    codes = {level: code for code, level in enumerate(levels)}
    return Variable(column, np.array([codes[cell] for cell in sheet.text(column)], float), levels)


def _stated_levels(texts: tuple[str, ...]) -> dict[str, list[str]]:
    """`age=young,old;sex=F,M`. A level with a comma or semicolon goes in backticks."""
    stated = {}
    for entry in (part for text in texts for part in _split(text, ";")):
        name, equals, levels = entry.partition("=")
        if not equals:
            raise InputError(f"Write --levels as VARIABLE=REFERENCE,OTHER,... and not '{entry}'.")
        stated[name.strip(" `")] = [level.strip("`") for level in _split(levels, ",")]
    return stated


def _split(text: str, separator: str) -> list[str]:
    return [p.strip() for p in re.findall(rf"(?:`[^`]*`|[^{separator}])+", text) if p.strip()]


def _is_numeric(sheet: Table, column: str) -> bool:
    """A column of numbers with a stray word in it is more likely a slip than a factor."""
    cells = sheet.text(column)
    numbers = {cell for cell in cells if looks_numeric(cell)}
    words = [row for row, cell in enumerate(cells) if cell not in numbers and not is_missing(cell)]
    if words and len(numbers) > 3 and (len(words) < 3 or len(numbers) > len(cells) / 2):
        problem = "is not a number, as most of the column is. Correct it, or use --factor"
        raise sheet.error(words[0], column, problem)
    return bool(numbers) and not words


def _warn_if_labels(variable: Variable, warn: Warn) -> None:
    distinct = np.unique(variable.values)
    counts_up = np.array_equal(distinct, np.arange(len(distinct)) + round(distinct[0]))
    if counts_up and 2 < len(distinct) <= len(variable.values) / 2:
        warn(
            f"'{variable.name}' is treated as a quantity, with one slope. If its numbers are "
            f"labels, such as batches or subjects, add --factor {variable.name}."
        )


def _levels(
    sheet: Table, column: str, stated: list[str], compat: bool, warn: Warn
) -> tuple[str, ...]:
    cells = sheet.text(column)
    for row, cell in enumerate(cells):
        if cell.casefold() in _NO_LEVEL and (not cell or cell not in stated):
            problem = "is missing. Fill it in, remove the row, or name it in --levels if it is one"
            raise sheet.error(row, column, problem)
    present = sorted(set(cells), key=_alphabetical if compat else _natural)
    if unknown := [level for level in stated if level not in present]:
        raise InputError(
            f"No sample has {column} = {unmatched(unknown, present)}. The levels in "
            f"{sheet.name} are {listing(present, 20)}. Correct --levels."
        )
    folded = [level.casefold() for level in present]
    if alike := [level for level in present if folded.count(level.casefold()) > 1]:
        warn(f"{sheet.name}: {listing(alike)} differ only in case, and are different {column}s.")
    return tuple(dict.fromkeys([*stated, *present]))


def _alphabetical(level: str) -> tuple[str, str]:
    return level.casefold(), level.swapcase()


def _natural(level: str) -> tuple[list[str | float], str]:
    """`day2` before `day10`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", level.casefold())
    return [
        float(part) if index % 2 else part for index, part in enumerate(parts)
    ], level.swapcase()


def require_agreeing_replicates(
    variables: Iterable[Variable], sample_ids: list[str], sheet: Table
) -> None:
    for variable in variables:
        first: dict[str, str] = {}
        for sample, value in zip(sample_ids, variable.texts(), strict=True):
            if first.setdefault(sample, value) != value:
                raise InputError(
                    f"{sheet.name}: the runs of sample '{sample}' count as technical replicates, "
                    f"but disagree on {variable.name}: '{first[sample]}' and '{value}'. Correct "
                    "the sheet, or name another column with --sample-column."
                )
