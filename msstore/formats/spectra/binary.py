"""Peak arrays as XML formats hold them: base64, perhaps transformed and compressed."""

from __future__ import annotations

import binascii
from typing import Any, NamedTuple

import numpy as np
import pybase64
from isal import isal_zlib

from msstore.formats.spectra import numpress
from msstore.formats.spectra.spectrum import MAX_PEAKS, Malformed, Numbers, Peaks

_DICTIONARY_HEADER_BYTES = 16


class Encoding(NamedTuple):
    """`dtype` is in NumPy's notation, and `compressor` is zlib or zstd.

    `transform` is a Numpress scheme, which overrides `dtype`, or `shuffle`, `dictionary`,
    `delta prediction` or `linear prediction`.
    """

    dtype: str
    compressor: str | None = None
    transform: str | None = None

    @property
    def is_numpress(self) -> bool:
        return self.transform in numpress.DECODERS


def decode_array(text: str | None, encoding: Encoding, length: int) -> Peaks:
    return as_peaks(decode_numbers(text, encoding, length))


def as_peaks(values: Numbers) -> Peaks:
    is_usual = values.dtype.kind == "f" and values.itemsize >= 4
    return values if is_usual else values.astype(np.float64)


def decode_numbers(text: str | None, encoding: Encoding, length: int) -> Numbers:
    """Exactly `length` values. Nothing is inflated beyond what that many can occupy."""
    if not 0 <= length <= MAX_PEAKS:
        raise Malformed(f"it declares an array of {length:,} values; the limit is {MAX_PEAKS:,}")
    raw = _from_base64(text or "")
    if raw and encoding.compressor:
        size = length * np.dtype(encoding.dtype).itemsize
        if encoding.is_numpress:
            size = numpress.largest_size(length)
        elif encoding.transform == "dictionary":
            size += _DICTIONARY_HEADER_BYTES + 4 * length
        raw = (_inflate if encoding.compressor == "zlib" else _unzstd)(raw, size, length)
    values = restored(raw, encoding, length)
    if len(values) != length:
        raise Malformed(f"an array holds {len(values):,} values, but {length:,} are declared")
    return values


def restored(raw: bytes, encoding: Encoding, length: int) -> Numbers:
    """The values of an array that is no longer compressed."""
    dtype, transform = np.dtype(encoding.dtype), encoding.transform if raw else None
    if transform in numpress.DECODERS:
        return numpress.DECODERS[transform](raw)
    if transform == "dictionary":
        return _looked_up(raw, dtype, length)
    if len(raw) % dtype.itemsize:
        raise Malformed(f"an array of {len(raw):,} bytes ends in the middle of a value")
    values = _unshuffled(raw, dtype) if transform == "shuffle" else np.frombuffer(raw, dtype)
    if not dtype.isnative:
        values = values.astype(dtype.newbyteorder("="))
    if transform and transform.endswith("prediction"):
        from msstore.formats.spectra.prediction import undo_prediction  # It loads numba.

        values = as_peaks(values).copy()
        undo_prediction(values, transform == "linear prediction")
    return values


def _unshuffled(raw: bytes, dtype: np.dtype[Any]) -> Numbers:
    """The first bytes of all values come first, then their second bytes, and so on."""
    return np.frombuffer(raw, np.uint8).reshape(dtype.itemsize, -1).T.copy().view(dtype).ravel()


def _looked_up(raw: bytes, dtype: np.dtype[Any], length: int) -> Numbers:
    """Where the indices start, the number of distinct values, those values, and the indices."""
    start, n_values = (int.from_bytes(raw[at : at + 8], "little") for at in (0, 8))
    width, rest = divmod(len(raw) - start, length or 1)
    is_sound = start == _DICTIONARY_HEADER_BYTES + n_values * dtype.itemsize and not rest
    if is_sound and not length:
        return np.empty(0, dtype)
    if is_sound and width in (1, 2, 4, 8):
        indices = _unshuffled(raw[start:], np.dtype(f"<u{width}"))
        if indices.max() < n_values:
            return _unshuffled(raw[_DICTIONARY_HEADER_BYTES:start], dtype)[indices]
    raise Malformed("a dictionary-encoded array is damaged")


def _from_base64(text: str) -> bytes:
    try:
        try:
            return pybase64.b64decode(text, validate=True)
        except binascii.Error:  # Some programs wrap the lines.
            return pybase64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise Malformed("an array is not valid base64") from None


def _inflate(raw: bytes, size: int, length: int) -> bytes:
    stream = isal_zlib.decompressobj()
    try:
        inflated = stream.decompress(raw, size + 1)
    except isal_zlib.error as error:  # type: ignore[misc]  # Its stub has the wrong type.
        raise Malformed(f"a compressed array is damaged ({error})") from None
    if len(inflated) > size:
        raise Malformed(f"a compressed array inflates past its declared {length:,} values")
    if not stream.eof:
        raise Malformed("a compressed array is cut short")
    return inflated


def _unzstd(raw: bytes, size: int, length: int) -> bytes:
    import pyarrow as pa

    try:
        with pa.CompressedInputStream(pa.BufferReader(raw), "zstd") as stream:
            inflated: bytes = stream.read(size + 1)
    except (OSError, pa.ArrowException) as error:
        raise Malformed(f"a compressed array is cut short or damaged ({error})") from None
    if len(inflated) > size:
        raise Malformed(f"a compressed array inflates past its declared {length:,} values")
    return inflated
