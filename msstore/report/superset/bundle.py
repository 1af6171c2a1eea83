"""Superset's import format: a zip of YAML files, here written as JSON, which is YAML too.

Superset overwrites a dashboard that it knows, but never a chart, dataset or connection. So the id
of a chart or dataset follows from its content, and one that has changed arrives as a new one.
"""

from __future__ import annotations

import json
import os
import uuid
import zipfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from msstore.contract.stored import refuse_overwriting_store
from msstore.errors import InputError
from msstore.formats.postgres_address import DEFAULT_SCHEMA, PostgresAddress, postgres_address
from msstore.report.superset.charts import CHARTS, COLOURS, FILTERS, ROW_LIMIT, ROWS, Chart, Filter
from msstore.report.superset.datasets import Dataset

SLUG = "msstore"
_VERSION = {"version": "1.0.0"}
_ASK_FOR_PASSWORD = "X" * 10  # Superset's own mask, at which its import asks.


@dataclass(frozen=True)
class _Source:
    """`schema` is None for a DuckDB snapshot."""

    database: dict[str, Any]
    schema: str | None = None

    def uuid_of(self, part: Chart | Dataset) -> str:
        return _uuid(f"{self.database['uuid']}/{self.schema}/{part!r}")


def write_dashboard(
    snapshot: str | PathLike[str], out: str | PathLike[str], *, schema: str = DEFAULT_SCHEMA
) -> Path:
    """Write the bundle, which holds no password.

    `snapshot` is the absolute path at which Superset sees that file, or the address of the
    PostgreSQL database in whose `schema` the views were published.
    """
    address = postgres_address(snapshot)
    source = _Source(_postgres(address), schema) if address else _Source(_duckdb(str(snapshot)))
    files = {
        "metadata": {"type": "Dashboard", **_VERSION},
        "databases/msstore": source.database,
        "dashboards/msstore": _dashboard(source),
    }
    for dataset in (*(chart.dataset for chart in CHARTS), *(each.dataset for each in FILTERS)):
        files[f"datasets/msstore/{dataset.name}"] = _dataset(dataset, source)
    for number, chart in enumerate(CHARTS, 1):
        files[f"charts/{number}"] = _chart(chart, source)
    out = Path(out)
    refuse_overwriting_store(out)
    out.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(out, "w") as bundle:
        for name, content in files.items():
            bundle.writestr(
                f"msstore/{name}.yaml", json.dumps(content, indent=1, ensure_ascii=False)
            )
    return out


def _uuid(name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"msstore/{name}"))


_READ_ONLY = {"expose_in_sqllab": True, "allow_dml": False, "cache_timeout": -1, **_VERSION}


def _duckdb(snapshot: str) -> dict[str, Any]:
    if "?" in snapshot:
        raise InputError(f"Superset cannot open a path that holds a '?': {snapshot}")
    return {
        "database_name": "msstore snapshot",
        "sqlalchemy_uri": f"duckdb:///{snapshot}?access_mode=read_only",
        "extra": {"engine_params": {"connect_args": {"read_only": True}}},
        "uuid": _uuid("database"),
        **_READ_ONLY,
    }


def _postgres(address: PostgresAddress) -> dict[str, Any]:
    password_files = (
        os.environ.get("PGPASSFILE", "~/.pgpass"),
        Path(os.environ.get("APPDATA", "~"), "postgresql", "pgpass.conf"),
    )
    has_password = (
        address.secret_options
        or os.environ.get("PGPASSWORD")
        or any(Path(path).expanduser().is_file() for path in password_files)
    )
    name = f"msstore at {address.user}@{address.place}"
    return {
        "database_name": name,
        "sqlalchemy_uri": address.url(password=_ASK_FOR_PASSWORD if has_password else ""),
        "extra": {},
        "uuid": _uuid(name),
        **_READ_ONLY,
    }


