"""The data contract: SQLAlchemy tables, a module per domain, and the views in `views/`."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from msstore.registry import domain_modules

if TYPE_CHECKING:
    from sqlalchemy import MetaData, Table


@cache
def full_metadata() -> MetaData:
    """Every table of every domain."""
    from msstore.schema.base import metadata

    import_module("msstore.schema.provenance")
    import_module("msstore.schema.proteins")
    import_module("msstore.schema.evidence")
    import_module("msstore.schema.diff_meta")
    list(domain_modules("schema.{}"))
    return metadata


def run_tables(*, only_results: bool = False) -> dict[str, Table]:
    """The tables whose rows each belong to a run. Results are those that a bundle holds."""
    return {
        name: table
        for name, table in full_metadata().tables.items()
        if "run_id" in table.columns and (table.info["is_result"] or not only_results)
    }
