"""Random access to a genome in a FASTA file, which stays on disk.

One pass counts the bases and notes where each block of the file lies; `fetch` reads only the
blocks it needs. An index library would write beside the genome, and refuse plain gzip and
uneven lines.
"""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.contract.task import Advance
from msstore.errors import InputError

Codes = NDArray[np.uint8]
"""A sequence with 0 to 3 for A, C, G and T, and `UNKNOWN` for any other letter."""
Positions = NDArray[np.int64]

UNKNOWN = 4
BLOCK_BYTES = 2**18

_NOT_DNA = 5
_LETTERS = {letter: code for code, letter in enumerate("ACGT")}
_LETTERS |= dict.fromkeys("NRYKMSWBDHVX-", UNKNOWN)
_TO_CODE = bytes(_LETTERS.get(chr(byte).upper(), _NOT_DNA) for byte in range(128)).ljust(256, b"\5")
_LAYOUT = b" \t\r\n\x1a"
_LINE_END = re.compile(rb"[\r\n]")


def _codes(text: bytes) -> Codes:
    return np.frombuffer(text.translate(_TO_CODE, _LAYOUT), np.uint8)


def encode(sequence: str) -> Codes:
    return np.minimum(_codes(sequence.encode("ascii", "replace")), UNKNOWN)


def count_bases(codes: Codes) -> Positions:
    """How many there are of A, C, G and T."""
    return np.array([np.count_nonzero(codes == base) for base in range(UNKNOWN)], dtype=np.int64)


class Spans(NamedTuple):
    """Sorted intervals that exclude their end."""

    starts: Positions
    ends: Positions


@dataclass(frozen=True)
class Genome:
    """Positions count through all chromosomes, laid end to end.

    Chromosome `i` lies between `bounds[i]` and `bounds[i + 1]`. `known` are the stretches of
    only A, C, G and T. Each row of `blocks` is a first position, a file offset and a size.
    """

    path: Path
    names: list[str]
    bounds: Positions
    base_counts: Positions
    known: Spans
    blocks: Positions

    def chromosome_at(self, positions: Positions) -> Positions:
        return np.searchsorted(self.bounds, positions, "right") - 1

    def fetch(self, starts: Positions, ends: Positions) -> Codes:
        """The bases of these intervals, joined in the order given."""
        lengths = ends - starts
        joined = np.empty(lengths.sum(), np.uint8)
        shifts = np.cumsum(lengths) - lengths - starts
        for block_start, codes, owners, begins, sizes in self._pieces(starts, ends):
            for size, alike in _groups(sizes):
                pieces = _windows(codes, size)[begins[alike]]
                _windows(joined, size)[shifts[owners[alike]] + block_start + begins[alike]] = pieces
        return joined

    def count_gc(self, starts: Positions, ends: Positions) -> Positions:
        """The number of G and C in each interval, without holding their sequences."""
        counts = np.zeros(len(starts), np.int64)
        for _, codes, owners, begins, sizes in self._pieces(starts, ends):
            before = np.append(0, np.cumsum((codes == 1) | (codes == 2), dtype=np.int32))
            counts[owners] += before[begins + sizes] - before[begins]
        return counts

    def _pieces(
        self, starts: Positions, ends: Positions
    ) -> Iterator[tuple[int, Codes, Positions, Positions, Positions]]:
        """Each block that the intervals touch, in file order, since gzip only seeks forwards.

        With its first position and its bases come the intervals, and the offset and size of
        their pieces in it.
        """
        first = np.searchsorted(self.blocks[:, 0], starts, "right") - 1
        n_pieces = np.searchsorted(self.blocks[:, 0], ends) - first
        owner = np.repeat(np.arange(len(starts)), n_pieces)
        block = np.arange(len(owner)) + (first - np.cumsum(n_pieces) + n_pieces)[owner]
        with _opened(self.path) as file:
            for index, pieces in _groups(block):
                position, offset, n_bytes = self.blocks[index].tolist()
                file.seek(offset)
                codes, owners = _codes(file.read(n_bytes)), owner[pieces]
                begins = np.maximum(starts[owners] - position, 0)
                sizes = np.minimum(ends[owners] - position, len(codes)) - begins
                yield position, codes, owners, begins, sizes


def _groups(keys: Positions) -> Iterator[tuple[int, Positions]]:
    """Each distinct key, rising, with the indices that hold it."""
    order = np.argsort(keys, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(members):
            yield int(keys[members[0]]), members


def _windows(codes: Codes, width: int) -> NDArray[Any]:
    """A view with one item for each run of `width` bases, to copy many runs at once."""
    return np.ndarray((len(codes) - width + 1,), f"V{width}", codes.data, strides=(1,))


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedIOBase]:
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}; it may be cut short ({error}).") from error


def index_genome(path: Path, advance: Advance = lambda _: None) -> Genome:
    """Read the file once, a block at a time. `advance` is told the number of bases read."""
    firsts: dict[str, int] = {}
    blocks, edges = [], []
    base_counts = np.zeros(UNKNOWN, np.int64)
    position, was_known, name = 0, False, None
    for offset, text, is_header in _parts(path):
        if is_header:
            name = next(iter(text.decode(errors="replace").split()), "")
            if not name or name in firsts:
                problem = f"two sequences named '{name}'" if name else "a sequence without a name"
                raise InputError(f"{path.name} has {problem}. Each needs a name of its own.")
            firsts[name] = position
            edges.append(np.array([position] * was_known, np.int64))
            was_known = False
        elif len(codes := _codes(text)):
            if name is None:
                raise InputError(
                    f"{path.name} does not start with a '>' line. The genome must be a FASTA "
                    "file in ASCII or UTF-8, plain or gzipped."
                )
            if codes.max() == _NOT_DNA:
                at = int(codes.argmax())
                raise InputError(
                    f"{path.name}, sequence '{name}', base {position - firsts[name] + at + 1:,}: "
                    f"{chr(text.translate(None, _LAYOUT)[at])!a} is not a DNA letter."
                )
            is_known = codes < UNKNOWN
            edges.append(position + np.flatnonzero(np.diff(is_known, prepend=was_known)))
            blocks.append((position, offset, len(text)))
            base_counts += count_bases(codes)
            position, was_known = position + len(codes), bool(is_known[-1])
            advance(len(codes))
    if not base_counts.any():
        raise InputError(f"{path.name} holds no DNA sequence.")
    changes = np.concatenate([*edges, np.array([position] * was_known, np.int64)])
    bounds = np.array([*firsts.values(), position], np.int64)
    known = Spans(changes[0::2].copy(), changes[1::2].copy())
    return Genome(path, list(firsts), bounds, base_counts, known, np.array(blocks, np.int64))


def _parts(path: Path) -> Iterator[tuple[int, bytes, bool]]:
    """Each header, and the text between headers in blocks, with their offsets in the file."""
    with _opened(path) as file:
        text, offset = file.read(len(codecs.BOM_UTF8)), 0
        if text == codecs.BOM_UTF8:
            text, offset = b"", len(text)
        while text := text + file.read(BLOCK_BYTES - len(text)):
            at = 0
            while at < len(text):
                mark = text.find(b">", at)
                if mark != at:
                    stop = len(text) if mark < 0 else mark
                    yield offset + at, text[at:stop], False
                    at = stop
                elif line_end := _LINE_END.search(text, at):
                    yield offset + at, text[at + 1 : line_end.start()], True
                    at = line_end.end()
                elif at:
                    break  # The rest of this header is in the next block.
                else:
                    raise InputError(f"{path.name} has a header with no line after it.")
            text, offset = text[at:], offset + at
