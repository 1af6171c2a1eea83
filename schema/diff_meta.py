"""Log2 ratios pooled over studies."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, real, run_table, text


def _study_column() -> sa.Column[Any]:
    return integer("study", "Order of the study in the command, from 1.")


def _gene_number_column() -> sa.Column[Any]:
    return integer("gene_number", "Number of the pooled gene in its run, from 1.")


meta_studies = run_table(
    "meta_studies",
    "One row per study that was pooled.",
    _study_column(),
    text("role", "Its role in run_parents."),
    text("term", "The study's term or contrast that was pooled."),
    text("numerator", "The level that a positive log2_fc is higher in.", null=True),
    text("denominator", "The level that it is compared with.", null=True),
    boolean("is_inverted", "The study's own ratios ran the other way, and were inverted."),
    text("organism", "Organism of most of the study's proteins.", null=True),
    integer("n_genes", "Pooled genes that the study measured."),
    key=("study",),
)

meta_results = run_table(
    "meta_results",
    "One row per gene that enough studies measured.",
    _gene_number_column(),
    text("gene", "Gene symbol in upper case; the accession or id where no gene is known."),
    text("organism", "Organism, where all of the gene's studies name the same.", null=True),
    integer("n_studies", "Studies that measured the gene."),
    real("log2_fc", "Pooled log2 ratio, with DerSimonian-Laird random effects."),
    real("ci_low", "Lower end of its 95% Hartung-Knapp interval."),
    real("ci_high", "Upper end of its 95% Hartung-Knapp interval."),
    real("standard_error", "Hartung-Knapp standard error, or the plain one if that is larger."),
    real("p_value", "Two-sided p-value, from t on n_studies - 1 degrees of freedom."),
    real("q_value", "Benjamini-Hochberg q-value over the pooled genes."),
    boolean("is_significant", "q_value is below the run's FDR limit."),
    real("tau2", "Variance of the true log2 ratio between studies."),
    real("i2", "Share of the variation that lies between studies, from 0 to 1."),
    key=("gene_number",),
)

meta_effects = run_table(
    "meta_effects",
    "One row per pooled gene and study that measured it.",
    _gene_number_column(),
    _study_column(),
    text("feature", "The study's feature that stands for the gene."),
    real("log2_fc", "The study's log2 ratio, in the pooled direction."),
    real("standard_error", "Its standard error."),
    real("weight", "The study's share in the pooled ratio, from 0 to 1."),
    key=("gene_number", "study"),
    references={"meta_results": ("gene_number",), "meta_studies": ("study",)},
)
