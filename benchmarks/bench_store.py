"""The store's own costs: starting up, committing, and asking across 1,000 runs."""

import shutil
import sys
import uuid
from itertools import cycle
from pathlib import Path

import duckdb

import msstore
from benchmarks.harness import Bench
from msstore.schema import full_metadata
from msstore.schema.view_files import all_views
from msstore.simulate.proteome import accession, gene
from msstore.simulate.zmap import same_design
from msstore.store.ddl import set_info
from msstore.store.sql_text import column

OTHER_KINDS = ("diff", "imaging", "mobility-eie", "variants", "zmap-pathways")
BARE_LOAD = """
import duckdb, pathlib, sys
with duckdb.connect("bare.duckdb", config={"storage_compatibility_version": "v1.0.0"}) as c:
    for file in pathlib.Path(sys.argv[1]).glob("*.parquet"):
        c.execute(f"CREATE TABLE {file.stem} AS FROM '{file}'")
"""


def measure(bench: Bench) -> None:
    _start_up(bench)
    _large_commit(bench)
    _large_store(bench)


def _start_up(bench: Bench) -> None:
    files = same_design(1200).write(bench.folder, "tmt")
    command = ("zmap", "run", files["intensities"], "--samples", files["samples"])
    bench.msstore(*command)
    bench.record("--help", bench.msstore("--help", repeat=5, fresh=False), target="0.3 s")
    query = bench.msstore("sql", "select 1", repeat=5, fresh=False)
    peer = bench.python("import duckdb", repeat=5)
    bench.record('sql "select 1"', query, "import duckdb", peer, "ratio ≤ 3")
    bench.record("a reused run", bench.msstore(*command, repeat=5, fresh=False))


def _bundle(bench: Bench, name: str, n_proteins: int, n_runs: int) -> Path:
    """A zMAP run, which has three rows for each protein and sample."""
    experiment = same_design(n_proteins, n_runs, 8)
    table = experiment.intensities.reset_index()
    table.insert(1, "accession", [accession(index) for index in range(n_proteins)])
    source = msstore.open(bench.folder / f"{name}.duckdb")
    run = source.run("zmap", table, samples=experiment.samples)
    return source.export_runs(run, out=bench.folder / name)[0]


def _large_commit(bench: Bench) -> None:
    bundle = _bundle(bench, "large", *bench.size((20_000, 20), (1200, 1)))
    ours = bench.msstore("runs", "import", bundle, repeat=3)
    bare = bench.time(
        [sys.executable, "-c", BARE_LOAD, bundle],
        repeat=3,
        before=lambda: (bench.folder / "bare.duckdb").unlink(missing_ok=True),
    )
    bench.record("commit 10 million rows", ours, "bare DuckDB load", bare, "ratio ≤ 2")


def _large_store(bench: Bench) -> None:
    lab, target = bench.folder / "lab.duckdb", bench.folder / "msstore.duckdb"
    store = msstore.open(lab)
    others = [] if bench.is_quick else [r.run_id for r in store.demo() if r.kind in OTHER_KINDS]
    (tmt,) = store.import_runs(_bundle(bench, "seed", bench.size(4800, 1200), 1)).run_id
    sources = cycle([tmt] * (3 * len(others) + 1) + others)
    n_rows = _multiply(lab, {n: next(sources) for n in range(tmt + 1, bench.size(1000, 3) + 1)})
    size = f"1,000 runs, {n_rows / 1e6:.0f} million rows"
    for view in all_views():
        if view.domain == "across":
            # The hash makes DuckDB compute every column of every row.
            query = f"select count(*), max(hash(v)) from {view.name} v"
            timing = bench.msstore("sql", query, "--db", lab, repeat=3)
            bench.record(f"{view.name} ({size})", timing, target="1 s")
    bench.record(
        f"find ({size})", bench.msstore("find", gene(7), "--db", lab, repeat=3), target="1 s"
    )

    another = _bundle(bench, "another", bench.size(3400, 1200), 1)
    empty = msstore.open(bench.folder / "empty.duckdb")
    empty.import_runs(another)
    empty.delete(1)
    command = [sys.executable, "-m", "msstore", "runs", "import", another]
    full, bare = (
        bench.time(command, repeat=2, before=lambda s=source: shutil.copy(s, target))
        for source in (lab, empty.path)
    )
    bench.record(f"one more run ({size})", full, "in an empty store", bare, "ratio ≤ 2")


def _multiply(path: Path, sources: dict[int, int]) -> int:
    """Make each new id a copy of its source run, in one of 50 projects. Returns all rows."""
    varied = {
        "runs": f"'project' || n % 50 AS project, 'run' || n AS run_name, "
        f"'{uuid.uuid4()}'[:30] || lpad(n::VARCHAR, 6, '0') AS uid",
        "current_runs": "n AS turn",
        "protein_findings": "q_value * random() AS q_value",
    }
    with duckdb.connect(path, config={"storage_compatibility_version": "v1.0.0"}) as connection:
        tables = [name for name, table in full_metadata().tables.items() if "run_id" in table.c]
        for name in tables:
            changes = ", ".join(filter(None, ["n AS run_id", varied.get(name)]))
            connection.execute(f"CREATE OR REPLACE TEMP TABLE one AS FROM {name}")
            present = set(column(connection, "SELECT DISTINCT run_id FROM one"))
            copies = [
                f"SELECT one.* REPLACE ({changes}) FROM one, (SELECT {n} AS n) "
                f"WHERE one.run_id = {source}"
                for n, source in sources.items()
                if source in present
            ]
            for start in range(0, len(copies), 20):
                rows = " UNION ALL ".join(copies[start : start + 20])
                connection.execute(f"INSERT INTO {name} {rows}")
        set_info(connection, "last_run_id", str(max(sources)))
        return sum(column(connection, f"SELECT count(*) FROM {name}")[0] for name in tables)
