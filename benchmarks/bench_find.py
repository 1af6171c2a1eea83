"""Asking about a peptide or a gene in a store of 100 million PSMs in 1,000 searches."""

import uuid
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import msstore
from benchmarks.harness import Bench
from msstore.schema import full_metadata
from msstore.simulate.proteome import accession, gene, proteome, write_fasta
from msstore.store.ddl import set_info

N_FILES, N_PROJECTS = 4, 50


def measure(bench: Bench) -> None:
    n_runs, n_psms = bench.size((1000, 100_000), (4, 400))
    path = bench.folder / "searches.duckdb"
    peptide = build_store(path, n_runs, n_psms)
    size = f"{n_runs * n_psms / 1e6:.0f} million PSMs in {n_runs:,} runs"
    for what, name in (("PEPTIDE", peptide), ("GENE", gene(7))):
        timing = bench.msstore("find", name, "--format", "tsv", "--db", path, repeat=3)
        if timing.output.count("identified") != n_runs:
            raise RuntimeError(f"find {name} did not give a row for each run:\n{timing.output}")
        bench.record(f"find {what} ({size})", timing, target="1 s")
    queries = {
        "v_peptide_summary of one peptide": f"from v_peptide_summary where sequence = '{peptide}'",
        "v_files": "select count(*), max(hash(v)) from v_files v",
    }
    for what, query in queries.items():
        bench.record(f"{what} ({size})", bench.msstore("sql", query, "--db", path, repeat=3))


def build_store(path: Path, n_runs: int, n_psms: int) -> str:
    """Copies of one ingested search, each on files of its own. Returns a peptide that all have."""
    store, proteins = msstore.open(path), proteome(n_psms // 20)
    store.ingest(write_fasta(path.with_name("proteins.fasta"), proteins))
    matches = _matches([protein.sequence for protein in proteins], n_psms)
    search = store.run("search", matches).run_id
    described = {
        "source name": [f"sample{n}" for n in range(N_FILES)],
        "characteristics[organism part]": [("liver", "kidney")[n % 2] for n in range(N_FILES)],
        "comment[data file]": [f"file{n}.raw" for n in range(N_FILES)],
    }
    sdrf = store.run("sdrf", pd.DataFrame(described)).run_id
    with duckdb.connect(path, config={"storage_compatibility_version": "v1.0.0"}) as connection:
        _copy(connection, search, sdrf + 1, n_runs - 1)
        _copy(connection, sdrf, sdrf + n_runs, n_runs - 1)
        set_info(connection, "last_run_id", str(sdrf + 2 * n_runs))
    return str(matches.peptide[0])


def _matches(sequences: list[str], n_psms: int) -> pd.DataFrame:
    """Eight peptides a protein, each with two or three accepted matches."""
    random = np.random.default_rng(0)
    owners, starts = random.integers(len(sequences), size=n_psms), random.integers(8, size=n_psms)
    return pd.DataFrame(
        {
            "peptide": [sequences[o][5 * s :][:14] for o, s in zip(owners, starts, strict=True)],
            "proteins": [accession(owner) for owner in owners],
            "filename": [f"file{n * N_FILES // n_psms}.mzML" for n in range(n_psms)],
            "scannr": np.arange(n_psms) + 1,
            "rank": 1,
            "label": 1,
            "charge": 2,
            "rt": np.arange(n_psms) / 1000,
            "sage_discriminant_score": random.normal(1, 0.3, n_psms),
            "spectrum_q": random.uniform(0, 0.01, n_psms),
        }
    )


def _copy(connection: duckdb.DuckDBPyConnection, source: int, first: int, count: int) -> None:
    """Copy number n of a search shares its project and its files with copy n of the SDRF."""
    varied = {
        "run_id": f"{first} + n",
        "project": f"'project' || n % {N_PROJECTS}",
        "run_name": "'run' || n",
        "uid": f"'{uuid.uuid4()}'[:30] || lpad(n::VARCHAR, 6, '0')",
        "file": "n || file",
        "file_stem": "n || file_stem",
    }
    for name, table in full_metadata().tables.items():
        if "run_id" in table.c:
            changes = ", ".join(f"{varied[c]} AS {c}" for c in varied if c in table.c)
            connection.execute(
                f"CREATE OR REPLACE TEMP TABLE one AS FROM {name} WHERE run_id = {source}"
            )
            if not connection.execute("FROM one LIMIT 1").fetchall():
                continue
            for start in range(0, count, 20):
                copies = " UNION ALL ".join(
                    f"SELECT one.* REPLACE ({changes}) FROM one, (SELECT {n} AS n)"
                    for n in range(start, min(start + 20, count))
                )
                connection.execute(f"INSERT INTO {name} {copies}")
