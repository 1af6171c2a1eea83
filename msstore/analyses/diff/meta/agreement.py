"""What studies must agree in before they are pooled, and what they must not share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from msstore.analyses.diff.meta.spec import MetaParameters
from msstore.analyses.diff.meta.studies import N_MARKS, Study
from msstore.contract.task import Warn
from msstore.errors import InputError, listing, unmatched

# Independent intensities almost never agree to six digits. Counts do, but they have fewer.
_MIN_SHARED_MARKS = N_MARKS // 2
_SMALLEST_TELLING_COUNT = 10_000
_MAX_TIES = 2


class _Marks(NamedTuple):
    """A sample's highest values, alone and with their features."""

    values: set[str]
    cells: set[tuple[str, str]]


def refuse_shared_samples(studies: Sequence[Study], warn: Warn) -> None:
    """Equal names alone prove nothing, since many studies have a `control_1`."""
    marks = {study.role: _marks(study) for study in studies}
    for first, second in combinations(studies, 2):
        a, b = (set(s.parent.tables["samples"]["sample"].to_pylist()) for s in (first, second))
        is_one_file = _data_digest(first) == _data_digest(second)
        shared = (a & b if is_one_file else set()) | {
            sample
            for sample, own in marks[first.role].items()
            if any(_are_copies(own, other) for other in marks[second.role].values())
        }
        if shared or (is_one_file and not (a and b)):
            which = f": {listing(sorted(shared))}" if shared else ""
            raise InputError(
                f"The studies {first.title} and {second.title} share samples{which}. Pooling "
                "would count those twice, so leave one of the two out."
            )
    for study in studies:
        if not marks[study.role]:
            warn(f"The samples of {study.title} are unknown. Check that no other study has them.")


def _data_digest(study: Study) -> str:
    return str(study.parent.tables["run"]["data_digest"][0])


def _marks(study: Study) -> dict[str, _Marks]:
    marks: dict[str, _Marks] = defaultdict(lambda: _Marks(set(), set()))
    for row in study.parent.tables["marks"].to_pylist():
        value = float(row["mark"])
        own = marks[row["sample"]]
        if not value.is_integer() or value >= _SMALLEST_TELLING_COUNT:
            own.values.add(row["mark"])
            own.cells.add((row["feature"], row["mark"]))
    return marks


def _are_copies(first: _Marks, second: _Marks) -> bool:
    """Values that tie within a sample, as rounded logarithms do, agree between samples by chance.

    They count only in the same feature. Others also tell a copy whose features were renamed.
    """
    if any(len(marks.cells) - len(marks.values) > _MAX_TIES for marks in (first, second)):
        return len(first.cells & second.cells) >= _MIN_SHARED_MARKS
    return len(first.values & second.values) >= _MIN_SHARED_MARKS


def shared_organism(studies: Sequence[Study], may_mix: bool, warn: Warn) -> str | None:
    """The one organism that the studies name, if there is one."""
    named = {study.organism: study for study in reversed(studies) if study.organism}
    if len(named) > 1 and not may_mix:
        which = ", ".join(f"{study.title} is {name}" for name, study in sorted(named.items()))
        raise InputError(
            f"The studies are of different organisms: {which}. An equal symbol need not be the "
            "same protein there. To pool them by symbol all the same, add --mix-organisms."
        )
    for study in studies:
        if named and not study.organism and not may_mix:
            warn(
                f"The organism of {study.title} is unknown, and it is pooled with "
                f"{next(iter(named))}. State it with `msstore runs set {study.run_id} --organism "
                "NAME`, then repeat this with --force."
            )
    return next(iter(named)) if len(named) == 1 else None


def signs(studies: Sequence[Study], settings: MetaParameters) -> list[int]:
    """1 for each study whose ratio runs as the pooled one does, and -1 where it is inverted."""
    first, *others = studies
    directions = settings.direction or ("names",)
    if len(directions) not in (1, len(others)):
        raise InputError(
            f"--direction has {len(directions)} values. Give one for all, or one for each of the "
            f"{len(others)} studies after the first."
        )
    levels = {level for s in studies for level in (s.numerator, s.denominator) if level}
    if unknown := [n for n in settings.numerator if _folded(n) not in map(_folded, levels)]:
        raise InputError(
            f"No study has the level {unmatched(unknown, levels)} of --numerator. "
            f"The levels are {listing(sorted(levels), 20)}."
        )
    on_top = {_folded(level) for level in settings.numerator}
    lead = _stated_sign(first, on_top) or 1
    found = [lead]
    for study, direction in zip(others, directions * len(others), strict=False):
        relative = {"same": 1, "opposite": -1}.get(direction)
        sign = lead * relative if relative else _stated_sign(study, on_top)
        found.append(sign or lead * _sign_by_names(study, first))
    return found


def _folded(level: str | None) -> str | None:
    return level and level.strip().casefold()


def _stated_sign(study: Study, on_top: set[str | None]) -> int:
    """0 where --numerator names neither level."""
    is_up, is_down = _folded(study.numerator) in on_top, _folded(study.denominator) in on_top
    if is_up and is_down:
        raise InputError(f"--numerator names both levels of {study.title}: {study.comparison}.")
    return is_up - is_down


def _sign_by_names(study: Study, first: Study) -> int:
    own, wanted = ([_folded(s.numerator), _folded(s.denominator)] for s in (study, first))
    if all(own) and all(wanted):
        if own in (wanted, wanted[::-1]):
            return 1 if own == wanted else -1
        remedy = (
            f"Say which level stands for '{first.numerator}': --numerator \"{study.numerator}\" "
            f'or --numerator "{study.denominator}".'
        )
    elif not any(own + wanted) and _are_slopes_of_one_variable(study, first):
        return 1
    else:
        remedy = "Say how it runs against the first: --direction same or --direction opposite."
    raise InputError(
        f"The first study compares {first.comparison}, and {study.title} compares "
        f"{study.comparison}, so their directions cannot be matched by name. {remedy}"
    )


def _are_slopes_of_one_variable(*studies: Study) -> bool:
    """An import or a contrast may hide any direction behind a name."""
    return len({_folded(study.term) for study in studies}) == 1 and all(
        study.term.isidentifier()
        and not study.parent.record.is_imported
        and not study.parent.record.parameters["contrast"]
        for study in studies
    )
