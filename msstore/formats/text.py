"""From a file as it was saved to text: gzip, byte-order marks, code pages and line ends."""

from __future__ import annotations

import codecs
import io
import locale
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from msstore.contract.sources import MemoryFile, Source
from msstore.contract.task import Warn
from msstore.errors import InputError

MAX_INFLATED_BYTES = 4 * 2**30
_KEPT_UNMEASURED_BYTES = 2**27

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\u00ad": ""}
_UNDECODED = re.compile("[\udc80-\udcff]")
# Western text has few accented letters in a row; other scripts have little else.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4,}|(?:[\x81-\x9f][\x40-\xff]){3}")


def read_bytes(source: Source) -> bytes:
    """The content, gunzipped if it is gzip, whatever the file is called."""
    try:
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source.content) as file:
            if not file.seekable():
                return read_bytes(MemoryFile(source.name, file.read()))
            is_gzip = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            return _inflate(file, source) if is_gzip else file.read()
    except FileNotFoundError:
        raise InputError(f"{source} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from error


@contextmanager
def open_bytes(source: Source) -> Iterator[BinaryIO]:
    """As `read_bytes`, for a file that may be too large to hold."""
    from isal import igzip, isal_zlib

    try:
        file = source.open("rb") if isinstance(source, Path) else io.BytesIO(source.content)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    with file:
        is_gzip = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        try:
            yield cast(BinaryIO, igzip.IGzipFile(fileobj=file)) if is_gzip else file
        except (igzip.BadGzipFile, EOFError, isal_zlib.error) as error:  # type: ignore[misc]
            problem = f"{source} is damaged or cut short ({error}). Copy it again."
            raise InputError(problem) from error


def _inflate(file: BinaryIO, source: Source) -> bytes:
    """A large file is measured before it is kept, so that refusing it takes little memory."""
    from isal import igzip, isal_zlib

    parts, size = [], 0
    try:
        with igzip.IGzipFile(fileobj=file) as inflated:
            while part := inflated.read(2**22):
                size += len(part)
                if size > MAX_INFLATED_BYTES:
                    raise InputError(f"{source} inflates past the limit of 4 GiB for a text file.")
                if size <= _KEPT_UNMEASURED_BYTES:
                    parts.append(part)
        if size <= _KEPT_UNMEASURED_BYTES:
            return b"".join(parts)
        parts.clear()
        file.seek(0)
        with igzip.IGzipFile(fileobj=file) as inflated:
            return bytes(inflated.read(size))
    except (OSError, EOFError, isal_zlib.error) as error:  # type: ignore[misc]
        raise InputError(f"{source} is damaged or cut short ({error}). Copy it again.") from error


def read_text(source: Source, warn: Warn) -> str:
    """The text of a file, with `\\n` line ends and composed accents."""
    return decode(read_bytes(source), source.name, warn)


def decode(content: bytes, name: str, warn: Warn) -> str:
    text = _decode(content, name, warn)
    if "\0" in text:
        if text[:4096].count("\0") > 16 or "\0" in text[:16]:
            raise InputError(f"{name} is not a text file. Save it as text, in UTF-8.")
        warn(f"{name}: removed {text.count(chr(0)):,} NUL characters.")
        text = text.replace("\0", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return as_it_looks(text)


def as_it_looks(text: str) -> str:
    """Text that looks the same is the same: accents composed, and no invisible differences."""
    if text.isascii():
        return text
    for hidden, plain in _LOOKALIKES.items():
        text = text.replace(hidden, plain)
    return unicodedata.normalize("NFC", text)


def _decode(content: bytes, name: str, warn: Warn) -> str:
    if wide := _wide_encoding(content):
        try:
            return content.decode(wide)
        except UnicodeDecodeError as error:
            raise InputError(f"{name} is damaged {wide} text. Save it again as UTF-8.") from error
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if b"\0" in content[:4096]:
        raise InputError(f"{name} is not a text file. Save it as text, in UTF-8.")
    if encoding := _declared_code_page():
        try:
            text = content.decode(encoding)
        except (UnicodeDecodeError, LookupError) as error:
            raise InputError(f"{name} is neither UTF-8 nor {encoding}: {error}") from error
    else:
        encoding, text = "Windows-1252", _as_western(content, name, line)
    warn(f"{name} is not UTF-8 (line {line}) and was read as {encoding}. Check accented names.")
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _declared_code_page() -> str | None:
    local = locale.getencoding() if os.name == "nt" else None
    return os.environ.get("MSSTORE_ENCODING") or (None if local in ("cp1252", "cp65001") else local)


def _as_western(content: bytes, name: str, line: int) -> str:
    """Decode what is not UTF-8 as Windows-1252, so that a file edited in both survives."""
    text = content.decode(errors="surrogateescape")
    if any(_is_undecodable(run) for run in _OTHER_SCRIPT.findall(content)):
        raise InputError(
            f"{name}, line {line}: the encoding is neither UTF-8 nor Western European. Save the "
            "file as UTF-8, or name its code page, as in MSSTORE_ENCODING=cp1251."
        )
    return _UNDECODED.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _is_undecodable(run: bytes) -> bool:
    return len(_UNDECODED.findall(run.decode(errors="surrogateescape"))) >= 2
