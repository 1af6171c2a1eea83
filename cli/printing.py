"""What commands print: listings, run summaries and written files."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.contract.stored import refuse_overwriting_store
from msstore.errors import counted
from msstore.formats.listing import Format, Rows, write_file, write_stream

if TYPE_CHECKING:
    from msstore.api.run import Run

_SCREEN_ROWS = 200


def shell_word(text: str) -> str:
    """One argument, quoted so that it can be pasted. cmd.exe knows only double quotes."""
    if os.name != "nt":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def print_rows(rows: Rows, format: Format | None = None, out: Path | None = None) -> None:
    if out is None:
        limit = _SCREEN_ROWS if sys.stdout.isatty() else None
        write_stream(rows, sys.stdout, format or "table", limit)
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
    from msstore.api.kinds import find_kind

    print(f"Run {run.run_id}: {run.kind} '{run.name}' in project '{run.project}'")
    if run.is_reused:
        print("  Reused: the store already had this run. --force computes it again.")
        for message in run.warnings:
            print(f"warning: {message}", file=sys.stderr)
    if run.replaced:
        print(
            f"  It replaces run {run.replaced} as the current one. Use --name to have both count."
        )
    for line in run.summary.splitlines():
        print(f"  {line}")
    print("Next:")
    store = f" --db {shell_word(str(db))}" if db else ""
    for step in (*find_kind(run.kind).next_steps, "msstore report {run} --out run{run}.html"):
        print(f"  {step.replace('{run}', str(run.run_id))}{store}")
