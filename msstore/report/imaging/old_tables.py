"""Results under the column names of HiTMaP, for scripts that were written for its tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.contract.names import file_name
from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.formats.search_results.hitmap import (
    CANDIDATE_COLUMNS,
    PEPTIDE_COLUMNS,
    PROTEIN_COLUMNS,
)
from msstore.formats.tables.listing import Rows, write_file

if TYPE_CHECKING:
    import pandas as pd

_PEPTIDES = """(
    SELECT *, 0 AS is_decoy, count(*) OVER (PARTITION BY file, region, protein) AS n_matches
    FROM v_imaging_peptides WHERE run_id = $run AND accepted
) ORDER BY file, region, protein, start_position, mz"""
_PROTEINS = """(
    SELECT *, 0 AS is_decoy FROM v_imaging_proteins WHERE run_id = $run AND accepted
) ORDER BY file, region, score DESC, protein"""


def _select(columns: Mapping[str, str]) -> str:
    return "SELECT " + ", ".join(f'{ours} AS "{theirs}"' for theirs, ours in columns.items())


def _write(run: StoredRun, rows: pd.DataFrame, path: Path) -> Path:
    return write_file(Rows.from_frame(rows), refuse_overwriting(run.record, path))


def summaries(run: StoredRun, folder: Path) -> Iterator[Path]:
    """Accepted proteins and their peptides: for the whole run, and for each region."""
    ours = {"q_value": "q_value", "ranking_score": "score"}
    tables = {
        "Peptide": run.query(f"{_select(PEPTIDE_COLUMNS)} FROM {_PEPTIDES}"),
        "Protein": run.query(f"{_select(PROTEIN_COLUMNS | ours)} FROM {_PROTEINS}"),
    }
    regions = run.query(
        "SELECT file, region FROM imaging_regions WHERE run_id = $run ORDER BY file, position"
    )
    taken: set[str] = set()
    for kind, rows in tables.items():
        yield _write(run, rows, folder / f"{kind}_Summary.csv")
        for file, region in regions.itertuples(index=False):
            name = f"{file_name(file)}/{kind}_region_{file_name(region)}"
            name += f"_{len(taken)}" * (name.casefold() in taken)
            taken.add(name.casefold())
            own = rows[(rows.Source == file) & (rows.Region == region)].drop(columns="Source")
            yield _write(run, own, folder / "regions" / f"{name}.csv")

    features = run.query(
        "SELECT ion AS ID, peptide AS Peptide, adduct, mz, region AS Region, "
        "coalesce(file, 'Intensity') AS file, intensity FROM v_imaging_region_features "
        "WHERE run_id = $run"
    )
    keys = ["ID", "Peptide", "adduct", "mz", "Region"]
    wide = features.pivot(index=keys, columns="file", values="intensity").reset_index()
    yield _write(run, wide, folder / "Region_feature_summary.csv")


def candidate_tables(run: StoredRun, folder: Path) -> Iterator[Path]:
    from pyarrow import csv

    columns = CANDIDATE_COLUMNS | {"isdecoy": "CAST(is_decoy AS INTEGER)"}
    rows = run.arrow(
        f"{_select(columns)} FROM v_candidates WHERE run_id = $run "
        "ORDER BY protein, is_decoy, start_position, end_position, mz"
    )
    path = refuse_overwriting(run.record, folder / "Candidates.csv")
    with path.open("wb") as file:  # Millions of rows, none with text that a user wrote.
        csv.write_csv(rows, file)
    yield path
    index = run.query(
        'SELECT protein AS Protein, description AS "desc", length AS pro_end FROM v_sequences '
        "WHERE run_id = $run ORDER BY protein"
    )
    yield _write(run, index, folder / "Protein_index.csv")
