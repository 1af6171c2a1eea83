"""Kill commits and upgrades while they write, and check that no run is doubled, partial or lost.

Each kill comes when the log, or the log and the file together, have grown to a size that is drawn
from the whole growth of an undisturbed command. The committed run spans several row groups, and the
upgraded store is one that release 0.1.0 wrote. It needs POSIX signals.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import duckdb

import msstore
from msstore.simulate.zmap import same_design
from msstore.store import pending
from msstore.store.catalog import column_names
from msstore.store.sql_text import quoted

RELEASED = Path(__file__).parent.parent / "tests/released/0.1.0/lab.tar.xz"
Growth = Callable[[Path, int], int]


@dataclass
class Trial:
    """A command, the folder that it starts from, and the columns whose values must survive."""

    command: list[str]
    original: Path
    columns: dict[str, list[str]]


def size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def log_size(store: Path, _: int) -> int:
    return size(store.with_name(f"{store.name}.wal"))


def total_growth(store: Path, before: int) -> int:
    """DuckDB writes whole row groups straight into the file, past the log."""
    return size(store) - before + log_size(store, before)


def run_until(trial: Trial, store: Path, growth: Growth, limit: float) -> tuple[bool, int]:
    """Whether the command was killed, and the most that it had written."""
    shutil.rmtree(store.parent, ignore_errors=True)
    shutil.copytree(trial.original, store.parent)
    before, most = size(store), 0
    command = [sys.executable, "-m", "msstore", *trial.command, "--db", str(store)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            most = max(most, growth(store, before))
            if most >= limit:
                process.kill()
    if process.returncode > 0:
        sys.exit(f"{command} failed.")
    return process.returncode < 0, most


def contents(store: Path, columns: dict[str, list[str]]) -> list[tuple[object, ...]]:
    sums = (
        f"SELECT '{table}', count(*), sum(hash({', '.join(map(quoted, names))})) FROM {table}"
        for table, names in columns.items()
    )
    with duckdb.connect(store, read_only=True) as connection:
        return sorted(connection.execute(" UNION ALL ".join(sums)).fetchall())


def columns_of_runs(store: Path) -> dict[str, list[str]]:
    with duckdb.connect(store, read_only=True) as connection:
        found = column_names(connection).items()
    return {t: names for t, names in found if "run_id" in names and not t.startswith("v_")}


def commit_trial(folder: Path) -> Trial:
    source, target = (msstore.open(folder / name / "msstore.duckdb") for name in ("from", "to"))
    source.run("zmap", **same_design(20_000, 3, 8).write(folder, "large"))
    target.run("zmap", **same_design(1200, 1, 4).write(folder, "small"))
    (bundle,) = source.export_runs(1, out=pending.pending_folder(target.path))
    pending.release(target.path, bundle)
    return Trial(["runs", "recover"], target.path.parent, columns_of_runs(target.path))


def upgrade_trial(folder: Path) -> Trial:
    with tarfile.open(RELEASED) as archive:
        archive.extract("msstore.duckdb", folder / "old", filter="data")
    return Trial(["migrate"], folder / "old", columns_of_runs(folder / "old/msstore.duckdb"))


def kill_often(trial: Trial, n_kills: int, folder: Path) -> None:
    store, draws = msstore.open(folder / "trial/msstore.duckdb"), random.Random(0)
    most = {g: run_until(trial, store.path, g, float("inf"))[1] for g in (log_size, total_growth)}
    expected, n_killed = contents(store.path, trial.columns), 0
    while n_killed < n_kills:
        growth = (log_size, total_growth)[draws.random() < 0.5]
        limit = draws.uniform(1, max(most[growth], 1))
        is_killed, written = run_until(trial, store.path, growth, limit)
        if not is_killed:
            continue
        n_killed += 1
        problems = store.check()
        store.migrate()  # Like any write, this also commits a run that waits.
        if problems or store.check() or contents(store.path, trial.columns) != expected:
            sys.exit(f"{trial.command}, killed at {written:,} bytes, did harm: {problems}")
    print(f"{' '.join(trial.command)}: {n_killed} kills, log of up to {most[log_size]:,} bytes.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    n_kills = parser.parse_args().kills
    with tempfile.TemporaryDirectory() as name:
        kill_often(commit_trial(Path(name)), n_kills - n_kills // 4, Path(name))
        kill_often(upgrade_trial(Path(name)), n_kills // 4, Path(name))
    print(f"After {n_kills} kills, no run was doubled, partial or lost.")


if __name__ == "__main__":
    main()
