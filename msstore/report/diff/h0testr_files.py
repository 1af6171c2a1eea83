"""h0testR's numbered stage files and results table, as R writes and reads them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from msstore.contract.names import file_name, fold_name
from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.formats.tables.matrix_rows import as_lists
from msstore.report.diff.stages import Stage, read_sheet, read_stages

if TYPE_CHECKING:
    import pandas as pd

_NAMES = {
    "n_samples_expr_col": "n_samps_expr",
    "median_raw_col": "median_raw",
    "n_features_expr_col": "n_feats_expr",
    "data_mid_out": ".expression",
    "feature_mid_out": ".features",
    "sample_mid_out": ".samples",
    "result_mid_out": ".results",
    "suffix_out": ".tsv",
}
_P_VALUES = {"p_value": "P.Value", "q_value": "adj.P.Val"}
_T_COLUMNS = {
    "log2_fc": "logFC",
    "mean_log2": "AveExpr",
    "statistic": "t",
    **_P_VALUES,
    "log_odds": "B",
}
_F_COLUMNS = {"mean_log2": "AveExpr", "statistic": "F", **_P_VALUES}


def write_table(
    run: StoredRun, frame: pd.DataFrame, path: Path, *, row_labels: bool = True
) -> Path:
    """Row labels get no header cell."""
    frame.to_csv(
        refuse_overwriting(run.record, path),
        sep="\t",
        na_rep="NA",
        float_format="%.15g",
        index=row_labels,
        index_label=False,
        lineterminator="\n",
    )
    return path


def _names(run: StoredRun) -> dict[str, str]:
    stated = (text.partition("=") for text in run.record.parameters.get("export_name", ()))
    return _NAMES | {key: value for key, _, value in stated}


def write_files(run: StoredRun, folder: Path) -> Iterator[Path]:
    """Of several tests, the first is `7.results.tsv`; the others have their term in the name."""
    names, stages, features = _names(run), list(read_stages(run).values()), _annotations(run)

    def path(start: str, part: str, end: str = "") -> Path:
        return folder / file_name(f"{start}{names[part]}{end[:60]}{names['suffix_out']}")

    for stage, samples in _with_samples(run, stages, names):
        start = f"{stage.number}.{stage.name}"
        yield _write_matrix(run, stage, path(start, "data_mid_out"))
        features = _with_statistics(features, stage, names)
        yield write_table(run, features, path(start, "feature_mid_out"))
        yield write_table(run, samples, path(start, "sample_mid_out"))
    tests = run.query("SELECT * FROM diff_tests WHERE run_id = $run ORDER BY position")
    for test in tests.itertuples():
        results = _results(run, test.term, test.statistic_kind == "t")
        table = features.loc[results.index].drop(columns=results.columns, errors="ignore")
        term = "" if test.position == 1 else f".{test.position}.{test.term}"
        target = path(str(len(stages) + 1 if stages else 7), "result_mid_out", term)
        yield write_table(run, table.join(results), target)


def _write_matrix(run: StoredRun, stage: Stage, path: Path) -> Path:
    """As `write_table` would, but Arrow turns the numbers into text many times faster."""
    cells = as_lists(stage.values)
    texts = pa.ListArray.from_arrays(cells.offsets, cells.values.cast("string").fill_null("NA"))
    lines = zip(stage.features.feature, pc.binary_join(texts, "\t").to_pylist(), strict=True)
    with refuse_overwriting(run.record, path).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerow(stage.samples["sample"])
        ids = csv.writer(file, delimiter="\t", lineterminator="")
        for feature, line in lines:
            ids.writerow([feature])
            file.write(f"\t{line}\n")
    return path


def _with_samples(
    run: StoredRun, stages: list[Stage], names: dict[str, str]
) -> Iterator[tuple[Stage, pd.DataFrame]]:
    """Combined samples keep the row of their first run, without its observation id."""
    sheet = read_sheet(run)
    for stage in stages:
        if stage.name == "prepped" and run.record.parameters["permute"]:
            sheet = _permuted(run, sheet)
        if stage.name == "combined" and sheet.columns[0] != run.record.metrics["sample_column"]:
            sheet = sheet.iloc[:, 1:]
        samples = sheet.loc[stage.samples.observation].set_axis(list(stage.samples["sample"]))
        counts = {names["n_features_expr_col"]: stage.samples.n_expressed.to_numpy()}
        yield stage, samples.assign(**counts)


def _results(run: StoredRun, term: str, is_t: bool) -> pd.DataFrame:
    results = run.query(
        "SELECT d.* FROM diff_results d JOIN features f USING (run_id, feature) "
        "WHERE run_id = $run AND term = $term "
        "ORDER BY log_odds DESC NULLS LAST, p_value NULLS LAST, f.position",
        term=term,
    ).set_index("feature")
    if is_t:
        return results[list(_T_COLUMNS)].rename(columns=_T_COLUMNS)
    cells = run.query(
        "SELECT * FROM diff_coefficients WHERE run_id = $run AND term = $term", term=term
    )
    estimates = _wide(cells, "coefficient", "estimate").reindex(results.index)
    estimates.columns = [re.sub(r"[^\w.]", ".", name) for name in estimates.columns]
    return estimates.join(results[list(_F_COLUMNS)].rename(columns=_F_COLUMNS))


def _annotations(run: StoredRun) -> pd.DataFrame:
    cells = run.query("SELECT * FROM diff_feature_annotations WHERE run_id = $run")
    return _wide(cells, "annotation", "value")


def _wide(cells: pd.DataFrame, name: str, value: str) -> pd.DataFrame:
    wide = cells.pivot(index="feature", columns="position", values=value)
    return wide.rename(columns=dict(zip(cells.position, cells[name], strict=True)))


def _with_statistics(
    annotations: pd.DataFrame, stage: Stage, names: dict[str, str]
) -> pd.DataFrame:
    statistics = {
        names["n_samples_expr_col"]: stage.features.n_expressed.to_numpy(),
        names["median_raw_col"]: stage.features["median"].to_numpy(),
    }
    return annotations.loc[stage.features.feature].assign(**statistics)


def _permuted(run: StoredRun, sheet: pd.DataFrame) -> pd.DataFrame:
    variable = fold_name(run.record.parameters["permute"])
    query = "SELECT permuted_value FROM diff_observations WHERE run_id = $run ORDER BY position"
    columns = [column for column in sheet.columns if fold_name(column) == variable]
    return sheet.assign(**{name: run.query(query).permuted_value.to_numpy() for name in columns})
