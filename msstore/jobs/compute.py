"""Turning a plan into bundles. This never opens the store, so it can run anywhere."""

from __future__ import annotations

import math
import numbers
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from msstore.contract.record import Metric, RunRecord
from msstore.contract.task import Parent, Progress, Task, Warn, Workers
from msstore.errors import InputError
from msstore.jobs.fingerprint import loaded_libraries
from msstore.jobs.kinds import find_kind
from msstore.jobs.plan import Plan, stamps_of
from msstore.registry import load
from msstore.store.bundle import table_file, write_manifest
from msstore.store.bundle_writer import BundleWriter, arrow_schema


def compute_bundles(
    planned: Plan,
    folder: Path,
    warn: Warn,
    progress: Progress,
    workers: Workers,
    final_record: Callable[[], RunRecord] | None = None,
) -> list[Path]:
    """The bundles of the prerequisites, then that of the run itself.

    `final_record` takes the place of the planned one, once the run is computed.
    """
    kind = find_kind(planned.record.kind)
    if kind.check:
        load(kind.check)(planned.inputs, planned.parameters)
    bundles, parents = [], dict(planned.parents)
    for role in kind.parents:
        if first := planned.prerequisites.get(role.name):
            bundles.append(folder / first.record.uid)
            record = _compute(first, bundles[-1], warn, progress, workers)
            files = {name: table_file(bundles[-1], name) for name in role.tables}
            tables = {
                name: pq.ParquetFile(f).read() if f.exists() else arrow_schema(name).empty_table()
                for name, f in files.items()
            }
            parents[role.name] = Parent(record, tables)
    bundles.append(folder / planned.record.uid)
    _compute(replace(planned, parents=parents), bundles[-1], warn, progress, workers, final_record)
    return bundles


def _compute(
    planned: Plan,
    bundle: Path,
    warn: Warn,
    progress: Progress,
    workers: Workers,
    final_record: Callable[[], RunRecord] | None = None,
) -> RunRecord:
    started_at, clock = datetime.now(UTC).replace(tzinfo=None), time.perf_counter()
    warnings: list[str] = []

    def keep_warning(message: str) -> None:
        if message not in warnings:
            warnings.append(message)
            warn(message)

    _require_unchanged(planned)
    compute = load(find_kind(planned.record.kind).compute)
    bundle.mkdir()
    writer = BundleWriter(bundle)
    with tempfile.TemporaryDirectory(dir=bundle.parent, ignore_cleanup_errors=True) as scratch:
        task = Task(
            planned.parameters,
            planned.inputs,
            planned.parents,
            writer.emit,
            keep_warning,
            Path(scratch),
            progress,
            workers,
        )
        try:
            summary = compute(task)
        finally:
            writer.close()
    pa.default_memory_pool().release_unused()  # Else the commit's memory comes on top of it.
    draft = final_record() if final_record else planned.record
    _require_unchanged(planned)
    record = replace(
        draft,
        libraries=loaded_libraries(),
        created_at=started_at.isoformat(sep=" "),
        duration_s=time.perf_counter() - clock,
        n_findings=int(summary.n_findings),
        summary="\n".join(summary.lines),
        metrics={name: _plain(value) for name, value in summary.metrics.items()},
        warnings=tuple(warnings),
    )
    write_manifest(bundle, record, writer.row_counts, is_forced=planned.is_forced)
    return record


def _require_unchanged(planned: Plan) -> None:
    for path, stamp in stamps_of(planned.record.inputs).items():
        if stamp is None:
            raise InputError(f"{path} is gone, or cannot be seen from the machine that computes.")
        if stamp != planned.stamps[path]:
            raise InputError(f"{path} changed while it was in use. Run again once it is complete.")


def _plain(value: Metric) -> Metric:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None
