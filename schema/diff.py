"""Differential abundance: the matrix at each stage, tests and tuning."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, real, reals, run_table, text
from msstore.schema.proteins import feature_column, sample_column


def _stage_column() -> sa.Column[Any]:
    return text("stage", "initial, prepped, normalized, combined, filtered or imputed.")


def _term_column() -> sa.Column[Any]:
    return text("term", "The tested term of the formula, or the name of a contrast.")


_FEATURE = {"features": ("feature",)}
_STAGE = {"diff_stages": ("stage",)}
_TERM = {"diff_tests": ("term",)}

diff_feature_annotations = run_table(
    "diff_feature_annotations",
    "One row per feature and column that describes it in the matrix or the feature table.",
    feature_column(),
    text("annotation", "Name of the column."),
    integer("position", "Order of the column, from 1, which is the id column."),
    text("value", "Its cell for this feature, as text.", null=True),
    key=("feature", "position"),
    references=_FEATURE,
)

diff_observations = run_table(
    "diff_observations",
    "One row per analysed column of the matrix.",
    sample_column(),
    integer("position", "Order in the matrix, from 1."),
    text("header", "Its header in the matrix file."),
    text("replicate_of", "Id that it shares with its technical replicates."),
    text("permuted_value", "Its value of the shuffled variable, with --permute.", null=True),
    key=("sample",),
    references={"samples": ("sample",)},
)

diff_stages = run_table(
    "diff_stages",
    "One row per stage that the matrix went through.",
    _stage_column(),
    integer("number", "Order of the stage, from 1."),
    text("cells_stage", "The last stage that changed values, whose diff_matrix_rows hold them."),
    text("scale", "Scale of the values: linear or log2."),
    key=("stage",),
)

diff_matrix_rows = run_table(
    "diff_matrix_rows",
    "One row per feature and stage that changed values. v_matrix shows the cells one by one.",
    _stage_column(),
    feature_column(),
    reals("cells", "One value per sample, NULL if missing; diff_stage_samples.cell indexes it."),
    reals("imputed", "1 for each cell that was filled in, else 0.", null=True, item="FLOAT"),
    key=("stage", "feature"),
    references=_FEATURE | _STAGE,
)

diff_stage_features = run_table(
    "diff_stage_features",
    "One row per feature that a stage holds.",
    _stage_column(),
    feature_column(),
    integer("n_expressed", "Samples with a value, as counted on loading or by the last filter."),
    real("median", "Median of its values at that same point."),
    key=("stage", "feature"),
    references=_FEATURE | _STAGE,
)

diff_stage_samples = run_table(
    "diff_stage_samples",
    "One row per sample that a stage holds.",
    _stage_column(),
    sample_column(),
    integer("observation", "Position of its matrix column; of combined ones, the first."),
    integer("cell", "Its place in the lists of diff_matrix_rows, from 1."),
    integer("n_expressed", "Features with a value."),
    real("divisor", "What a scaling normalization divided its intensities by.", null=True),
    real("norm_factor", "TMM, TMMwsp, RLE or upperquartile factor on its total.", null=True),
    key=("stage", "sample"),
    references=_STAGE,
)

diff_tests = run_table(
    "diff_tests",
    "One row per tested term or contrast.",
    _term_column(),
    integer("position", "Order in which it was asked for, from 1."),
    text("statistic_kind", "t for one coefficient or contrast, F for several."),
    text("meaning", "What is compared, and which way log2_fc runs.", null=True),
    text("group_by", "The factors whose groups are compared, joined by ':'.", null=True),
    integer("n_tested", "Features that have a p-value."),
    integer("n_hits", "Features whose q-value is below the run's FDR limit."),
    real("prior_df", "Degrees of freedom of the variance prior; NULL if infinite.", null=True),
    real("min_fold", "The fold change that a hit must exceed; 1 for any change.", null=True),
    integer("n_ordinary_hits", "Hits in the test of any change, whatever min_fold.", null=True),
    key=("term",),
)

diff_results = run_table(
    "diff_results",
    "One row per feature and tested term or contrast. NULL where its values allow no test.",
    _term_column(),
    feature_column(),
    real("log2_fc", "The log2 ratio or slope; NULL for an F test.", null=True),
    real("ci_low", "Lower end of the 95% confidence interval of log2_fc.", null=True),
    real("ci_high", "Upper end of the 95% confidence interval of log2_fc.", null=True),
    real("standard_error", "Moderated standard error of log2_fc.", null=True),
    real("statistic", "Moderated t or F.", null=True),
    integer("numerator_df", "Contrasts that F covers; fewer where groups are absent.", null=True),
    real("df", "Degrees of freedom of t, or F's denominator; NULL if infinite.", null=True),
    real("p_value", "p-value, two-sided for t.", null=True),
    real("q_value", "Benjamini-Hochberg q-value within the term.", null=True),
    real("log_odds", "B: natural log of the odds that the feature changes.", null=True),
    boolean("is_significant", "q_value is below the run's FDR limit, on unshuffled labels."),
    real("mean_log2", "Mean of the tested values.", null=True),
    integer("n_observed", "Samples in which it was measured, not imputed.", null=True),
    real("residual_sd", "Its own residual standard deviation.", null=True),
    real("prior_sd", "The standard deviation that it was moderated towards.", null=True),
    integer("n_peptides", "Peptides or precursors behind the protein, if known.", null=True),
    real("ordinary_p_value", "p-value of any change, where p_value has a least fold.", null=True),
    real("ordinary_q_value", "Benjamini-Hochberg q-value of ordinary_p_value.", null=True),
    key=("term", "feature"),
    references=_FEATURE | _TERM,
)

diff_coefficients = run_table(
    "diff_coefficients",
    "One row per feature and coefficient of a term that had an F test.",
    _term_column(),
    feature_column(),
    text("coefficient", "Variable and level, such as doseHigh."),
    integer("position", "Order among the term's coefficients, from 1."),
    real("estimate", "log2 difference from the reference level; NULL if undetermined.", null=True),
    key=("term", "feature", "position"),
    references=_FEATURE | _TERM,
)

diff_absences = run_table(
    "diff_absences",
    "One row per feature and compared group in which it was never measured.",
    feature_column(),
    text("group_by", "The factors that form the groups, joined by ':'."),
    text("absent_from", "The group: its levels, joined by ':'."),
    integer("n_samples", "Samples in that group."),
    integer("n_observed_elsewhere", "Samples of other groups in which it was measured."),
    integer("n_samples_elsewhere", "Samples in other groups."),
    key=("feature", "group_by", "absent_from"),
    references=_FEATURE,
)

diff_tuning = run_table(
    "diff_tuning",
    "One row per configuration of a tuning grid. A setting that it does not use is NULL.",
    integer("position", "Number of the configuration, from 1."),
    text("configuration", "Its settings, as options of diff run."),
    text("norm", "Normalization."),
    real("norm_quantile", "Quantile of the normalization.", null=True),
    text("impute", "Imputation."),
    real("impute_quantile", "Quantile up to which values are drawn.", null=True),
    real("impute_scale", "Multiplier of rnorm_feature's standard deviation.", null=True),
    real("impute_span", "Span of loess_logit.", null=True),
    text("method", "The test: trend or voom."),
    integer("n_hits", "Hits with the real labels; NULL if it could not run.", null=True),
    real("fdr", "Mean permuted hits over n_hits (or over 1, if that is 0).", null=True),
    integer("n_features", "Features that entered the test.", null=True),
    integer("n_permutations", "Permutations behind fdr."),
    real("mean_permuted_hits", "Mean number of hits with permuted labels.", null=True),
    real("median_permuted_hits", "Median number of hits with permuted labels.", null=True),
    real("max_permuted_hits", "Largest number of hits with permuted labels.", null=True),
    real("sd_permuted_hits", "Sample standard deviation of the permuted hits.", null=True),
    text("failure", "Why it could not run.", null=True),
    key=("position",),
)

diff_tuning_permutations = run_table(
    "diff_tuning_permutations",
    "One row per configuration and permutation.",
    integer("position", "Number of the configuration, from 1."),
    integer("permutation", "Number of the permutation, from 1."),
    integer("n_hits", "Hits with these permuted labels."),
    key=("position", "permutation"),
    references={"diff_tuning": ("position",)},
)
