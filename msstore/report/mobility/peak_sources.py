"""A file's spectra in any order, with bounded memory: from the store, or else from the file."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.formats.mzml_writing.stored_spectra import (
    finite_peaks,
    terms_json,
    unpack_arrays,
    unpack_peaks,
)
from msstore.formats.spectra import SpectraFile
from msstore.formats.spectra.spectrum import NO_PEAKS, Numbers, Peaks

_BATCH_PEAKS = 4_000_000
_PEAKS_PER_DESCRIPTION = 200  # What a spectrum's terms weigh in memory.
_WHERE = "WHERE run_id = $run AND file = $file AND position BETWEEN $first AND $last"
_QUERIES = (
    f"SELECT position, part, mz, intensity, precise_intensity FROM spectrum_peaks {_WHERE}",
    f"SELECT position, terms FROM spectrum_terms {_WHERE}",
    f"SELECT position, array_number, part, array_values FROM spectrum_arrays {_WHERE} "
    "ORDER BY 1, 2, 3",
)


class Content(NamedTuple):
    mz: Peaks
    intensity: Peaks
    terms: str
    arrays: Sequence[Numbers]


def from_store(
    run: StoredRun, file: str, positions: Sequence[int], n_peaks: Sequence[int]
) -> Iterator[Content]:
    """The next batch is fetched while this one is written."""

    def fetch(batch: Sequence[int]) -> list[Content]:
        bindings = {"file": file, "first": min(batch), "last": max(batch)}
        with run.kept_open():
            peak_rows, term_rows, array_rows = [run.arrow(q, **bindings) for q in _QUERIES]
        peaks = unpack_peaks(peak_rows)
        terms = dict(zip(*term_rows.to_pydict().values(), strict=True))
        further: dict[int, list[Numbers]] = defaultdict(list)
        for (position, number), values in unpack_arrays(array_rows).items():
            further[position] += [NO_PEAKS] * (number - 1 - len(further[position])) + [values]
        return [Content(*peaks.get(p, (NO_PEAKS, NO_PEAKS)), terms[p], further[p]) for p in batch]

    numbers = np.cumsum(np.add(n_peaks, _PEAKS_PER_DESCRIPTION)) // _BATCH_PEAKS
    batches = np.split(np.asarray(positions), np.flatnonzero(np.diff(numbers)) + 1)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(fetch, batches[0].tolist())
        for batch in batches[1:]:
            ready, coming = coming.result(), pool.submit(fetch, batch.tolist())
            yield from ready
        yield from coming.result()


def from_file(path: Path, positions: Sequence[int], scratch: Path) -> Iterator[Content]:
    """The order may be the reverse of the file's, so the arrays wait in a temporary file."""
    with tempfile.TemporaryFile(dir=scratch) as spill:

        def put(values: Numbers) -> tuple[int, int, str]:
            return spill.tell(), spill.write(values.tobytes()), values.dtype.str

        def take(offset: int, size: int, dtype: str) -> Numbers:
            spill.seek(offset)
            return np.frombuffer(spill.read(size), dtype)

        places = {}
        for spectrum in SpectraFile(path, keep_terms=True):
            finite_peaks(spectrum)
            mz = spectrum.mz.astype(np.float64, copy=False)
            arrays = mz, spectrum.intensity, *(array.values for array in spectrum.arrays)
            places[spectrum.position] = list(map(put, arrays)), terms_json(spectrum)
        for own, terms in map(places.__getitem__, positions):
            mz, intensity, *further = (take(*place) for place in own)
            yield Content(mz, intensity, terms, further)
