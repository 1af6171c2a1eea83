"""Run the benchmarks, and print their table as Markdown."""

import argparse
import compileall
import logging
import os
import tempfile
from importlib import import_module
from pathlib import Path

import msstore.cli
import msstore.migrations
import msstore.schema
from benchmarks.harness import COLUMNS, Bench

NAMES = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; default all")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to prove that they run")
    arguments = parser.parse_args()
    logging.getLogger("msstore").setLevel(logging.ERROR)  # Building the data warns of its gaps.
    os.environ.pop("MSSTORE_DB", None)
    for package in (msstore, msstore.cli, msstore.migrations, msstore.schema):
        compileall.compile_dir(package.__path__[0], quiet=1)
    rows = [COLUMNS, ("---",) * len(COLUMNS)]
    for name in arguments.names or NAMES:
        with tempfile.TemporaryDirectory(prefix="msstore-bench-") as folder:
            bench = Bench(Path(folder), arguments.quick)
            import_module(f"benchmarks.bench_{name}").measure(bench)
            rows += bench.rows
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
