"""Whole spectra as rows of `spectrum_peaks`, `spectrum_terms` and `spectrum_arrays`, and back."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.arrays import Integers
from msstore.contract.record import RunRecord
from msstore.errors import InputError
from msstore.formats.checksums import sha256_of
from msstore.formats.mzml_writing.terms import further_terms, precursor_terms
from msstore.formats.spectra import Precursor, Spectrum, Term
from msstore.formats.spectra.spectrum import DataArray, Numbers, Peaks

# DuckDB holds 122,880 rows in memory at a time, and compresses each such group on one core.
# With a row per spectrum, that would be the whole file.
PEAKS_PER_ROW = 32
_BATCH_PEAKS, _BATCH_SPECTRA = 500_000, 2000


class SpectrumPacker:
    """`add` each spectrum of one file inside a `with` block. `emit` is called on another thread."""

    def __init__(self, file: str, emit: Callable[[str, pa.Table], None]) -> None:
        self._file, self._emit = file, emit
        self._batch: list[Spectrum] = []
        self._n_peaks = 0
        self._pool = ThreadPoolExecutor(1)
        self._pending: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self._pool:
            if not failure:
                self._wait()
                self._write(self._batch)

    def add(self, spectrum: Spectrum) -> None:
        self._batch.append(spectrum)
        self._n_peaks += len(spectrum.mz)
        if self._n_peaks >= _BATCH_PEAKS or len(self._batch) >= _BATCH_SPECTRA:
            self._wait()
            self._pending = self._pool.submit(self._write, self._batch)
            self._batch, self._n_peaks = [], 0

    def _wait(self) -> None:
        if self._pending:
            self._pending.result()

    def _write(self, spectra: list[Spectrum]) -> None:
        if not spectra:
            return
        positions = [spectrum.position for spectrum in spectra]
        terms: dict[str, Any] = {"position": positions, "terms": list(map(terms_json, spectra))}
        tables = {"spectrum_peaks": peak_rows(spectra), "spectrum_terms": terms}
        if any(spectrum.arrays for spectrum in spectra):
            tables["spectrum_arrays"] = _array_rows(spectra)
        for table, columns in tables.items():
            file = pa.repeat(self._file, len(columns["position"]))
            self._emit(table, pa.table({"file": file, **columns}))


def _stretches(lengths: list[int]) -> tuple[Integers, Integers, NDArray[np.int32]]:
    """For arrays laid end to end: the rows that each takes, each row's part, and its offsets."""
    sizes = np.array(lengths)
    n_rows = -(-sizes // PEAKS_PER_ROW)
    parts = np.arange(n_rows.sum()) - np.repeat(n_rows.cumsum() - n_rows, n_rows)
    starts = np.repeat(sizes.cumsum() - sizes, n_rows) + parts * PEAKS_PER_ROW
    return n_rows, parts + 1, np.append(starts, sizes.sum()).astype(np.int32)


def _array_rows(spectra: list[Spectrum]) -> dict[str, Any]:
    positions, numbers, arrays = zip(
        *((s.position, n, a.values) for s in spectra for n, a in enumerate(s.arrays, 1)),
        strict=True,
    )
    n_rows, parts, offsets = _stretches(list(map(len, arrays)))
    return {
        "position": np.repeat(positions, n_rows),
        "array_number": np.repeat(numbers, n_rows),
        "part": parts,
        "array_values": pa.ListArray.from_arrays(offsets, np.concatenate(arrays, dtype=np.float64)),
    }


def unpack_arrays(rows: pa.Table) -> dict[tuple[int, int], Numbers]:
    """By position and array number, from rows in that order and by part. An empty one has none."""
    lists = rows["array_values"].combine_chunks()
    firsts = np.flatnonzero(rows["part"].to_numpy() == 1)
    if not len(firsts):
        return {}
    offsets = lists.offsets.to_numpy()
    arrays = np.split(
        lists.flatten().to_numpy(zero_copy_only=False), offsets[firsts[1:]] - offsets[0]
    )
    keys = (rows[name].to_numpy()[firsts].tolist() for name in ("position", "array_number"))
    return dict(zip(zip(*keys, strict=True), arrays, strict=True))


def peak_rows(spectra: list[Spectrum]) -> dict[str, Any]:
    """The columns of `spectrum_peaks` but the file."""
    n_rows, parts, offsets = _stretches([len(spectrum.mz) for spectrum in spectra])
    mz = np.concatenate([spectrum.mz for spectrum in spectra], dtype=np.float64)
    intensity = _narrowed(np.concatenate([spectrum.intensity for spectrum in spectra]))
    column = "intensity" if intensity.dtype == np.float32 else "precise_intensity"
    return {
        "position": np.repeat([spectrum.position for spectrum in spectra], n_rows),
        "part": parts,
        "mz": pa.ListArray.from_arrays(offsets, mz),
        column: pa.ListArray.from_arrays(offsets, intensity),
    }


def _narrowed(values: Peaks) -> Peaks:
    """As float32 where that loses nothing, which is so for most instruments' intensities."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32, copy=False)
    return single if single is values or np.array_equal(single, values) else values


def unpack_peaks(rows: pa.Table) -> dict[int, tuple[Peaks, Peaks]]:
    """The m/z and intensity arrays by position. A spectrum without peaks has no rows."""
    peaks: dict[int, tuple[Peaks, Peaks]] = {}
    for column in ("intensity", "precise_intensity"):
        valid = rows[column].is_valid().to_numpy()
        if not valid.any():
            continue
        own = rows if valid.all() else rows.filter(valid)
        order = np.lexsort([own["part"].to_numpy(), own["position"].to_numpy()])
        own = own.take(order) if (np.diff(order) < 0).any() else own
        mz, intensity = (own[name].combine_chunks() for name in ("mz", column))
        positions, first_rows = np.unique(own["position"].to_numpy(), return_index=True)
        offsets = mz.offsets.to_numpy()
        cuts = offsets[first_rows[1:]] - offsets[0]
        arrays = (np.split(lists.flatten().to_numpy(), cuts) for lists in (mz, intensity))
        peaks.update(zip(positions.tolist(), zip(*arrays, strict=True), strict=True))
    return peaks


def finite_peaks(spectrum: Spectrum) -> int:
    """Drop the peaks that hold NaN or infinity, and count them."""
    mz, intensity = spectrum.mz, spectrum.intensity
    with np.errstate(all="ignore"):
        if math.isfinite(np.add.reduce(mz) + np.add.reduce(intensity)):
            return 0
    is_finite = np.isfinite(mz) & np.isfinite(intensity)
    spectrum.mz, spectrum.intensity = mz[is_finite], intensity[is_finite]
    spectrum.arrays = tuple(
        DataArray(kind, values[is_finite] if len(values) == len(mz) else values)
        for kind, values in spectrum.arrays
    )
    return len(mz) - len(spectrum.mz)


def terms_json(spectrum: Spectrum) -> str:
    """All that a spectrum says beyond its peaks and its row of `spectra`."""
    precursors = [[p.spectrum_ref, precursor_terms(p)] for p in spectrum.precursors]
    kinds = array_kinds(spectrum.arrays)
    return json.dumps([further_terms(spectrum.terms), precursors, *kinds], separators=(",", ":"))


def parse_terms(text: str) -> tuple[tuple[Term, ...], tuple[Precursor, ...], list[Any]]:
    """Also the `array_kinds`."""
    terms, stored, *kinds = json.loads(text)
    precursors = (Precursor(spectrum_ref=parent, terms=as_terms(own)) for parent, own in stored)
    return as_terms(terms), tuple(precursors), kinds


def array_kinds(arrays: Iterable[DataArray]) -> list[Any]:
    """For JSON: what each holds, and its number type."""
    return [[kind, values.dtype.str] for kind, values in arrays]


def as_arrays(kinds: list[Any], arrays: Iterable[Numbers]) -> tuple[DataArray, ...]:
    return tuple(
        DataArray(Term._make(kind), values.astype(dtype, copy=False))
        for (kind, dtype), values in zip(kinds, arrays, strict=False)
    )


def as_terms(rows: Iterable[Iterable[Any]]) -> tuple[Term, ...]:
    return tuple(map(Term._make, rows))


def unchanged_input(record: RunRecord, role: str, name: str) -> Path:
    """The file that a run without stored peaks read, if it is still what it was."""
    file = next(file for file in record.inputs if (file.role, file.file) == (role, name))
    path, problem = Path(file.path or name), "is no longer there"
    if path.is_file():
        if sha256_of(path) == file.sha256:
            return path
        problem = "has changed since"
    raise InputError(
        f"The run '{record.name}' was stored without peaks, and {path} {problem}. "
        "Put the file back, or repeat the run."
    )
