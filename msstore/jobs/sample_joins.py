"""Saying what matched nothing between a project's searches and its SDRF."""

from __future__ import annotations

import logging
from collections.abc import Mapping

from msstore.errors import StoreLockedError, counted, listing
from msstore.store.connection import StoreFile
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal

log = logging.getLogger("msstore")


def warn_of_unmatched_samples(file: StoreFile, kinds: Mapping[int, str]) -> None:
    """`kinds` are those of the runs just ingested. A project without an SDRF gets no warning."""
    run_ids = [run_id for run_id, kind in kinds.items() if kind in ("search", "sdrf")]
    if not run_ids:
        return
    try:
        with reading(file.briefly(), "v_search_samples v_samples") as connection:
            new = f"({', '.join(f'{run_id:d}' for run_id in run_ids)})"
            projects = column(
                connection,
                "SELECT project FROM v_runs WHERE is_current AND kind IN ('search', 'sdrf') "
                f"GROUP BY project HAVING count(DISTINCT kind) = 2 AND bool_or(run_id IN {new})",
            )
            for project in projects:
                here = f"is_current AND project = {literal(project)}"
                has_new_sdrf = f"EXISTS (FROM v_samples WHERE {here} AND run_id IN {new})"
                strays = column(
                    connection,
                    f"SELECT DISTINCT coalesce(sample, file) FROM v_search_samples WHERE {here} "
                    f"AND sdrf_sample IS NULL AND (run_id IN {new} OR {has_new_sdrf}) ORDER BY 1",
                )
                unused = column(
                    connection,
                    f"SELECT DISTINCT file FROM v_samples WHERE {here} AND file NOT IN (SELECT "
                    f"sdrf_file FROM v_search_samples WHERE {here} AND sdrf_file IS NOT NULL) "
                    "ORDER BY 1",
                )
                _warn(project, strays, unused)
    except StoreLockedError:
        return  # The runs are stored, and `v_search_samples` shows the same.


def _warn(project: str, strays: list[str], unused: list[str]) -> None:
    if strays:
        log.warning(
            f"The SDRF of project '{project}' does not describe "
            f"{counted(len(strays), 'sample or file', 'samples or files')} of its searches: "
            f"{listing(strays, 5)}. v_search_samples shows the join."
        )
    if unused:
        log.warning(
            f"No search of project '{project}' names {counted(len(unused), 'file')} of its SDRF: "
            f"{listing(unused, 5)}."
        )
