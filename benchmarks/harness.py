"""Timing whole processes, and collecting the figures in one table."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")
_SECONDS = attrgetter("seconds")


@dataclass(frozen=True)
class Timing:
    """`peak_mb` is the resident memory of the process and its children together."""

    seconds: float
    peak_mb: float
    output: str = ""

    def as_printed(self) -> Timing:
        """For a process that timed a part of its own work, and printed the seconds last."""
        return Timing(float(self.output.split()[-1]), self.peak_mb)

    def times(self, factor: float) -> Timing:
        """For a peer that was timed on a sample of the work."""
        return Timing(self.seconds * factor, self.peak_mb)


@dataclass
class Bench:
    """What a benchmark module's `measure(bench)` works with. Commands run in `folder`."""

    folder: Path
    is_quick: bool
    rows: list[tuple[str, ...]] = field(default_factory=list)

    def size(self, full: T, quick: T) -> T:
        return quick if self.is_quick else full

    def msstore(self, *arguments: object, repeat: int = 1, fresh: bool = True) -> Timing:
        """The command line, on a new store each time unless `fresh` is false."""

        def remove_store() -> None:
            if fresh:
                (self.folder / "msstore.duckdb").unlink(missing_ok=True)

        command = [sys.executable, "-m", "msstore", *arguments]
        return self.time(command, repeat=repeat, before=remove_store)

    def python(
        self, code: str, *arguments: object, repeat: int = 1, needs: str = ""
    ) -> Timing | None:
        """A peer written in Python; None where the module it `needs` is not installed."""
        if needs and not find_spec(needs):
            return None
        return self.time([sys.executable, "-c", code, *arguments], repeat=repeat)

    def r(self, code: str, *arguments: object, repeat: int = 1, needs: str) -> Timing | None:
        """A peer written in R; None where R or the package it `needs` is not installed."""
        probe = ["Rscript", "-e", f"quit(status = !nzchar(system.file(package = '{needs}')))"]
        if not shutil.which("Rscript") or subprocess.run(probe, check=False).returncode:
            return None
        (self.folder / "peer.R").write_text(code, encoding="utf-8")
        return self.time(["Rscript", "peer.R", *arguments], repeat=repeat)

    def time(
        self, command: list[object], *, repeat: int = 1, before: Callable[[], None] = lambda: None
    ) -> Timing:
        """The fastest of `repeat` runs."""
        timings = []
        for _ in range(self.size(repeat, 1)):
            before()
            timings.append(_time_once([str(part) for part in command], self.folder))
        return min(timings, key=_SECONDS)

    def in_turns(
        self, ours: Callable[[], Timing], theirs: Callable[[], Timing | None], repeat: int
    ) -> tuple[Timing, Timing | None]:
        """The fastest of each. Taking turns, long runs meet the same spells of a busy machine."""
        pairs = [(ours(), theirs()) for _ in range(self.size(repeat, 1))]
        own, others = [pair[0] for pair in pairs], [pair[1] for pair in pairs if pair[1]]
        return min(own, key=_SECONDS), min(others, key=_SECONDS, default=None)

    def record(
        self,
        what: str,
        ours: Timing,
        peer: str = "",
        theirs: Timing | None = None,
        target: str = "",
    ) -> None:
        """Add a row. Its ratio is our time over the peer's."""
        their_time = f"{theirs.seconds:.2f}" if theirs else "not installed" if peer else ""
        ratio = f"{ours.seconds / theirs.seconds:.3g}" if theirs else ""
        row = (what, f"{ours.seconds:.2f}", f"{ours.peak_mb:,.0f}", peer, their_time, ratio, target)
        self.rows.append(row)
        print(*filter(None, row), sep=" | ", file=sys.stderr)

    def growth(self, what: str, large: Timing, tenth: Timing) -> None:
        self.record(f"{what}: growth", large, "a tenth of the size", tenth, "ratio ≤ 10")


COLUMNS = ("Benchmark", "Seconds", "Peak MB", "Peer", "Peer's seconds", "Ratio", "Target")


def _time_once(command: list[str], folder: Path) -> Timing:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, stdout=output, stderr=output)
        family, polls = [process], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                if polls % 50 == 49:  # Listing children costs more than a short command does.
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            polls += 1
            time.sleep(0.005)
        seconds = time.perf_counter() - started
        output.seek(0)
        text = output.read()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)[:300]} failed:\n{text}")
    return Timing(seconds, peak / 1e6, text)
