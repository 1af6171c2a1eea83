"""The z table and the p-value table, in the wide layout and under the names of the original."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.formats.tables.long_form import wide_matrix

if TYPE_CHECKING:
    import pandas as pd

_BY_SIGNIFICANCE = "FROM zmap_tests WHERE run_id = $run ORDER BY log10_p, feature"


def write_wide_tables(run: StoredRun, folder: Path) -> Iterator[Path]:
    tables = {"z_statistic_table.txt": _z_table(run)}
    if run.record.metrics.get("method") == "reverse-zMAP":
        tables["reverse_zmap_chi_square_pvalue.txt"] = _reverse_p_values(run)
    else:
        tables["zmap_chi_square_pvalue.txt"] = _p_values(run)
    for name, table in tables.items():
        if len(table):
            path = refuse_overwriting(run.record, folder / name)
            id_column = run.record.metrics["id_column"]
            table.to_csv(path, sep="\t", index_label=id_column, lineterminator="\n")
            yield path


def _z_table(run: StoredRun) -> pd.DataFrame:
    import pandas as pd

    cells = run.arrow("SELECT feature, sample, z FROM z_statistics WHERE run_id = $run")
    features = sorted(cells["feature"].unique().to_pylist())
    samples = run.query(
        "SELECT sample FROM samples JOIN zmap_samples USING (run_id, sample) "
        "WHERE run_id = $run AND NOT is_reference ORDER BY position"
    )["sample"].tolist()
    return pd.DataFrame(wide_matrix(cells, "z", features, samples), features, samples)


def _reverse_p_values(run: StoredRun) -> pd.DataFrame:
    return run.query(
        'SELECT feature, n_missing AS number_of_undetected_samples, chi_square AS "chi^2", '
        'p_value AS pvalue, rank_adjusted_p AS "BH-corrected P-value", '
        f'bonferroni_p AS "Bonferroni-corrected P-value" {_BY_SIGNIFICANCE}'
    ).set_index("feature")


def _p_values(run: StoredRun) -> pd.DataFrame:
    import pandas as pd

    combined = run.query(
        'SELECT feature, chi_square / n_fits AS "Average Chi^2-statistic", '
        'n_fits AS "Number of detected", p_value AS combined_pvalue, '
        f'rank_adjusted_p AS "BH-corrected combined pvalue" {_BY_SIGNIFICANCE}'
    ).set_index("feature")
    by_run = run.query(
        'SELECT feature, ms_run, chi_square AS "Chi^2-statistic", p_value AS pvalue, '
        'rank_adjusted_p AS "BH-corrected P-value" FROM zmap_run_tests WHERE run_id = $run'
    ).set_index("feature")
    runs = [
        rows.drop(columns="ms_run").reindex(combined.index).add_suffix(f" of {ms_run}")
        for ms_run, rows in by_run.groupby("ms_run", sort=False)
    ]
    return pd.concat([*runs, combined], axis=1)
