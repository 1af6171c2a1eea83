"""Mass-spectrometry analyses whose results and provenance live in one DuckDB file.

>>> import msstore
>>> store = msstore.open("lab.duckdb")
>>> msstore.kinds("zmap run")
>>> run = store.run("zmap run", intensities="tmt.tsv", samples="samples.tsv", project="liver")
>>> store.sql("select * from v_hypervariable where q_value < 0.05")
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from msstore.errors import InputError, MsstoreError, StoreError, StoreLockedError
from msstore.version import __version__

if TYPE_CHECKING:
    from os import PathLike

    from msstore.api.kinds import kinds
    from msstore.api.run import Run
    from msstore.api.store import Store

__all__ = [
    "InputError",
    "MsstoreError",
    "Run",
    "Store",
    "StoreError",
    "StoreLockedError",
    "__version__",
    "kinds",
    "open",
]
_LAZY = {"Run": "run", "Store": "store", "kinds": "kinds"}  # They load DuckDB, which takes time.


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'msstore' has no attribute '{name}'")
    return getattr(import_module(f"msstore.api.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


def open(path: str | PathLike[str] | None = None, *, wait: float = 60) -> Store:
    """The store at `path`, else `$MSSTORE_DB`, else `./msstore.duckdb`.

    The first run creates the file. No lock is held between calls; a call that meets
    another program's lock retries for `wait` seconds.

    >>> store = msstore.open("lab.duckdb")
    """
    from msstore.api.store import Store

    return Store(path, wait=wait)
