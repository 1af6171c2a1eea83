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


def release_memory() -> None:
    """Hand back what finished work has freed, which the allocators keep for each thread apart."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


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
