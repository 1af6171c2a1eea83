"""mzMLb: an HDF5 file that holds the mzML text in one dataset and the arrays in others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from msstore.contract.task import Advance
from msstore.errors import InputError
from msstore.formats.spectra.binary import Encoding, restored
from msstore.formats.spectra.spectrum import MAX_PEAKS, Malformed, Numbers

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHUNK_BYTES, _CACHE_BYTES = 2**16, 2**24


class Container:
    def __init__(self, handle: Any, size: int) -> None:
        self._handle, self._size = handle, size
        self._datasets: dict[str, Any] = {}

    def chunks(self, advance: Advance) -> Iterator[bytes]:
        """The mzML text. `advance` is told of a like share of the file's bytes."""
        text, reported = self._dataset("mzML"), 0
        for start in range(0, len(text), _CHUNK_BYTES):
            # Some writers leave the last block padded.
            yield text[start : start + _CHUNK_BYTES].tobytes().rstrip(b"\0")
            share = self._size * min(start + _CHUNK_BYTES, len(text)) // len(text)
            advance(share - reported)
            reported = share

    def array(self, name: str, offset: int, length: int, encoding: Encoding) -> Numbers:
        dataset = self._dataset(name)
        if not (offset >= 0 and 0 <= length <= MAX_PEAKS and offset + length <= len(dataset)):
            raise Malformed(f"an array reaches beyond the dataset '{name}'")
        values = dataset[offset : offset + length]
        # HDF5 has undone the compression. Numpress leaves bytes, and all else numbers.
        stored = encoding if encoding.is_numpress else encoding._replace(dtype=values.dtype.str)
        if not encoding.is_numpress and values.dtype.kind not in "fiu":
            raise Malformed(f"the dataset '{name}' does not hold numbers")
        return restored(values.tobytes(), stored, length)

    def _dataset(self, name: str) -> Any:
        """Only data inside this file: HDF5 can also point to other files."""
        import h5py

        if name not in self._datasets:
            link = None if "/" in name else self._handle.get(name, getlink=True)
            found = self._handle[name] if isinstance(link, h5py.HardLink) else None
            is_plain = isinstance(found, h5py.Dataset) and found.ndim == 1
            if found is None or not is_plain or found.external or found.is_virtual:
                raise Malformed(f"it is an HDF5 file, but lacks mzMLb's dataset '{name}'")
            self._datasets[name] = found
        return self._datasets[name]


@contextmanager
def opened(path: Path) -> Iterator[Container]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path.name} is an HDF5 file, as mzMLb is. "
            'To read it: pip install ".[mzmlb]" in the msstore folder'
        ) from None
    with suppress(ImportError):
        import hdf5plugin  # noqa: F401  # Importing it adds the Blosc and Zstandard filters.
    try:
        with h5py.File(path, "r", rdcc_nbytes=_CACHE_BYTES) as handle:
            yield Container(handle, path.stat().st_size)
    except (OSError, KeyError, RuntimeError) as error:
        raise Malformed(f"its HDF5 content is cut short or damaged ({error})") from None
