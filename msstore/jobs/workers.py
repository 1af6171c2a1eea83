"""Running independent pieces of work in local processes or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pkgutil import resolve_name
from typing import Any

from msstore.contract.task import Item, Outcome, Workers
from msstore.errors import InputError
from msstore.version import __version__

_CONNECT_S = 10


class LocalWorkers(Workers):
    """Fresh processes, never forked, and started only when there is work to share."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._is_started = False

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        if min(self.count, len(items)) < 2:
            return map(function, items)
        from joblib import Parallel, delayed

        self._is_started = True
        pool = Parallel(min(self.count, len(items)), return_as="generator", max_nbytes=None)
        outcomes: Iterator[Outcome] = pool(delayed(function)(item) for item in items)
        return outcomes

    def close(self) -> None:
        """End the processes, whose memory would otherwise add to that of the commit."""
        if self._is_started:
            from joblib.externals.loky import get_reusable_executor

            get_reusable_executor(reuse=True).shutdown(kill_workers=True)


class ClusterWorkers(Workers):
    """A Dask cluster, which gives a piece to another worker if its own dies."""

    is_remote = True

    def __init__(self, client: Any) -> None:
        self._client = client
        self.count = max(1, sum(client.nthreads().values()))

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        from distributed import KilledWorker

        futures = [self._client.submit(_Piece(function, item), pure=False) for item in items]
        try:
            while futures:
                yield futures.pop(0).result()
        except KilledWorker as error:
            raise InputError(
                f"Workers died repeatedly on one piece of work; they may lack memory. {error}"
            ) from error


class _Piece:
    """Hides the item from Dask, which would search it for tasks and futures."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item, self.version = function, item, __version__

    def __call__(self) -> Any:
        _require_version(self.version, __version__)  # A worker may have joined late.
        return self.function(self.item)


def _require_version(clients: str, workers: object) -> None:
    if workers != clients:
        has = f"msstore {workers}" if isinstance(workers, str) else "no msstore"
        raise InputError(
            f"A Dask worker has {has}, and this is msstore {clients}. Install the same version "
            "on every worker, so that the run's record is true."
        )


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def workers_for(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        with closing(LocalWorkers(count or usable_cores())) as workers:
            yield workers
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: pip install ".[dask]" in the msstore folder'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{scheduler}': {error}") from error
    with client:
        # The standard library asks, since an older msstore has no function for it.
        versions = client.run(resolve_name, "msstore.version:__version__", on_error="return")
        for version in versions.values():
            _require_version(__version__, version)
        yield ClusterWorkers(client)
