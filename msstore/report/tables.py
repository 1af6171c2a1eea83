"""Tables as pages show them: cells with links, and queries that are searched, sorted and paged."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

from msstore.formats.tables.listing import Rows, shown

if TYPE_CHECKING:
    import pandas as pd

Query = Callable[..., "pd.DataFrame"]
PAGE_ROWS = 20
# The first of these that a view has puts its best rows on top.
_BEST_FIRST = ("calibrated_p", "log10_p", "p_value", "p_corrected", "best_q_value", "q_value")
_SOUGHT = ("peptide", "sequence", "compound", "gene_set")
_LONGEST_SOUGHT = 80


class Cell(NamedTuple):
    """`exact` is a number in full, by which it is sorted and downloaded."""

    text: str
    exact: str | None = None
    link: str | None = None


@dataclass(frozen=True)
class Table:
    """The `rows` are all there is, unless a `url` answers for them or `data` holds them."""

    columns: Sequence[str]
    is_number: Sequence[bool] = ()
    rows: Sequence[Sequence[Cell]] = ()
    url: str | None = None
    data: Sequence[Sequence[Any]] | None = None
    note: str = ""


def address(section: str, name: object) -> str:
    return f"/{section}/{quote(str(name), safe='')}"


def _link(column: str, row: Mapping[str, Any]) -> str | None:
    value = row[column]
    if value is None or value == "":
        return None
    if column.endswith("run_id"):
        return address("runs", int(value))
    if column == "run_name" and row.get("run_id"):
        return address("runs", int(row["run_id"]))
    if column == "project":
        return address("projects", value)
    if not isinstance(value, str):
        return None
    is_only_name = column == "feature" and not (row.get("gene") or row.get("accession"))
    if is_only_name or column in ("gene", "accession", "protein"):
        return address("proteins", value)
    if column in _SOUGHT and len(value) <= _LONGEST_SOUGHT:
        return f"/search?q={quote(value, safe='')}"
    return None


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _numeric_columns(rows: Sequence[Sequence[Any]], count: int) -> list[bool]:
    return [any(_is_number(row[index]) for row in rows) for index in range(count)]


def table_of(source: Rows | pd.DataFrame, note: str = "") -> Table:
    given = source if isinstance(source, Rows) else Rows.from_frame(source)
    rows, cells = list(given.rows), []
    for row in rows:
        named = dict(zip(given.columns, row, strict=True))
        cells.append(
            [
                Cell(shown(value), str(value) if _is_number(value) else None, _link(column, named))
                for column, value in zip(given.columns, row, strict=True)
            ]
        )
    return Table(given.columns, _numeric_columns(rows, len(given.columns)), cells, note=note)


def embedded(source: Rows, note: str = "") -> Table:
    """A long table for a saved page, whose script makes cells of only the rows in sight."""

    def plain(value: Any) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None if math.isnan(value) else str(value)
        return value if value is None or isinstance(value, str | int) else shown(value)

    data = [list(map(plain, row)) for row in source.rows]
    top = table_of(Rows(source.columns, data[:PAGE_ROWS]), note)
    return replace(top, is_number=_numeric_columns(data, len(source.columns)), data=data)


def view_query(view: str, run_id: int) -> str:
    return (
        f"SELECT * EXCLUDE (run_id, project, run_name, is_current) FROM {view} "
        f"WHERE run_id = {run_id:d}"
    )


def natural_order(columns: Sequence[str]) -> list[str]:
    """ORDER BY terms that put the best rows first and leave no tie, so that pages never overlap."""
    first = [name for name in _BEST_FIRST if name in columns][:1]
    if not first and "position" in columns:
        first = [name for name in ("input_row", "file", "position") if name in columns]
    places = dict.fromkeys([*map(columns.index, first), *range(len(columns))])
    return [f"{place + 1} NULLS LAST" for place in places]
