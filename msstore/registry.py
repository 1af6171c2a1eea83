"""The one place where an analysis is registered.

For a domain `d`, these modules are picked up where they exist: `analyses.d.spec`, `schema.d`,
`report.d`, `simulate.d` and `cli.d`.
"""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

DOMAINS = (
    "zmap",
    "diff",
    "imaging",
    "spectra",
    "variants",
    "mobility",
    "motifs",
    "sdrf",
    "search",
)


def domain_module(pattern: str, domain: str) -> ModuleType | None:
    """Import `msstore.<pattern>` with `{}` standing for the domain, if there is such a module."""
    name = "msstore." + pattern.format(domain)
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name and f"{name}.".startswith(f"{error.name}."):
            return None
        raise


def domain_modules(pattern: str) -> Iterator[ModuleType]:
    """The module of that pattern from every domain that has one."""
    for domain in DOMAINS:
        if module := domain_module(pattern, domain):
            yield module


def load(reference: str) -> Any:
    """The object named `module:attribute`. Naming it late keeps heavy imports off fast paths."""
    module, attribute = reference.split(":")
    return getattr(import_module(module), attribute)
