"""Which spectra file each row of the PSM table means."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from pathlib import Path

from msstore.contract.kind import Inputs
from msstore.contract.sources import MemoryFile, Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.file_names import file_name
from msstore.formats.search_results.psms import FILE_COLUMNS, PsmTable, read_psms
from msstore.formats.spectra.folder import locate, spectra_files
from msstore.formats.text import read_bytes


@lru_cache(maxsize=1)
def _parsed(name: str, content: bytes) -> tuple[PsmTable, list[str]]:
    """The table is needed to plan a run and again to compute it, and is slow to parse."""
    warnings: list[str] = []
    return read_psms(MemoryFile(name, content), warnings.append), warnings


def take_psms(source: Source, warn: Warn) -> PsmTable:
    psms, warnings = _parsed(source.name, read_bytes(source))
    _parsed.cache_clear()
    for message in warnings:
        warn(message)
    return psms


def named_files(inputs: Inputs) -> list[Path]:
    """For hashing, before the run starts. The run itself gives the warnings."""
    source = inputs["psms"][0]
    psms, _ = _parsed(source.name, read_bytes(source))
    places = [place for place in inputs["spectra"] if isinstance(place, Path)]
    return sorted(set(files_by_name(psms, places, lambda _: None).values()))


def files_by_name(psms: PsmTable, places: list[Path], warn: Warn) -> dict[str, Path]:
    """By the name as the table writes it. It is an error if none is there."""
    available, counts = spectra_files(places), Counter(psms.files())
    where = " or ".join(map(str, places))
    if not available:
        raise InputError(
            f"{where} holds no mzML, mzXML or MGF file. Give --spectra the folder that does; "
            "raw files must be converted first."
        )
    if not psms.banner_file and not psms.table.find(*FILE_COLUMNS):
        if len(available) > 1:
            psms.table.require(*FILE_COLUMNS)
        return {"": available[0]}

    located = locate(counts, available, warn)
    absent = [name for name in counts if name not in located]
    names = unmatched(map(file_name, absent), (file.name for file in available), 5)
    if absent and not located:
        raise InputError(
            f"{psms.table.name} names {names}, but {where} holds "
            f"{listing((file.name for file in available), 5)}. Make the names agree."
        )
    if absent:
        warn(
            f"Skipped {counted(sum(counts[name] for name in absent), 'row')} whose spectra file "
            f"is not in {where}: {names}."
        )
    for file, n_names in Counter(located.values()).items():
        if n_names > 1:
            spellings = [name for name in located if located[name] == file]
            warn(f"{listing(spellings, 3)} were all taken to mean {file.name}.")
    return located
