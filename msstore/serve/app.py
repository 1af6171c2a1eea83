"""Which address gives which page, and what a failure looks like."""

from __future__ import annotations

from collections.abc import Callable

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from msstore.errors import InputError, MsstoreError, StoreLockedError
from msstore.report.rendering import SCRIPTS, asset
from msstore.serve import projects, protein_details, proteins, runs, search
from msstore.serve.guard import Guard
from msstore.serve.site import NotFoundError, Site

Page = Callable[[Site, Request], Response | str]
_BUSY = "An analysis is saving its results, or another program has the store open for writing."


def _script(_: Site, request: Request) -> Response:
    name = request.path_params["name"]
    if name not in (*SCRIPTS, "plotly.js"):
        raise HTTPException(404)
    headers = {"Cache-Control": "private, max-age=86400"} if name == "plotly.js" else {}
    return Response(asset(name), headers=headers, media_type="text/javascript")


# A project's or protein's name may hold a slash, so it comes last in its address.
_PAGES: dict[str, Page] = {
    "/": projects.home,
    "/instruments": projects.instruments,
    "/search": search.page,
    "/projects/{name:path}": projects.page,
    "/project-findings/{name:path}": projects.findings,
    "/project-samples/{name:path}": projects.samples,
    "/proteins/{name:path}": proteins.page,
    "/protein-details/{name:path}": protein_details.part,
    "/runs": runs.listed,
    "/runs/{run}": runs.page,
    "/runs/{run}/figures": runs.figures,
    "/runs/{run}/tables/{view}": runs.table,
    "/static/{name}": _script,
}


def application(site: Site, token: str | None = None) -> ASGIApp:
    def route(path: str, page: Page) -> Route:
        def endpoint(request: Request) -> Response:
            answer = page(site, request)
            return HTMLResponse(answer) if isinstance(answer, str) else answer

        return Route(path, endpoint, methods=["GET"])

    def failed(request: Request, error: Exception) -> Response:
        status, title, text = _failure(error)
        headers = {"Retry-After": "3"} if status == 503 else None
        if "x-part" in request.headers:  # The page's own script is asking.
            return PlainTextResponse(f"{title}. {text}", status, headers)
        text += " This page tries again by itself." * (status == 503)
        page = site.render("message.html", title=title, text=text, reloads=status == 503)
        return HTMLResponse(page, status, headers)

    routes = [route(path, page) for path, page in _PAGES.items()]
    handlers = dict.fromkeys((MsstoreError, HTTPException, Exception), failed)
    return Guard(Starlette(routes=routes, exception_handlers=handlers), token)


def _failure(error: Exception) -> tuple[int, str, str]:
    if isinstance(error, HTTPException):
        text = "These pages only read." if error.status_code == 405 else "No page has this address."
        return error.status_code, error.detail.capitalize(), text
    if isinstance(error, StoreLockedError):
        return 503, "The store is busy", _BUSY
    if isinstance(error, NotFoundError):
        return 404, "Not found", str(error)
    if isinstance(error, InputError):
        return 400, "This cannot be shown", str(error)
    if isinstance(error, MsstoreError):
        return 500, "The store cannot be read", str(error)
    return 500, "Something went wrong", "This is a bug. The server's terminal shows the details."
