"""z values against what else is known of a cohort: annotations, survival and mutations."""

from msstore.schema.base import integer, real, run_table, text
from msstore.schema.proteins import feature_column, identity_columns
from msstore.schema.zmap.columns import group_column, q_value_column, rank_adjusted_column

zmap_annotation_tests = run_table(
    "zmap_annotation_tests",
    "One row per sample annotation: does it differ between the groups of samples?",
    text("annotation", "Column of the sample sheet."),
    text("test", "g_test for a categorical annotation, anova for a numeric one."),
    integer("n_samples", "Number of grouped samples that have a value."),
    real("statistic", "G or F; NULL where F is infinite, as no group varies within.", null=True),
    integer("df", "Degrees of freedom; for F, those of the numerator."),
    real("min_expected", "Smallest expected count; below 5 the G-test is rough.", null=True),
    real("p_value", "p-value of the test."),
    q_value_column(),
    key=("annotation",),
)

zmap_group_tests = run_table(
    "zmap_group_tests",
    "One row per protein: does its z differ between the groups of samples?",
    feature_column(),
    *identity_columns(),
    integer("n_samples", "Number of grouped samples that have a z."),
    text("highest_group", "The group with the highest mean z."),
    real("z_range", "Highest less lowest mean z of a group, given the MS runs."),
    real("f_statistic", "F of the groups, after the MS runs."),
    real("p_value", "Upper tail of the F distribution."),
    q_value_column(),
    rank_adjusted_column(),
    text("lowest_group", "The group with the lowest mean z.", null=True),
    real("standard_error", "Standard error of z_range, if there are two groups.", null=True),
    key=("feature",),
)

zmap_survival_curves = run_table(
    "zmap_survival_curves",
    "One row per group of samples and time at which one of them had the event or was censored.",
    group_column(),
    real("survival_time", "Time, in the unit of the sample sheet."),
    integer("n_at_risk", "Number still followed just before this time."),
    integer("n_events", "Number of events at this time."),
    integer("n_censored", "Number censored at this time."),
    real("survival", "Kaplan-Meier estimate of the share without an event after this time."),
    real("lower_95", "Lower limit of the 95% log-log interval.", null=True),
    real("upper_95", "Upper limit of the 95% log-log interval.", null=True),
    key=("sample_group", "survival_time"),
)

zmap_survival_groups = run_table(
    "zmap_survival_groups",
    "One row per group of samples, with the log-rank test across all groups.",
    group_column(),
    integer("n_samples", "Number of samples with a time and an outcome."),
    integer("n_events", "Number of events in the group."),
    real("expected_events", "Events expected if all groups had the same hazard."),
    real("median_time", "Time at which the curve reaches one half, if it does.", null=True),
    real("chi_square", "Log-rank statistic across all groups.", null=True),
    integer("df", "Degrees of freedom of the log-rank test.", null=True),
    real("p_value", "p-value of the log-rank test.", null=True),
    key=("sample_group",),
)

zmap_hazards = run_table(
    "zmap_hazards",
    "One row per protein with a Cox model of survival on its z.",
    feature_column(),
    *identity_columns(),
    integer("n_samples", "Number of samples in the model."),
    integer("n_events", "Number of events among them."),
    real("log_hazard_ratio", "Natural logarithm of the hazard ratio per unit of z."),
    real("standard_error", "Standard error of the log hazard ratio."),
    real("lower_95", "Lower limit of the 95% interval of the log hazard ratio."),
    real("upper_95", "Upper limit of the 95% interval of the log hazard ratio."),
    real("p_value", "Two-sided Wald p-value."),
    q_value_column(),
    rank_adjusted_column(),
    text("direction", "If significant, what a high z is: favourable or unfavourable.", null=True),
    key=("feature",),
)

zmap_mutation_tests = run_table(
    "zmap_mutation_tests",
    "One row per mutated gene and protein. p-values are adjusted within each mutated gene.",
    text("mutated_gene", "The gene, as the mutation table gave it."),
    feature_column(),
    *identity_columns(),
    integer("n_samples", "Number of samples in the model."),
    integer("n_mutated", "Number of them that carry the mutation."),
    real(
        "z_difference", "z of mutated less that of other samples, given the MS runs and covariates."
    ),
    real("standard_error", "Standard error of the difference."),
    real(
        "t_statistic",
        "t of the normal scores; with --compat, the difference over its standard error.",
    ),
    real("p_value", "Two-sided p-value."),
    q_value_column(),
    rank_adjusted_column(),
    key=("mutated_gene", "feature"),
)
