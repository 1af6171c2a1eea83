"""Finding the spectra file that a table means, which often names the raw file instead."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from msstore.contract.sources import suffix
from msstore.contract.task import Warn
from msstore.errors import InputError, listing
from msstore.formats.file_names import file_name, file_stem

SUFFIXES = (".mzml", ".mzmlb", ".mzxml", ".mgf")


def spectra_files(places: Iterable[Path]) -> list[Path]:
    """The files given, and the spectra files directly in the folders given."""
    files: list[Path] = []
    for place in places:
        try:
            inside = sorted(place.iterdir()) if place.is_dir() else None
        except OSError as error:
            raise InputError(f"Cannot list {place}: {error.strerror}.") from error
        files += [place] if inside is None else filter(_is_spectra_file, inside)
    return list(dict.fromkeys(files))


def _is_spectra_file(path: Path) -> bool:
    return suffix(path.name) in SUFFIXES and not path.name.startswith("._") and path.is_file()


def locate(names: Iterable[str], files: Sequence[Path], warn: Warn) -> dict[str, Path]:
    """The file for each name that has one: of that very name, else of that stem in any case."""
    by_stem: dict[str, list[Path]] = {}
    for file in files:
        by_stem.setdefault(_stem(file.name), []).append(file)
    located = {}
    for name in names:
        wanted = file_name(name)
        alike = sorted(by_stem.get(_stem(wanted), []), key=lambda file: _preference(file, wanted))
        if not alike:
            continue
        best = located[name] = alike[0]
        if twins := [file for file in alike[1:] if file.name == best.name]:
            raise InputError(f"'{name}' could be {best} or {twins[0]}. Give only one of them.")
        if len(alike) > 1 and best.name != wanted:
            warn(f"'{name}' could be {listing(file.name for file in alike)}; the first was read.")
    return located


def _stem(name: str) -> str:
    return re.sub(r"\.(ms2|mz5)$", "", file_stem(unicodedata.normalize("NFC", name).casefold()))


def _preference(file: Path, wanted: str) -> tuple[bool, bool, int]:
    kind = suffix(file.name)
    return file.name != wanted, kind != suffix(wanted), (*SUFFIXES, kind).index(kind)
