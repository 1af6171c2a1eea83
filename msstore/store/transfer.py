"""Moving runs between stores, as bundles."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from msstore.errors import InputError
from msstore.formats.tables.listing import Rows
from msstore.store.bundle import MANIFEST, read_manifest
from msstore.store.commit import commit_bundle
from msstore.store.connection import StoreFile, transaction
from msstore.store.merging import merge_labels
from msstore.store.reading import reading
from msstore.store.records import read_record
from msstore.store.runs import relatives, write_bundle, write_labels
from msstore.store.sql_text import column
from msstore.store.writing import writing


def export_bundles(file: StoreFile, run_ids: Iterable[int], folder: Path) -> list[Path]:
    """A bundle for each run and each of its ancestors. One already there gets new labels."""
    bundles = []
    folder.mkdir(parents=True, exist_ok=True)
    with reading(file) as connection:
        for run_id in relatives(connection, run_ids, "ancestors"):
            uid = read_record(connection, run_id).uid
            bundle = next(folder.glob(f"*-{uid}.bundle"), folder / f"{run_id:05}-{uid}.bundle")
            if bundle.exists():
                write_labels(connection, run_id, bundle)
            else:
                with tempfile.TemporaryDirectory(dir=folder, prefix=".") as draft:
                    write_bundle(connection, run_id, Path(draft, "bundle").absolute())
                    Path(draft, "bundle").rename(bundle)
            bundles.append(bundle)
    return bundles


def import_runs(file: StoreFile, sources: Iterable[Path]) -> Rows:
    """Commit bundles, folders of bundles and whole stores. Runs already here gain only events."""
    with ExitStack() as stack:
        bundles = [b for source in sources for b in _bundles(source, file, stack)]
        ordered = _parents_first(bundles)
        rows = []
        with writing(file, create=True) as session:
            with transaction(session.connection):
                updated = merge_labels(session.connection, [read_manifest(b) for b in ordered])
            for bundle in ordered:
                committed = commit_bundle(session.connection, bundle)
                record = read_record(session.connection, committed.run_id)
                outcome = "imported" if committed.is_new else "already here"
                if record.uid in updated and not committed.is_new:
                    outcome += ", labels updated"
                if record.retraction_reason:
                    outcome += ", retracted"
                if committed.replaced:
                    outcome += f", replaces run {committed.replaced}"
                rows.append((committed.run_id, record.project, record.kind, record.name, outcome))
    return Rows(["run_id", "project", "kind", "run_name", "outcome"], rows)


def _bundles(source: Path, file: StoreFile, stack: ExitStack) -> Iterator[Path]:
    target, other = file.path, replace(file, path=source.resolve())
    if not source.exists():
        raise InputError(f"{source} does not exist.")
    if source.is_file():
        if target.exists() and source.samefile(target):
            raise InputError(f"{source} is the store being imported into. Name that with --db.")
        with reading(other) as connection:
            run_ids = column(connection, "SELECT run_id FROM runs")
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=target.parent, prefix="."))
        yield from export_bundles(other, run_ids, Path(folder))
    elif (source / MANIFEST).exists():
        yield source.absolute()
    elif found := sorted(source.glob(f"*/{MANIFEST}")):
        yield from (manifest.parent.absolute() for manifest in found)
    else:
        raise InputError(f"{source} holds no bundle. `msstore runs export` writes them.")


def _parents_first(bundles: list[Path]) -> list[Path]:
    records = {bundle: read_manifest(bundle).record for bundle in bundles}
    by_uid = {record.uid: bundle for bundle, record in records.items()}
    needs = {
        bundle: [by_uid[link.uid] for link in record.parents if link.uid in by_uid]
        for bundle, record in records.items()
    }
    # Each bundle as early as the given order allows, so that ids keep their order.
    sorter, ordered = TopologicalSorter(needs), []
    ready: list[Path] = []
    try:
        sorter.prepare()
    except CycleError:
        raise InputError("The bundles name each other as parents, so they are damaged.") from None
    position = {bundle: index for index, bundle in enumerate(records)}
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=position.__getitem__)
        ordered.append(ready.pop(0))
        sorter.done(ordered[-1])
    return ordered
