"""A spectrum, the same whichever format it came from."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.formats.spectra.activations import ACTIVATIONS as ACTIVATIONS

Peaks = NDArray[np.floating[Any]]
Numbers = NDArray[Any]
Polarity = Literal["positive", "negative"]

MAX_PEAKS = 50_000_000
NO_PEAKS: Peaks = np.empty(0)

# OpenMS joins an id to the rest of a title with underscores.
_SCAN_FIELD = re.compile(r"(?i)(?<![a-z0-9])(?:scan|scanId)=(\d{1,18})(?![a-z0-9])")
_SPECTRUM_FIELD = re.compile(r"(?:^|_)spectrum=(\d{1,18})(?:$|_)")
# In these ids `scan` counts within a frame, or counts the spectra of another detector.
_IS_NO_SCAN_NUMBER = re.compile(r"(?<![A-Za-z])(?:frame=|merged=|controllerType=[1-9])")


class Malformed(Exception):
    """A fault in a file's content. `SpectraFile` adds the file's name and the remedy."""


class Term(NamedTuple):
    """An mzML parameter as written. `section` is the element that holds it, such as `scan`.

    A user parameter has no accession.
    """

    section: str
    accession: str | None
    name: str
    value: str
    unit_accession: str | None = None
    unit_name: str | None = None


class DataArray(NamedTuple):
    """An mzML array such as that of the drift times, in the number type that the file has."""

    kind: Term
    values: Numbers


@dataclass(slots=True)
class Precursor:
    """`spectrum_ref` is the native id of the survey scan. `activation` holds PSI-MS accessions."""

    mz: float | None = None
    charge: int | None = None
    intensity: float | None = None
    spectrum_ref: str | None = None
    isolation_target_mz: float | None = None
    isolation_lower_offset: float | None = None
    isolation_upper_offset: float | None = None
    activation: tuple[str, ...] = ()
    collision_energy: float | None = None
    terms: tuple[Term, ...] = ()


@dataclass(slots=True)
class Spectrum:
    """`None` means that the file does not say.

    `position` counts from 1. The arrays are in the file's order, which need not be that of m/z,
    and of its precision: float32 where it stores that, else float64. They may be read-only.
    `arrays` are the further ones, which are read together with `terms`.
    """

    position: int
    native_id: str
    scan: int | None
    ms_level: int | None
    time_s: float | None
    mz: Peaks
    intensity: Peaks
    polarity: Polarity | None = None
    is_centroid: bool | None = None
    is_ion_trap: bool = False
    precursors: tuple[Precursor, ...] = ()
    title: str | None = None
    terms: tuple[Term, ...] = ()
    arrays: tuple[DataArray, ...] = ()


def scan_in_id(native_id: str) -> int | None:
    """N of `scan=N` or `spectrum=N`, or an id that is nothing but a number."""
    if found := _SCAN_FIELD.search(native_id) or _SPECTRUM_FIELD.search(native_id):
        return None if _IS_NO_SCAN_NUMBER.search(native_id) else int(found[1])
    return int(native_id) if native_id.isdecimal() and len(native_id) <= 18 else None


def number(text: str | None, what: str) -> float | None:
    """None for an absent, empty or non-finite value."""
    if not text:
        return None
    try:
        value = float(text)
    except ValueError:
        raise Malformed(f"its {what} '{text[:40]}' is not a number") from None
    return value if value - value == 0 else None


def whole_number(text: str | None, what: str) -> int | None:
    value = number(text, what)
    if value is not None and not (value.is_integer() and abs(value) < 2**31):
        raise Malformed(f"its {what} '{text}' is not a whole number of a usual size")
    return None if value is None else int(value)
