"""How a run of z-statistics is shown, whether computed or imported."""

from __future__ import annotations

from msstore.contract.record import RunRecord
from msstore.report.presenter import Presenter
from msstore.report.zmap.diagnostics import diagnostics, normal_quantiles
from msstore.report.zmap.wide_tables import write_wide_tables
from msstore.report.zmap.wording import ZMAP, filled, top

_SAME_DESIGN = (
    "Reporter-ion intensities were transformed to z-statistics by the zMAP method, separately for "
    "each MS run. Proteins with a missing channel, or with no intensity above {min_intensity:g}, "
    "were left out of that MS run. {normalization} In windows of {window} proteins, sliding by "
    "{step} along the mean intensity, the noise variance was estimated by regressing the lowest "
    "{percent:g}% of the protein variances on chi-square quantiles, and {shape} was fitted to "
    "these estimates. Each log2 intensity was centred on the protein's mean in the MS run and "
    "divided by the standard deviation that the curve gives there. "
)
_REVERSE = (
    "Reporter-ion intensities were transformed to z-statistics by the reverse-zMAP method, "
    "comparing each sample with the reference of its MS run on the proteins measured in "
    "both{limit}. Of repeated identifiers the first was kept. {normalization} In windows of "
    "{window} proteins, sliding by {step} along the reference's intensity, the bias and noise "
    "variance of the log2 ratios were estimated by regressing their middle {percent:g}% on normal "
    "quantiles. The biases were smoothed by a natural cubic spline. The variances were fitted by "
    "{shape}, or by their mean where that explained no more than half of their variation. Each "
    "log2 ratio was centred on the bias and divided by the standard deviation. "
)
_NORMALIZATION = (
    "Channels were scaled to equal totals, leaving out values more than 1.5 interquartile ranges "
    "above the upper quartile, and transformed to log2(x + 1)."
)
_TEST = (
    "A protein's squared z-statistics were summed and compared with a chi-square distribution. "
    "Of {n_tested:,} proteins, {n_hypervariable:,} were hypervariable at a Benjamini-Hochberg "
    "q-value below {fdr:g}."
)
_FLOOR = "The variance was kept above half of the lowest estimate. "
_CALIBRATED = {
    "replicates": (
        " That test served only to rank. For msstore's own calibrated test, the conditions were "
        "compared by an empirical Bayes moderated F test with the MS run in the model, and the "
        "larger of its p-value and the chi-square p-value was taken; {n_calibrated:,} proteins "
        "had q < {fdr:g}."
    ),
    "spread": (
        " That test served only to rank. For msstore's own calibrated test, the logarithm of each "
        "protein's mean absolute deviation in z was compared with a normal distribution fitted to "
        "proteins of like intensity, which allows for protein-specific noise; {n_calibrated:,} "
        "proteins had q < {fdr:g}."
    ),
}
_HIGHLIGHTS = {
    "Most variable proteins": top(
        "feature, gene, chi_square, df, log10_p, q_value", "v_hypervariable", "log10_p"
    )
}


def _methods(record: RunRecord) -> str:
    parameters = record.parameters
    limit = parameters["min_intensity"]
    has_no_zeros = parameters["zero_is_missing"] or record.metrics.get("zero_is_missing")
    tests = _TEST
    if calibrated := record.metrics.get("calibrated_test"):
        tests = _FLOOR + _TEST + _CALIBRATED[str(calibrated)]
    return filled(
        (_REVERSE if parameters["reverse"] else _SAME_DESIGN) + tests,
        record,
        normalization="Zeros were taken as missing. " * bool(has_no_zeros) + _NORMALIZATION,
        shape="a natural cubic spline"
        if parameters["curve"] == "spline"
        else "an exponential decay",
        limit="" if limit is None else f" and above {limit:g} in at least one",
    )


def _imported_methods(record: RunRecord) -> str:
    files = " and ".join(file.file for file in record.inputs if file.role != "samples")
    text = f"Results of {record.metrics.get('method', 'zMAP')} were imported from {files}."
    if "n_tested" in record.metrics:
        text += (
            " Benjamini-Hochberg q-values were derived from the table's adjusted p-values, as "
            "their running minimum from the largest p-value down."
        )
    return text


Z_RUN = Presenter(
    views=(
        "v_hypervariable",
        "v_z_statistics",
        "v_zmap_run_tests",
        "v_zmap_samples",
        "v_zmap_curves",
        "v_zmap_windows",
    ),
    highlights={
        "Most variable proteins": top(
            "feature, gene, calibrated_q, chi_square, df, log10_p, q_value",
            "v_hypervariable",
            "calibrated_p, log10_p",
        ),
        "Variance curves": top("fit, model, r_squared, n_features", "v_zmap_curves", "r_squared"),
    },
    figures=diagnostics,
    methods=_methods,
    citations=(ZMAP,),
    files=write_wide_tables,
)

IMPORTED = Presenter(
    views=("v_hypervariable",),
    highlights=_HIGHLIGHTS,
    figures=normal_quantiles,
    methods=_imported_methods,
    citations=(ZMAP,),
    files=write_wide_tables,
)
