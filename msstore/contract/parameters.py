"""Frozen parameter objects. One declaration serves flags, config files, Python and provenance."""

from __future__ import annotations

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar

from msstore.errors import InputError, listing, near_match, unmatched

T = TypeVar("T")

UNSTATED: Any = object()


def setting(
    default: T,
    help: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    metavar: str | None = None,
    before: T = UNSTATED,
) -> T:
    """Declare a parameter. `minimum` and `maximum` are inclusive, `above` is exclusive.

    A setting that is added to a released kind states `before`: the value that describes the runs
    made without it. Their records load with that value, and a rerun keeps it.
    """
    limits = {"minimum": minimum, "maximum": maximum, "above": above}
    metadata = {"help": help, "metavar": metavar, "before": before, **limits}
    return dataclasses.field(default=default, metadata=metadata)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Setting:
    """One declared parameter, taken apart."""

    name: str
    default: Any
    scalar: type
    choices: tuple[Any, ...]
    repeated: bool
    help: str
    metavar: str | None
    minimum: float | None
    maximum: float | None
    above: float | None
    before: Any

    def convert(self, value: Any) -> Any:
        """Check a typed or textual value. Lists of numbers or choices may be comma-separated."""
        if not self.repeated:
            return self._convert_one(value)
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        items = list(value) if is_list else [value]
        if self.scalar is not str or self.choices:
            items = [p for i in items for p in (i.split(",") if isinstance(i, str) else [i])]
        return tuple(self._convert_one(item) for item in items)

    def _convert_one(self, value: Any) -> Any:
        if self.choices:
            for choice in self.choices:
                if str(choice).casefold() == str(value).strip().casefold():
                    return choice
            hint = near_match(str(value), map(str, self.choices))
            raise self._refusal(f"one of {listing(self.choices, 40)}", value, hint)
        if self.scalar is bool:
            if str(value).lower() not in ("true", "false"):
                raise self._refusal("true or false", value)
            return str(value).lower() == "true"
        if self.scalar is str:
            if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
                raise self._refusal("text", value)
            return str(value)
        return self._convert_number(value)

    def _convert_number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise self._refusal("a number", value)
        if self.scalar is int and not number.is_integer():
            raise self._refusal("a whole number", value)
        if self.minimum is not None and number < self.minimum:
            raise self._refusal(f"at least {self.minimum:g}", value)
        if self.above is not None and number <= self.above:
            raise self._refusal(f"above {self.above:g}", value)
        if self.maximum is not None and number > self.maximum:
            raise self._refusal(f"at most {self.maximum:g}", value)
        return int(number) if self.scalar is int else number

    def _refusal(self, wanted: str, value: Any, hint: str = "") -> InputError:
        return InputError(f"{flag(self.name)} must be {wanted}, not '{value}'{hint}.")


@dataclass(frozen=True)
class Parameters:
    """The base of every parameter object.

    Fields are declared with `setting` and typed as bool, int, float, str, a `Literal`, a
    `tuple[X, ...]` of one of those, or any of them `| None`.
    """

    def resolved(self) -> Self:
        """Fill in defaults that depend on other settings, and refuse combinations that clash.

        A rerun resolves the recorded values again, so this must leave its own result unchanged.
        """
        return self

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """Check and resolve values. `None` leaves a setting unset, whatever its default."""
        known = settings_of(cls)
        if unknown := [name for name in values if name not in known]:
            raise InputError(f"Unknown setting {unmatched(unknown, known)}.")
        given = {name: None if v is None else known[name].convert(v) for name, v in values.items()}
        return cls(**given).resolved()

    @classmethod
    def before_they_existed(cls, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """Values for the settings that an older record lacks, in the form of `as_dict`."""
        values = {
            field.name: field.default if (old := field.metadata["before"]) is UNSTATED else old
            for field in dataclasses.fields(cls)
            if field.name not in recorded
        }
        return _with_lists(values)

    def as_dict(self) -> dict[str, Any]:
        return _with_lists(dataclasses.asdict(self))


def _with_lists(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def settings_of(parameters: type) -> dict[str, Setting]:
    hints = typing.get_type_hints(parameters)
    settings = {}
    for field in dataclasses.fields(parameters):
        hint = hints[field.name]
        if typing.get_origin(hint) in (typing.Union, types.UnionType):
            hint = typing.get_args(hint)[0]
        repeated = typing.get_origin(hint) is tuple
        if repeated:
            hint = typing.get_args(hint)[0]
        choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
        scalar = type(choices[0]) if choices else hint
        settings[field.name] = Setting(
            field.name, field.default, scalar, choices, repeated, **field.metadata
        )
    return settings