def _dataset(dataset: Dataset, source: _Source) -> dict[str, Any]:
    types = dict.fromkeys(dataset.texts, "VARCHAR")
    types |= dict.fromkeys(dataset.numbers, "DOUBLE PRECISION")
    schema = source.schema
    return {
        # Superset refuses a second dataset of one name, on SQLite even in another database.
        "table_name": f"{dataset.name}_{source.uuid_of(dataset)[:6]}",
        "schema": schema,
        "sql": dataset.sql_in('"' + schema.replace('"', '""') + '"') if schema else dataset.sql,
        "columns": [
            {"column_name": name, "type": kind, "groupby": True, "filterable": True}
            for name, kind in types.items()
        ],
        "metrics": [{"metric_name": n, "expression": sql} for n, sql in dataset.metrics.items()],
        "uuid": source.uuid_of(dataset),
        "database_uuid": source.database["uuid"],
        **_VERSION,
    }


def _chart(chart: Chart, source: _Source) -> dict[str, Any]:
    form = {"adhoc_filters": [], "row_limit": ROW_LIMIT, **chart.form}
    query = {"row_limit": ROW_LIMIT, **chart.query}
    context = {"datasource": {"id": 0, "type": "table"}, "queries": [query], "form_data": form}
    return {
        "slice_name": chart.title,
        "viz_type": form["viz_type"],
        "params": form,
        "query_context": json.dumps(context),
        "uuid": source.uuid_of(chart),
        "dataset_uuid": source.uuid_of(chart.dataset),
        **_VERSION,
    }


def _dashboard(source: _Source) -> dict[str, Any]:
    return {
        "dashboard_title": "msstore: results across projects",
        "slug": SLUG,
        "published": True,
        "position": _layout(source),
        "metadata": {
            "native_filter_configuration": [_filter(each, source) for each in FILTERS],
            "label_colors": COLOURS,
        },
        "uuid": _uuid("dashboard"),
        **_VERSION,
    }


def _filter(chosen: Filter, source: _Source) -> dict[str, Any]:
    lacking = [n for n, chart in enumerate(CHARTS, 1) if chosen.column not in chart.dataset.texts]
    target = {"column": {"name": chosen.column}, "datasetUuid": source.uuid_of(chosen.dataset)}
    return {
        "id": f"NATIVE_FILTER-{chosen.column}",
        "type": "NATIVE_FILTER",
        "name": chosen.column.capitalize(),
        "filterType": "filter_select",
        "targets": [target],
        "requiredFirst": chosen.takes_just_one,
        "controlValues": {
            "multiSelect": not chosen.takes_just_one,
            "enableEmptyFilter": chosen.takes_just_one,
            "defaultToFirstItem": chosen.takes_just_one,
            "sortAscending": True,
            "searchAllOptions": True,  # Else only the first 1,000 values can be found.
        },
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [f"NATIVE_FILTER-{column}" for column in chosen.narrowed_by],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": lacking},
    }


def _layout(source: _Source) -> dict[str, Any]:
    nodes: dict[str, Any] = {"DASHBOARD_VERSION_KEY": "v2"}

    def add(name: str, kind: str, parents: list[str], **meta: Any) -> None:
        nodes[name] = {"id": name, "type": kind, "parents": parents, "children": [], "meta": meta}
        if parents:
            nodes[parents[-1]]["children"].append(name)

    add("ROOT_ID", "ROOT", [])
    add("GRID_ID", "GRID", ["ROOT_ID"])
    for place, charts in enumerate(ROWS):
        row = f"ROW-{place}"
        add(row, "ROW", ["ROOT_ID", "GRID_ID"], background="BACKGROUND_TRANSPARENT")
        for chart in charts:
            number = CHARTS.index(chart) + 1
            meta = {"chartId": number, "uuid": source.uuid_of(chart), "width": chart.width}
            add(f"CHART-{number}", "CHART", ["ROOT_ID", "GRID_ID", row], height=54, **meta)
    return nodes
