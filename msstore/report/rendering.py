"""Templates, and the scripts that a served page links to and a saved page holds."""

from __future__ import annotations

import base64
import gzip
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

from msstore.errors import counted
from msstore.formats.tables.listing import shown
from msstore.report.charts import Chart, plotly_figure
from msstore.report.plotting import png_bytes
from msstore.report.presenter import Picture
from msstore.report.tables import PAGE_ROWS, address
from msstore.version import __version__

SCRIPTS = ("tables.js", "charts.js", "page.js")
_WIDE_INCHES, _CSS_DPI = 6.5, 96


@dataclass(frozen=True)
class Drawn:
    """A figure that is ready for a page: an image, or charts with their titles, or both."""

    caption: str
    is_wide: bool
    png: str | None = None
    charts: tuple[tuple[str, dict[str, Any]], ...] = ()
    width: int = 0


def charted(caption: str, charts: Iterable[Chart], *, is_wide: bool = True) -> Drawn:
    return Drawn(caption, is_wide, None, tuple((c.title, plotly_figure(c)) for c in charts))


def drawn(pictures: Iterable[Picture], *, is_served: bool = False) -> list[Drawn]:
    """A saved page keeps the image of a chart too, for viewers that run no scripts."""
    figures = []
    for picture in pictures:
        charts = charted(picture.caption, picture.charts).charts
        png = None if charts and is_served else base64.b64encode(png_bytes(picture.figure)).decode()
        inches = picture.figure.get_figwidth()
        is_wide = inches > _WIDE_INCHES or len(charts) > 1
        figures.append(Drawn(picture.caption, is_wide, png, charts, round(_CSS_DPI * inches)))
    return figures


@cache
def asset(name: str) -> str:
    path = Path(__file__).with_name("static") / name
    if name == "plotly.js":  # Found without importing Plotly, of which only the script is used.
        package = find_spec("plotly")
        assert package and package.origin
        path = Path(package.origin).with_name("package_data") / "plotly.min.js"
    return path.read_text(encoding="utf-8")


@cache
def _packed(name: str) -> str:
    return base64.b64encode(gzip.compress(asset(name).encode(), 6, mtime=0)).decode()


@cache
def _digest(name: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(asset(name).encode()).digest()).decode()}'"


def _setting(value: Any) -> str:
    """In full, as a rounded parameter could not be repeated."""
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"shown": shown, "setting": _setting, "counted": counted}
    environment.globals |= {"asset": asset, "packed": _packed, "digest": _digest}
    environment.globals |= {"address": address, "scripts": SCRIPTS, "page_rows": PAGE_ROWS}
    return environment


def render(template: str, *, served: str | None = None, **values: Any) -> str:
    """`served` names the store that is being served. Without it, the page stands alone."""
    page = _environment().get_template(template)
    return page.render(version=__version__, served=served, **values)
