"""Read a store in the DuckDB versions that BI drivers bundle, after each of 20 commits.

The store is one that release 0.1.0 wrote, so its upgrade is tried too, and so is a new store and a
snapshot. Each version is installed into a temporary folder. The file is attached under another
name, and every view must give the rows that it gives here.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import msstore
from msstore.schema.view_files import all_views
from msstore.simulate.zmap import same_design

VERSIONS = ("1.1", "1.3", "1.5", "2.0")
N_COMMITS = 20
RELEASED = Path(__file__).parent.parent / "tests/released/0.1.0/lab.tar.xz"
READER = """
import duckdb, json, sys
connection = duckdb.connect()
connection.execute(f"ATTACH '{sys.argv[1]}' AS elsewhere (READ_ONLY)")
if duckdb.__version__.startswith("1.1."):  # It looks for any view's tables in the default catalog.
    connection.execute("USE elsewhere")
rows = {v: len(connection.execute(f"FROM elsewhere.{v}").fetchall()) for v in sys.argv[2:]}
print(json.dumps([duckdb.__version__, rows]))
"""


def read(file: Path, library: Path | None = None) -> tuple[str, dict[str, int]]:
    command = [sys.executable, "-c", READER, str(file), *(view.name for view in all_views())]
    environment = os.environ | ({"PYTHONPATH": str(library)} if library else {})
    version, rows = json.loads(subprocess.check_output(command, env=environment))
    return version, rows


def stages(folder: Path) -> Iterator[tuple[str, Path]]:
    with tarfile.open(RELEASED) as archive:
        archive.extractall(folder, filter="data")
    store, new = msstore.open(folder / "msstore.duckdb"), msstore.open(folder / "new.duckdb")
    store.migrate()
    yield "the upgraded store", store.path
    inputs = same_design(1200, 1, 4).write(folder, "tmt")
    for number in range(1, N_COMMITS + 1):
        store.run("zmap", **inputs, project=f"p{number}")
        yield f"the store after commit {number}", store.path
    new.import_runs(store.path)
    yield "a new store", new.path
    yield "a snapshot", store.publish(folder / "snapshot.duckdb")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        libraries = [Path(name, version) for version in VERSIONS]
        for library in libraries:
            install = ["pip", "install", "-q", "--no-warn-conflicts", f"duckdb=={library.name}.*"]
            subprocess.run([sys.executable, "-m", *install, "--target", library], check=True)
        for stage, file in stages(Path(name)):
            _, expected = read(file)
            for library in libraries:
                version, rows = read(file, library)
                if rows != expected or not version.startswith(library.name):
                    sys.exit(f"DuckDB {version} reads {stage} differently: {rows}")
            print(f"DuckDB {', '.join(VERSIONS)}: all {len(rows)} views of {stage} answer alike.")


if __name__ == "__main__":
    main()
