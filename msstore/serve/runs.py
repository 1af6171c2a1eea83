"""The list of runs, and a run's page with its figures and whole tables."""

from __future__ import annotations

from starlette.requests import Request
from starlette.responses import Response

from msstore.report.overview import RUNS
from msstore.report.pages import run_page
from msstore.report.presenter import presenter_for
from msstore.report.tables import view_query
from msstore.serve import paging
from msstore.serve.site import NotFoundError, Section, Site
from msstore.store.sql_text import literal


def runs_query(project: str | None) -> str:
    if project is None:
        return RUNS
    return f"SELECT * EXCLUDE (project) FROM ({RUNS}) WHERE project = {literal(project)}"


def listed(site: Site, request: Request) -> Response:
    query = runs_query(request.query_params.get("project"))
    return paging.answer(site, request, query, "runs", ["run_id DESC"])


def page(site: Site, request: Request) -> str:
    with site.held():
        return run_page(site.run(request.path_params["run"]), site.name)


def figures(site: Site, request: Request) -> str:
    run = site.run(request.path_params["run"])
    drawn = site.figures(run.record.uid, lambda: presenter_for(run.record.kind).figures(run))
    return site.sections([Section(figures=drawn)] if drawn else [], "This run has no figures.")


def table(site: Site, request: Request) -> Response:
    with site.held():
        run, view = site.run(request.path_params["run"]), request.path_params["view"]
        if view not in presenter_for(run.record.kind).views:
            raise NotFoundError(f"Run {run.run_id} has no table '{view}'.")
        return paging.answer(site, request, view_query(view, run.run_id), f"run{run.run_id}_{view}")
