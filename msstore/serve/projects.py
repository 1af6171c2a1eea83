"""The home page and each project's page."""

from __future__ import annotations

from urllib.parse import urlencode

from duckdb import DuckDBPyConnection as Connection
from starlette.requests import Request
from starlette.responses import Response

from msstore.errors import unmatched
from msstore.report import overview
from msstore.report.pages import leading_tables, project_facts
from msstore.report.rendering import charted
from msstore.report.tables import PAGE_ROWS, Table, address, table_of
from msstore.serve import paging
from msstore.serve.runs import runs_query
from msstore.serve.site import NotFoundError, Section, Site, fetch, records
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal

_PROJECTS = """
    SELECT project, description, organism, tissue, disease, owner, n_current_runs,
           strftime(last_run_at, '%Y-%m-%d') AS last_run
    FROM v_projects ORDER BY last_run_at DESC NULLS LAST, project"""
_NO_TRENDS = (
    "There is no trend to show yet. Once msstore ingest has read mzML files of several dates and "
    "their searches, mass error, peptides and ion current appear here."
)


def _newest_runs(connection: Connection, project: str | None) -> Table:
    rows = fetch(connection, f"{runs_query(project)} ORDER BY run_id DESC LIMIT {PAGE_ROWS}")
    url = "/runs" if project is None else f"/runs?{urlencode({'project': project})}"
    first = table_of(rows)
    return Table(first.columns, first.is_number, first.rows, url)


def home(site: Site, _: Request) -> str:
    with reading(site.file, "v_projects v_runs") as connection:
        return site.render(
            "home.html",
            projects=records(connection, _PROJECTS),
            project_table=table_of(fetch(connection, _PROJECTS)),
            runs=_newest_runs(connection, None),
        )


def _trends(site: Site, projects: list[str], heading: str = "") -> list[Section]:
    charts = overview.drift_charts(site.store.sql(overview.DATED_FILES, {"projects": projects}))
    return [Section(heading, [charted(overview.DRIFT_CAPTION, charts)])] if charts else []


def instruments(site: Site, _: Request) -> str:
    with site.held() as connection:
        trends = _trends(site, column(connection, "SELECT DISTINCT project FROM runs") or [""])
    return site.sections(trends, _NO_TRENDS)


def page(site: Site, request: Request) -> str:
    name = request.path_params["name"]
    with reading(site.file, "v_projects v_runs") as connection:
        if name not in (known := column(connection, "SELECT project FROM v_projects")):
            raise NotFoundError(f"The store has no project {unmatched([name], known)}.")
        is_simulated = column(
            connection,
            f"SELECT is_simulated FROM v_runs WHERE is_current AND project = {literal(name)}",
        )
        runs, facts = _newest_runs(connection, name), project_facts(site.store.sql, name)
    return site.render(
        "overview.html",
        title=f"Project {name}",
        facts=facts,
        n_runs=len(is_simulated),
        is_simulated=any(is_simulated),
        figures=[],
        tables={},
        runs=runs,
        samples=Table((), url=address("project-samples", name)),
        more=address("project-findings", name),
    )


def samples(site: Site, request: Request) -> Response:
    query = overview.SAMPLES.replace("$projects", f"[{literal(request.path_params['name'])}]")
    return paging.answer(site, request, query, "samples")


def findings(site: Site, request: Request) -> str:
    projects = [request.path_params["name"]]
    with site.held():
        tables = leading_tables(site.store.sql, projects)
        trends = _trends(site, projects, "Instruments")
    return site.sections([*(Section(name, table=table) for name, table in tables.items()), *trends])
