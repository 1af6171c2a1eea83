"""Matching the names in a sample sheet to the headers of a table of intensities."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, unmatched
from msstore.formats.file_names import file_name, file_stem


def run_name(name: str) -> str:
    r"""`run1` for `D:\data\run1.mzML`. A name that is not a raw file's stays as it is."""
    stem = file_stem(name)
    return name if stem == file_name(name) else stem


def _as_r_writes(name: str) -> str:
    """R turns punctuation into dots, and puts an X before a leading digit."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]+", ".", name.casefold()))


class SampleNames:
    """A sheet may name a column in full, by its file or by its short name, in any case."""

    def __init__(self, samples: Mapping[str, str]) -> None:
        """`samples` maps each header to its short name."""
        self._samples = samples
        loose = {
            (loosen(spelling), header)
            for header, short in samples.items()
            for spelling in (header, short, run_name(header), file_name(header))
            for loosen in (str.casefold, _as_r_writes)
        }
        counts = Counter(spelling for spelling, _ in loose)
        self._headers = {spelling: header for spelling, header in loose if counts[spelling] == 1}
        self._headers |= {short: header for header, short in samples.items()}
        self._headers |= {header: header for header in samples}

    def header(self, name: str) -> str | None:
        short = run_name(name)
        tries = (name, name.casefold(), short.casefold(), _as_r_writes(short))
        return next((self._headers[text] for text in tries if text in self._headers), None)

    def headers(self, names: Sequence[str], listed_in: str, table: str, warn: Warn) -> list[str]:
        """The header of each name. Columns that no name claims are warned of."""
        found = [self.header(name) for name in names]
        headers = [header for header in found if header]
        spare = [short for header, short in self._samples.items() if header not in headers]
        if absent := [name for name, header in zip(names, found, strict=True) if header is None]:
            raise InputError(
                f"{listed_in} names {counted(len(absent), 'sample')} that {table} does not have: "
                f"{unmatched(absent, spare)}. Its columns that match no sample: "
                f"{listing(spare) or 'none'}. Make the names agree."
            )
        if len(set(headers)) < len(headers):
            raise InputError(f"{listed_in} names one column of {table} twice. Keep one.")
        if spare:
            warn(
                f"{table}: {counted(len(spare), 'column')} not in the sample sheet and so not "
                f"analysed: {listing(spare)}."
            )
        return headers
