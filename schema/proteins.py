"""Tables that analyses share: protein identity, findings, samples and matrices."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, metadata, real, run_table, text


def feature_column() -> sa.Column[Any]:
    return text("feature", "Id of the protein, gene or group, as the input gave it.")


def sample_column() -> sa.Column[Any]:
    return text("sample", "Id of the sample, as the input gave it.")


def identity_columns() -> list[sa.Column[Any]]:
    return [
        text("accession", "Protein accession; of a group, the first.", null=True),
        text("gene", "Gene symbol; of a group, the first.", null=True),
        text("organism", "Organism, where the input names it.", null=True),
    ]


features = run_table(
    "features",
    "One row per protein, gene or protein group in a run's input, with its parsed identity.",
    feature_column(),
    integer("position", "Order in the input, from 1."),
    *identity_columns(),
    text("description", "Description or FASTA header, where the input has one.", null=True),
    text("members", "Of a group, all its accessions and genes, joined by ';'.", null=True),
    key=("feature",),
)

protein_links = sa.Table(
    "protein_links",
    metadata,
    text("accession", "Accession in upper case, without isoform or version."),
    text("gene", "Gene symbol in upper case."),
    text("organism", "Organism, where the input names it.", null=True),
    comment="One row per link of accession and gene in any run's features. Commit maintains it.",
)

protein_findings = run_table(
    "protein_findings",
    "One row per protein and question that a run answered, in the form all analyses share.",
    feature_column(),
    *identity_columns(),
    text("context", "The question: a tested term, or an image and its region."),
    real("effect", "Size of the finding, in the unit that effect_kind names.", null=True),
    text("effect_kind", "What effect measures, such as log2_fc or score."),
    real("q_value", "Calibrated q-value; NULL where the method gives none.", null=True),
    boolean("is_significant", "The finding passed the run's FDR limit."),
    text("numerator", "Of a ratio, the group that a positive effect is higher in.", null=True),
    text("denominator", "Of a ratio, the group that it is compared with.", null=True),
    real("standard_error", "Standard error of the effect, in its unit.", null=True),
    boolean(
        "is_calibrated", "The q-value holds its error rate, and does not only rank.", null=True
    ),
    key=("feature", "context"),
)

protein_sets = run_table(
    "protein_sets",
    "One row per member of a set of proteins that a run formed, such as a cluster.",
    text("protein_set", "Name of the set."),
    feature_column(),
    *identity_columns(),
    key=("protein_set", "feature"),
)

pathway_findings = run_table(
    "pathway_findings",
    "One row per gene set and question that a run answered, in the form all analyses share.",
    text("gene_set", "Name of the gene set, as the GMT file gave it."),
    text("context", "The question: a cluster, or a comparison of conditions."),
    real("effect", "Size of the finding, in the unit that effect_kind names.", null=True),
    text("effect_kind", "What effect measures, such as odds_ratio or moderated_f."),
    real("q_value", "Benjamini-Hochberg q-value.", null=True),
    boolean("is_significant", "The finding passed the run's FDR limit."),
    boolean(
        "is_calibrated", "The q-value holds its error rate, and does not only rank.", null=True
    ),
    key=("gene_set", "context"),
)

samples = run_table(
    "samples",
    "One row per sample of a run.",
    sample_column(),
    integer("position", "Order in the sample sheet, from 1."),
    key=("sample",),
)

sample_annotations = run_table(
    "sample_annotations",
    "One row per sample and column of the sample sheet.",
    sample_column(),
    text("annotation", "Column of the sample sheet."),
    text("value", "Its cell for this sample, as text.", null=True),
    key=("sample", "annotation"),
    references={"samples": ("sample",)},
)

matrix_cells = run_table(
    "matrix_cells",
    "One row per cell of a features-by-samples matrix at one stage of processing.",
    text("stage", "Processing stage, such as raw or normalized."),
    feature_column(),
    sample_column(),
    real("value", "Intensity on the scale of the stage; NULL if missing.", null=True),
    boolean("is_imputed", "The value was filled in, not measured.", null=True),
    key=("stage", "feature", "sample"),
    references={"features": ("feature",)},
)
