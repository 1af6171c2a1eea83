"""The store's own costs: starting up, committing, and asking across 1,000 and 10,000 runs."""

import shutil
import sys
import uuid
from itertools import cycle
from pathlib import Path

import duckdb

import msstore
from benchmarks.harness import Bench
from benchmarks.pages import measure_pages
from msstore.schema import full_metadata
from msstore.schema.view_files import all_views
from msstore.simulate.proteome import accession, gene
from msstore.simulate.zmap import same_design
from msstore.store.ddl import set_info
from msstore.store.derived import SORTED_BATCH, SORTED_THROUGH
from msstore.store.sql_text import column

OTHER_KINDS = ("diff", "imaging", "mobility-eie", "variants", "zmap-pathways")
_RUNS_IN_A_BATCH = SORTED_BATCH // 4000
BARE_LOAD = """
import duckdb, pathlib, sys
with duckdb.connect("bare.duckdb", config={"storage_compatibility_version": "v1.0.0"}) as c:
    for file in pathlib.Path(sys.argv[1]).glob("*.parquet"):
        c.execute(f"CREATE TABLE {file.stem} AS FROM '{file}'")
"""
# As in a notebook, where the libraries are loaded and no rows are printed.
FROM_PYTHON = """
import msstore, sys, timeit
store = msstore.open(sys.argv[1])
print(min(timeit.repeat(lambda: store.{call}, number=1, repeat=4)))
"""


def measure(bench: Bench) -> None:
    _start_up(bench)
    _large_commit(bench)
    _large_store(bench)
    _forty_million_findings(bench)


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
    lab = bench.folder / "lab.duckdb"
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
    measure_pages(bench, lab, size, gene(7), tmt)
    _one_more_run(bench, lab, size)


def _forty_million_findings(bench: Bench) -> None:
    """10,000 studies of 4,000 proteins each, without the matrices, which no question reads."""
    lab = bench.folder / "huge.duckdb"
    msstore.open(lab).import_runs(_bundle(bench, "study", bench.size(4000, 1200), 1))
    copies = dict.fromkeys(range(2, bench.size(10_000, 3) + 1), 1)
    _multiply(lab, copies, without=("matrix_cells", "z_statistics", "zmap_"))
    size, one_gene = "10,000 runs, 40 million findings", f"where gene = '{gene(7)}'"
    for what, command, target in (
        ("find", ["find", gene(7)], "0.5 s"),
        ("evidence of one gene", ["sql", f"from v_protein_evidence {one_gene}"], "0.5 s"),
        ("summary of one gene", ["sql", f"from v_gene_summary {one_gene}"], "0.5 s"),
        ("v_gene_summary", ["sql", "select max(hash(v)) from v_gene_summary v"], "3 s"),
        ("v_protein_summary", ["sql", "select max(hash(v)) from v_protein_summary v"], "3 s"),
    ):
        timing = bench.msstore(*command, "--db", lab, repeat=3)
        bench.record(f"{what} ({size})", timing, target=target)
    for what, call in (
        ("find", f"find('{gene(7)}')"),
        ("evidence of one gene", f'sql("from v_protein_evidence {one_gene}")'),
    ):
        if timing := bench.python(FROM_PYTHON.format(call=call), lab):
            bench.record(f"{what}, from Python ({size})", timing.as_printed(), target="0.5 s")
    measure_pages(bench, lab, size, gene(7), 1)
    _one_more_run(bench, lab, size)


def _one_more_run(bench: Bench, lab: Path, size: str) -> None:
    another = _bundle(bench, f"after-{lab.stem}", bench.size(3400, 1200), 1)
    empty = msstore.open(bench.folder / f"empty-{lab.stem}.duckdb")
    empty.import_runs(another)
    empty.delete(1)
    command = [sys.executable, "-m", "msstore", "runs", "import", another]
    target = bench.folder / "msstore.duckdb"
    full, bare = (
        bench.time(command, repeat=2, before=lambda s=source: shutil.copy(s, target))
        for source in (lab, empty.path)
    )
    bench.record(f"one more run ({size})", full, "in an empty store", bare, "ratio ≤ 2")


def _multiply(path: Path, sources: dict[int, int], without: tuple[str, ...] = ()) -> int:
    """Make each new id a copy of its source run, as a study of its own in one of 50 projects.

    Tables whose names start as in `without` get no rows. Returns the number of all rows.
    """
    varied = {
        "runs": f"'project' || n % 50 AS project, 'run' || n AS run_name, "
        f"'{uuid.uuid4()}'[:30] || lpad(n::VARCHAR, 6, '0') AS uid",
        "current_runs": "n AS turn",
        "run_inputs": "sha256(sha256 || n) AS sha256",
        "run_subjects": "md5(n::VARCHAR) AS data_digest",
        "protein_findings": "q_value * random() AS q_value",
        "evidence_values": "effect * random() AS effect, q_value * random() AS q_value",
    }
    with duckdb.connect(path, config={"storage_compatibility_version": "v1.0.0"}) as connection:
        connection.execute("SET disabled_compression_methods = 'alprd,fsst'")
        pairs = ", ".join(map(str, sources.items()))
        connection.execute(f"CREATE TEMP TABLE copies AS FROM (VALUES {pairs}) t(n, run_id)")
        tables = [name for name, table in full_metadata().tables.items() if "run_id" in table.c]
        for name in (name for name in tables if not name.startswith(without)):
            changes = ", ".join(filter(None, ["n AS run_id", varied.get(name)]))
            connection.execute(f"CREATE OR REPLACE TEMP TABLE one AS FROM {name}")
            if column(connection, "SELECT count(*) FROM one") == [0]:
                continue
            # Runs go in by batches, in the order that their commits would have left.
            order = "protein_id, n" if name == "evidence_values" else "n, one.rowid"
            for first in range(min(sources), max(sources) + 1, _RUNS_IN_A_BATCH):
                connection.execute(
                    f"INSERT INTO {name} SELECT one.* REPLACE ({changes}) "
                    f"FROM one JOIN copies ON copies.run_id = one.run_id "
                    f"WHERE n BETWEEN {first} AND {first + _RUNS_IN_A_BATCH - 1} ORDER BY {order}"
                )
        for entry in ("last_run_id", SORTED_THROUGH):
            set_info(connection, entry, str(max(sources)))
        return sum(column(connection, f"SELECT count(*) FROM {name}")[0] for name in tables)
