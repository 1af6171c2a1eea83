"""How a kind of run shows itself. Each `report.<domain>` module has `PRESENTERS`, by kind."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.contract.kind import domain_of
from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.registry import DOMAINS, domain_module

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from msstore.report.charts import Chart


@dataclass(frozen=True)
class Picture:
    """`name` becomes a file name. `caption` tells a reader what to look for.

    Where there are `charts`, pages show those in place of the `figure`.
    """

    name: str
    caption: str
    figure: Figure
    charts: Sequence[Chart] = ()


@dataclass(frozen=True)
class Presenter:
    """What `export` and `report` draw from the store for one kind of run.

    views:      exported whole, as TSV, and shown whole on the run's page, the main one first.
    highlights: a title and a query with `$run`, for each short table of top results.
    methods:    a paragraph for a paper, from the recorded parameters; `citations` back it.
    files:      writes further files into a folder, such as another tool's layout.
    """

    views: tuple[str, ...] = ()
    highlights: Mapping[str, str] = field(default_factory=dict)
    figures: Callable[[StoredRun], Iterable[Picture]] = field(default=lambda _: ())
    methods: Callable[[RunRecord], str] = field(default=lambda _: "")
    citations: tuple[str, ...] = ()
    files: Callable[[StoredRun, Path], Iterable[Path]] = field(default=lambda _run, _folder: ())


def presenter_for(kind: str) -> Presenter:
    domain = domain_of(kind)
    module = domain_module("report.{}", domain) if domain in DOMAINS else None
    presenters: Mapping[str, Presenter] = module.PRESENTERS if module else {}
    return presenters.get(kind, Presenter())
