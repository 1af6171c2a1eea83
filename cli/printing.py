"""What commands print: listings, run summaries and written files."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.cli.hints import as_called, shell_word
from msstore.contract.stored import refuse_overwriting_store
from msstore.errors import counted
from msstore.formats.tables.listing import Format, Rows, write_file, write_stream

if TYPE_CHECKING:
    from msstore.api.run import Run

_SCREEN_ROWS = 200


def screen_width() -> int | None:
    """None for a pipe or a file, unless $COLUMNS asks for a width."""
    is_limited = sys.stdout.isatty() or "COLUMNS" in os.environ
    return shutil.get_terminal_size().columns if is_limited else None


def print_rows(rows: Rows, format: Format | None = None, out: Path | None = None) -> None:
    if out is None:
        limit = _SCREEN_ROWS if sys.stdout.isatty() else None
        write_stream(rows, sys.stdout, format or "table", limit, screen_width())
        return
    refuse_overwriting_store(out)
    print(f"Wrote {write_file(rows, out, format)}.", file=sys.stderr)


def print_written(paths: Sequence[Path], folder: Path) -> None:
    print(f"Wrote {counted(len(paths), 'file')} in {folder}:")
    for path in paths[:40]:
        print(f"  {path.relative_to(folder) if path.is_relative_to(folder) else path}")
    if len(paths) > 40:
        print(f"  ... and {len(paths) - 40:,} more")


def print_run(run: Run, db: Path | None) -> None:
    """What was found, what it replaces, and what to try next."""
    from msstore.jobs.kinds import find_kind

    print(f"Run {run.run_id}: {run.kind} '{run.name}' in project '{run.project}'")
    if run.is_reused:
        print("  Reused: the store already had this run. --force computes it again.")
        for message in run.warnings:
            print(as_called(f"warning: {message}"), file=sys.stderr)
    if run.replaced:
        print(
            f"  It replaces run {run.replaced} as the current one. Use --name to have both count."
        )
    for line in run.summary.splitlines():
        print(as_called(f"  {line}"))
    print("Next:")
    store = f" --db {shell_word(str(db))}" if db else ""
    for step in (*find_kind(run.kind).next_steps, "msstore report {run} --out run{run}.html"):
        print(as_called(f"  {step.replace('{run}', str(run.run_id))}{store}"))
