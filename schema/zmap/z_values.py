"""z values, the curves behind them, and the tests for hypervariable proteins."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, real, run_table, text
from msstore.schema.proteins import feature_column, sample_column
from msstore.schema.zmap.columns import bonferroni_column, q_value_column, rank_adjusted_column


def _fit_column() -> sa.Column[Any]:
    return text(
        "fit", "What one variance curve was fitted to: an MS run, or with --reverse a sample."
    )


def _test_columns() -> list[sa.Column[Any]]:
    return [
        real("chi_square", "Sum of the squared z values."),
        integer("df", "Degrees of freedom of the chi-square test."),
        real("p_value", "Upper tail of the chi-square distribution; can underflow to 0."),
        real("log10_p", "Base-10 logarithm of the p-value, which does not underflow."),
        q_value_column(),
        rank_adjusted_column(),
    ]


zmap_samples = run_table(
    "zmap_samples",
    "One row per channel of the design.",
    sample_column(),
    text("condition", "Condition of the sample.", null=True),
    text("ms_run", "MS run (plex) that holds the sample.", null=True),
    boolean("is_reference", "The sample is a reference channel of its MS run."),
    real("size_factor", "What the raw intensities were divided by.", null=True),
    real(
        "reference_size_factor",
        "With --reverse, what the reference was divided by when paired with this sample.",
        null=True,
    ),
    key=("sample",),
    references={"samples": ("sample",)},
)

z_statistics = run_table(
    "z_statistics",
    "One row per feature and sample that has a z.",
    feature_column(),
    sample_column(),
    real("z", "Log2 deviation divided by the noise expected at that intensity."),
    key=("feature", "sample"),
    references={"features": ("feature",), "samples": ("sample",)},
)

zmap_references = run_table(
    "zmap_references",
    "With --reverse, one row per feature and MS run whose reference is not a single channel.",
    feature_column(),
    text("ms_run", "MS run (plex)."),
    text("reference_sample", "The channels that were averaged, or the table's reference column."),
    real("intensity", "Raw intensity of the reference."),
    key=("feature", "ms_run"),
    references={"features": ("feature",)},
)

zmap_curves = run_table(
    "zmap_curves",
    "One row per fitted variance curve.",
    _fit_column(),
    text("model", "exponential, spline or constant."),
    text("coefficients", "The curve's coefficients as JSON."),
    real(
        "r_squared",
        "R squared of the curve on its windows; if constant, of the curve that was rejected.",
        null=True,
    ),
    text("bias_coefficients", "With --reverse, the bias spline as JSON.", null=True),
    real("bias_r_squared", "With --reverse, R squared of the bias spline.", null=True),
    integer("n_features", "Number of features that entered the fit."),
    key=("fit",),
)

zmap_windows = run_table(
    "zmap_windows",
    "One row per sliding intensity window.",
    _fit_column(),
    integer("window_number", "Order of the window by intensity, from 1."),
    real("mean_log2_intensity", "Position of the window: the mean A of its features."),
    real("variance", "Noise variance estimated in the window."),
    real("r_squared", "R squared of the window's quantile regression.", null=True),
    real("curve_variance", "The fitted curve at this position."),
    real("bias", "With --reverse, the typical log2 ratio to the reference.", null=True),
    real("curve_bias", "With --reverse, the bias spline at this position.", null=True),
    boolean("is_fitted", "The curve was fitted to this window; the outer 5% are left out."),
    key=("fit", "window_number"),
    references={"zmap_curves": ("fit",)},
)

zmap_run_tests = run_table(
    "zmap_run_tests",
    "One row per feature and MS run in which it was tested.",
    feature_column(),
    text("ms_run", "MS run (plex)."),
    real("mean_log2_intensity", "A: mean normalized log2 intensity over the channels.", null=True),
    real("observed_variance", "Variance of the log2 intensities over the channels.", null=True),
    real("expected_variance", "Noise variance that the curve gives at A.", null=True),
    *_test_columns(),
    key=("feature", "ms_run"),
    references={"features": ("feature",)},
)

zmap_tests = run_table(
    "zmap_tests",
    "One row per tested feature: does it vary more than noise, over all MS runs?",
    feature_column(),
    integer("n_fits", "Number of MS runs (with --reverse, samples) that hold the feature."),
    integer("n_missing", "Number of MS runs (with --reverse, samples) that lack the feature."),
    *_test_columns(),
    bonferroni_column(),
    real("calibrated_p", "p-value of the calibrated test; NULL if it cannot be made.", null=True),
    real("calibrated_q", "Benjamini-Hochberg q-value of the calibrated test.", null=True),
    text("calibrated_test", "replicates or spread; NULL in imported and older runs.", null=True),
    key=("feature",),
    references={"features": ("feature",)},
)
