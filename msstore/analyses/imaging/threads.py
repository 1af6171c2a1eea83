"""Sharing array work among threads, where its inputs are too large to send to processes."""

from __future__ import annotations

import ctypes
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa

from msstore.contract.task import Item, Outcome

_MAX_THREADS = 2  # Each holds a piece in memory, and more would only wait for the interpreter.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _IDLE_BYTES = -1, -3, 2**25


def release_memory() -> None:
    """Hand back what finished work has freed, which the allocators keep for each thread apart."""
    pa.default_memory_pool().release_unused()
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc and hasattr(libc, "malloc_trim"):
        libc.malloc_trim(0)
        # That passes over the end of each thread's heap, where glibc would let 64 MB lie idle.
        libc.mallopt(_M_MMAP_THRESHOLD, _IDLE_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, _IDLE_BYTES)


def in_threads(
    function: Callable[[Item], Outcome], items: Iterable[Item], cores: int
) -> Iterator[Outcome]:
    """Results in order, with no more pieces under way than there are threads."""
    count = min(cores, _MAX_THREADS)
    if count == 1:
        yield from map(function, items)
        return
    under_way: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for item in items:
            under_way.append(pool.submit(function, item))
            if len(under_way) == count:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
