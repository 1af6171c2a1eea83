"""A bundle is one finished run: `manifest.json` and a Parquet file per table."""

from __future__ import annotations

import json
import os
import re
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from msstore.contract.events import Event
from msstore.contract.record import RunRecord, dump_record, from_json, load_record
from msstore.errors import InputError
from msstore.migrations.chain import head, revisions

MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Manifest:
    """`is_forced` asks for a new run even where the store has an identical one.

    A run that is not `is_current` had been replaced in its own store, and replaces none here.
    The events are the changes to the labels of the run and of its project.
    """

    revision: str
    record: RunRecord
    row_counts: dict[str, int]
    is_forced: bool
    is_current: bool
    events: tuple[Event, ...] = ()
    project_events: tuple[Event, ...] = ()


def table_file(bundle: Path, table: str) -> Path:
    return bundle / f"{table}.parquet"


def write_manifest(
    bundle: Path,
    record: RunRecord,
    row_counts: dict[str, int],
    *,
    is_forced: bool,
    is_current: bool = True,
    events: tuple[Event, ...] = (),
    project_events: tuple[Event, ...] = (),
) -> None:
    manifest = Manifest(head(), record, row_counts, is_forced, is_current, events, project_events)
    text = json.dumps(asdict(manifest) | {"record": dump_record(record)}, indent=1)
    draft = bundle / f"{MANIFEST}.tmp"
    draft.write_text(text, encoding="utf-8")
    draft.replace(bundle / MANIFEST)
    flush_to_disk(bundle)


def flush_to_disk(bundle: Path) -> None:
    for path in bundle.iterdir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def read_manifest(bundle: Path) -> Manifest:
    """Read and check a manifest, which may have come from anywhere."""
    path = bundle / MANIFEST
    try:
        if path.stat().st_size > _MAX_MANIFEST_BYTES:
            raise ValueError("it is too large")
        values = json.loads(path.read_text(encoding="utf-8"))
        if values["revision"] not in revisions():
            raise ValueError(f"its format {values['revision']} is newer than this msstore's")
        values["record"] = load_record(values["record"])
        manifest: Manifest = from_json(Manifest, values, "manifest")
        if not re.fullmatch(r"[0-9a-f-]{36}", manifest.record.uid):
            raise ValueError("its uid is malformed")
        datetime.fromisoformat(manifest.record.created_at)
        for event in (*manifest.events, *manifest.project_events):
            datetime.fromisoformat(event.changed_at)
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is not a usable bundle manifest: {error}") from error
    return manifest
