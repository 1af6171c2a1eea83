"""`zmap import`: the result tables of the original zMAP or reverse-zMAP, as a stored run."""

from __future__ import annotations

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import match_names
from msstore.analyses.zmap.design import CONDITION, MS_RUN, read_sheet
from msstore.analyses.zmap.findings import identities_of
from msstore.analyses.zmap.hypervariable import emit_tests
from msstore.analyses.zmap.p_value_table import HEADERS, read_p_values
from msstore.analyses.zmap.parameters import ImportParameters
from msstore.analyses.zmap.recognition import is_p_value_header
from msstore.contract.names import fold_name
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.sequences.identity import feature_rows
from msstore.formats.tables.long_form import emit_samples, long_cells
from msstore.formats.tables.table import Table, read_table

_CLIPPED = "z-transfomed"  # The original strips these letters from both ends of a sample's name.


def compute(task: Task[ImportParameters]) -> Summary:
    z_table, p_table = _tables(task)
    main = z_table if z_table is not None else p_table
    assert main is not None
    features = main.ids(main.columns[0])
    rows = feature_rows(features)
    task.emit("features", rows)
    lines, n_hits = [], 0
    metrics: dict[str, Metric] = {"id_column": main.columns[0], "n_features": len(features)}

    if z_table is not None:
        z = _read_z(z_table)
        samples = _emit_samples(task, z_table.columns[1:])
        task.emit("z_statistics", long_cells(features, samples, keep=~np.isnan(z), z=z))
        metrics["n_samples"] = len(samples)
        lines.append(
            f"Took {z_table.name} as a z table of zMAP: {counted(len(features), 'protein')} in "
            f"{counted(len(samples), 'sample')}."
        )
        if p_table is not None:
            _require_same_proteins(z_table, p_table, z)
    if p_table is not None:
        published = read_p_values(p_table)
        n_hits = emit_tests(task, published.tests, identities_of(rows))
        for ms_run, tests in published.run_tests.items():
            task.emit("zmap_run_tests", {"feature": tests.index, "ms_run": ms_run, **tests})
        n_tested = len(published.tests)
        metrics |= {"method": published.method, "n_tested": n_tested, "n_hypervariable": n_hits}
        lines.append(
            f"{n_hits:,} of {counted(n_tested, 'protein')} tested by {published.method} are "
            f"hypervariable at q < {task.parameters.fdr:g}. That test is not calibrated: use it to "
            "rank, or give the intensities to `msstore zmap run`."
        )
    if z_table is None or p_table is None or not task.optional_source("samples"):
        lines.append(
            "For all follow-ups: msstore zmap import Z_TABLE --pvalues P_TABLE --samples SHEET"
        )
    return Summary(lines, metrics, n_hits)


def _tables(task: Task[ImportParameters]) -> tuple[Table | None, Table | None]:
    """The z table and the p-value table, of which one may be absent."""
    table = read_table(task.source("table"), task.warn, expect=HEADERS)
    extra = task.optional_source("pvalues")
    if not is_p_value_header([fold_name(column) for column in table.columns]):
        return table, read_table(extra, task.warn, expect=HEADERS) if extra else None
    if extra or task.optional_source("samples"):
        raise InputError(
            f"{table.name} is a p-value table. Give the z table first, and this one as --pvalues."
        )
    return None, table


def _read_z(table: Table) -> np.ndarray:
    z = table.matrix(table.columns[1:])
    if not (z < 0).any():
        raise InputError(
            f"{table.name} has no negative value, so it is not a z table. For raw intensities, "
            "use `msstore zmap run`."
        )
    return z


def _require_same_proteins(z_table: Table, p_table: Table, z: np.ndarray) -> None:
    has_z = pd.Series(~np.isnan(z).all(axis=1), z_table.text(z_table.columns[0]))
    if strays := sorted(set(p_table.ids(p_table.columns[0])) - set(has_z.index[has_z])):
        raise InputError(
            f"{p_table.name} has {counted(len(strays), 'protein')} with no z in {z_table.name}: "
            f"{listing(strays, 5)}. Give the two tables of one analysis."
        )


def _emit_samples(task: Task[ImportParameters], headers: list[str]) -> list[str]:
    """The sample of each column, as the sheet names it if there is one."""
    source = task.optional_source("samples")
    if source is None:
        task.emit("samples", {"sample": headers, "position": range(1, len(headers) + 1)})
        task.emit("zmap_samples", {"sample": headers, "is_reference": False})
        return headers
    sheet, id_column = read_sheet(source, task.warn, headers)
    ids = sheet.ids(id_column)
    restored = [_unclipped(header, ids) for header in headers]
    rows = match_names(ids, restored, sheet.name, lambda _: None, set())
    if absent := [name for name in restored if name not in rows]:
        raise InputError(
            f"{sheet.name} lacks {counted(len(absent), 'sample')} of the z table: "
            f"{listing(absent)}. Its samples are {listing(ids)}. Make the names agree."
        )
    used = sheet.take(sorted(rows.values()))
    emit_samples(task.emit, used, id_column)
    columns = {"condition": used.find(*CONDITION), "ms_run": used.find(*MS_RUN)}
    labels = {key: [cell or None for cell in used.text(c)] for key, c in columns.items() if c}
    task.emit("zmap_samples", {"sample": used.text(id_column), "is_reference": False, **labels})
    return [ids[rows[name]] for name in restored]


def _unclipped(header: str, ids: list[str]) -> str:
    owners = [name for name in ids if header in (name.strip(_CLIPPED), name.rstrip(_CLIPPED))]
    return owners[0] if header not in ids and len(owners) == 1 else header
