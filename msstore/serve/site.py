"""What every page needs: the store, briefly opened, and the figures that were already drawn."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from duckdb import DuckDBPyConnection as Connection

from msstore.contract.stored import StoredRun
from msstore.errors import InputError, StoreLockedError
from msstore.formats.tables.listing import Rows
from msstore.report.presenter import Picture, presenter_for
from msstore.report.rendering import Drawn, drawn, render
from msstore.report.tables import Table
from msstore.store.connection import StoreFile, opened

if TYPE_CHECKING:
    import pandas as pd

_MOST_KEPT = 100


class ServedStore(Protocol):
    """What the pages need of a `Store`."""

    @property
    def file(self) -> StoreFile: ...

    def sql(self, query: str, bindings: Mapping[str, Any] | None = None) -> pd.DataFrame: ...

    def get(self, run: int | str) -> StoredRun: ...


class NotFoundError(InputError):
    """The store has nothing at an address."""


@dataclass(frozen=True)
class Section:
    """A piece of what a page fetches once it is open."""

    heading: str = ""
    figures: Sequence[Drawn] = ()
    table: Table | None = None
    run_id: int | None = None
    note: str = ""


def fetch(connection: Connection, query: str) -> Rows:
    result = connection.execute(query)
    return Rows([column[0] for column in result.description], result.fetchall())


def records(connection: Connection, query: str) -> list[dict[str, Any]]:
    found = fetch(connection, query)
    return [dict(zip(found.columns, row, strict=True)) for row in found.rows]


class Site:
    def __init__(self, store: ServedStore) -> None:
        self.store = store
        self.file = store.file
        self.name = store.file.path.name
        self._kept: OrderedDict[Hashable, list[Drawn]] = OrderedDict()
        self._keeping = threading.Lock()
        self._drawing = threading.Lock()  # matplotlib is not thread-safe.

    def held(self) -> AbstractContextManager[Connection]:
        """Keeps the store open, so that a page's queries open it once and see one state."""
        return opened(self.file, read_only=True)

    def prepare(self) -> None:
        """Refuse what is no store, and load the libraries that the first pages would wait for."""
        with suppress(StoreLockedError):
            for kind in self.store.sql("SELECT DISTINCT kind FROM runs").kind:
                presenter_for(kind)

    def run(self, reference: str | int) -> StoredRun:
        try:
            return self.store.get(reference)
        except InputError as error:
            raise NotFoundError(f"The store has no run {reference}. It may be deleted.") from error

    def render(self, template: str, **values: Any) -> str:
        return render(template, served=self.name, **values)

    def sections(self, sections: Iterable[Section], empty: str = "", level: int = 2) -> str:
        return self.render("sections.html", sections=list(sections), empty=empty, level=level)

    def figures(self, key: Hashable, draw: Callable[[], Iterable[Picture]]) -> list[Drawn]:
        """Drawn once and kept in memory, as a run's results never change."""
        if (figures := self._recalled(key)) is not None:
            return figures
        with self._drawing:
            if (figures := self._recalled(key)) is None:
                figures = drawn(draw(), is_served=True)
            with self._keeping:
                self._kept[key] = figures
                if len(self._kept) > _MOST_KEPT:
                    self._kept.popitem(last=False)
        return figures

    def _recalled(self, key: Hashable) -> list[Drawn] | None:
        with self._keeping:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)
