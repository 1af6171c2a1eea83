"""Self-contained HTML pages: one about a run, and an overview of a project or a store."""

from __future__ import annotations

import base64
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from msstore.contract.stored import StoredRun
from msstore.errors import InputError, unmatched
from msstore.formats.tables.listing import Rows, shown
from msstore.report.overview import DATED_FILES, TABLES, drift_pictures, findings_picture
from msstore.report.plotting import png_bytes
from msstore.report.presenter import Picture, presenter_for
from msstore.version import __version__

if TYPE_CHECKING:
    import pandas as pd

Query = Callable[..., "pd.DataFrame"]


@dataclass(frozen=True)
class _Table:
    columns: list[str]
    is_number: list[bool]
    rows: list[list[str]]


def _table(frame: pd.DataFrame) -> _Table:
    rows = [list(row) for row in Rows.from_frame(frame).rows]
    is_number = [
        any(isinstance(row[i], numbers.Real) and not isinstance(row[i], bool) for row in rows)
        for i in range(frame.shape[1])
    ]
    return _Table(list(frame.columns), is_number, [list(map(shown, row)) for row in rows])


def _embedded(pictures: Iterable[Picture]) -> list[dict[str, Any]]:
    return [
        {
            "caption": picture.caption,
            "is_wide": picture.figure.get_figwidth() > 6.5,
            "png": base64.b64encode(png_bytes(picture.figure)).decode(),
        }
        for picture in pictures
    ]


def _setting(value: Any) -> str:
    """In full, as a rounded parameter could not be repeated."""
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": shown, "setting": _setting}
    return environment.get_template(template).render(version=__version__, **values)


def run_page(run: StoredRun) -> str:
    presenter = presenter_for(run.record.kind)
    parents = run.query(
        "SELECT p.role, r.run_id, r.kind, r.run_name FROM run_parents p "
        "JOIN runs r ON r.run_id = p.parent_run_id WHERE p.run_id = $run ORDER BY p.role"
    )
    events = run.query(
        "SELECT changed_at, changed_by, event, old_value, new_value, reason FROM v_run_events "
        "WHERE run_id = $run ORDER BY changed_at"
    )
    return _render(
        "run.html",
        run_id=run.run_id,
        record=run.record,
        status=run.query("FROM v_runs WHERE run_id = $run").iloc[0],
        events=_table(events),
        tables={title: _table(run.query(sql)) for title, sql in presenter.highlights.items()},
        pictures=_embedded(presenter.figures(run)),
        methods=presenter.methods(run.record),
        citations=presenter.citations,
        views=presenter.views,
        parents=_table(parents),
    )


def overview_page(query: Query, store_name: str, project: str | None) -> str:
    projects = list(query("SELECT DISTINCT project FROM runs").project)
    if project is not None and project not in projects:
        raise InputError(f"The store has no project {unmatched([project], projects)}.")
    scope = {"projects": projects if project is None else [project]}
    frames = {title: query(sql, scope) for title, sql in TABLES.items()}
    runs = query(
        "SELECT * FROM v_runs WHERE is_current AND project IN (SELECT unnest($projects))", scope
    )
    pictures = [findings_picture(runs)] if runs.n_findings.any() else []
    return _render(
        "overview.html",
        title=store_name if project is None else f"Project {project}",
        n_projects=len(scope["projects"]),
        n_runs=len(runs),
        is_simulated=bool(runs.is_simulated.any()),
        pictures=_embedded(pictures + drift_pictures(query(DATED_FILES, scope))),
        tables={title: _table(frame) for title, frame in frames.items() if len(frame)},
    )
