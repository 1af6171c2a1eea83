"""Checksums of files, taken at once or on other threads while the work goes on."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import NamedTuple

from msstore.errors import InputError

# Each block waits twice for the interpreter, so `hashlib.file_digest`'s small ones would stall.
_BLOCK_BYTES = 2**22


class Checksum(NamedTuple):
    digest: str
    size_bytes: int


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def checksums_of(files: Sequence[tuple[Path, str]]) -> Iterator[Callable[[], list[Checksum]]]:
    """Of each file by its algorithm. A call waits for them, and leaving the block stops them."""
    is_left = Event()
    with ThreadPoolExecutor(4) as pool:
        try:
            futures = [pool.submit(_checksum, *file, is_left) for file in files]
            yield lambda: [future.result() for future in futures]
        finally:
            is_left.set()


def _checksum(path: Path, algorithm: str, is_left: Event) -> Checksum:
    digest = hashlib.new(algorithm, usedforsecurity=False)
    try:
        with path.open("rb") as file:
            while not is_left.is_set() and (block := file.read(_BLOCK_BYTES)):
                digest.update(block)
            return Checksum(digest.hexdigest(), file.tell())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
