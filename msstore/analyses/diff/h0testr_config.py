"""h0testR's configuration keys, as the arguments of a run."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from msstore.analyses.diff.parameters import H0TESTR_NAMES, RunParameters
from msstore.contract.names import fold_name
from msstore.contract.parameters import settings_of
from msstore.errors import InputError, listing

_RENAMED = {
    "frm": "formula",
    "test_term": "test",
    "sample_factors": "levels",
    "feat_id_col": "feature_column",
    "obs_id_col": "observation_column",
    "sample_id_col": "sample_column",
    "permute_var": "permute",
    "run_order": "steps",
    "norm_method": "norm",
    "normalization_method": "norm",
    "normalization_quantile": "norm_quantile",
    "gene_id_col": "protein_column",
    "feature_aggregation": "summarize",
    "n_samples_min": "min_samples",
    "n_features_min": "min_features",
    "impute_method": "impute",
    "impute_n_pts": "impute_points",
    "test_method": "method",
    "data_file_in": "matrix",
    "feature_file_in": "features",
    "sample_file_in": "samples",
}
_STEPS = {"combine_replicates": "combine_reps"}
_DEFAULT_FILES = {"matrix": "expression.tsv", "samples": "samples.tsv"}
# The store takes the place of the output folder and the log.
_WITHOUT_EFFECT = ("dir_out", "save_state", "log_file", "probs", "width", "verbose", "obs_col")


def run_arguments(values: dict[str, Any]) -> dict[str, Any]:
    arguments = {key: value for key, value in values.items() if key not in _WITHOUT_EFFECT}
    for old, new in _RENAMED.items():
        if old in values and new in arguments:
            twin = next(k for k in values if k != old and _RENAMED.get(k, k) == new)
            raise InputError(f"The configuration has both {old} and {twin}, which are one setting.")
        if old in values:
            arguments[new] = _method(old, new, arguments.pop(old))
    if values.keys() & {"run_order", "gene_id_col", "feature_aggregation"}:
        _settle_aggregation(arguments, values)
    if names := [f"{key}={arguments.pop(key)}" for key in H0TESTR_NAMES if key in values]:
        arguments["export_name"] = names
    if isinstance(levels := arguments.get("levels"), dict):
        arguments["levels"] = [f"{name}={_joined(order)}" for name, order in levels.items()]

    folder = arguments.pop("dir_in", None)
    if folder is not None:
        arguments = {**_DEFAULT_FILES, "features": "features.tsv", **arguments}
        for role in ("matrix", "features", "samples"):
            arguments[role] = str(Path(str(folder), str(arguments[role])))
    elif values.keys() & _RENAMED.keys():
        arguments = {**_DEFAULT_FILES, **arguments}
    return arguments


def _method(key: str, name: str, value: Any) -> Any:
    """Our spelling of one of h0testR's methods. Any other value passes unchanged."""
    if name not in ("norm", "impute", "method", "summarize") or not isinstance(value, str):
        return value
    ours = {fold_name(choice): choice for choice in settings_of(RunParameters)[name].choices}
    if lacking := [part for part in value.split(",") if fold_name(part) not in ours]:
        raise InputError(
            f"msstore does not have the {key} {listing(lacking)} of h0testR. Choose one of "
            f"{listing(ours.values(), 20)}."
        )
    return ours.get(fold_name(value), value)


def _settle_aggregation(arguments: dict[str, Any], values: dict[str, Any]) -> None:
    """Here peptides become proteins before all the steps, wherever `combine_features` stands."""
    order = values.get("run_order")
    order = order.split(",") if isinstance(order, str) else order
    if isinstance(order, list):
        arguments["steps"] = [_STEPS.get(str(s), s) for s in order if s != "combine_features"]
    column = values.get("gene_id_col")
    is_skipped = isinstance(order, list) and "combine_features" not in order
    if arguments.get("summarize") == "none" or (column and is_skipped):
        arguments["summarize"] = "none"
        arguments.pop("protein_column", None)
    elif "gene_id_col" in values and column in ("", values.get("feat_id_col")):
        del arguments["protein_column"]
        arguments.pop("summarize", None)
    elif column:
        arguments.setdefault("summarize", "median_polish")


def tune_arguments(values: dict[str, Any]) -> dict[str, Any]:
    """Tuning has its own quantiles and step order, and writes no stage files."""
    unused = ("steps", "norm_quantile", "export_name")
    return {key: value for key, value in run_arguments(values).items() if key not in unused}


def _joined(levels: object) -> str:
    if not isinstance(levels, list):
        return str(levels)
    return ",".join(
        f"`{level}`" if {",", ";"} & set(str(level)) else str(level) for level in levels
    )
