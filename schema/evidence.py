"""Tables that commit derives from a run's results, so that questions across runs are quick.

Each is filled by the query of its name in `derived/`. None holds a label that can change.
"""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, metadata, real, run_table, text
from msstore.schema.proteins import feature_column


def _identity_columns() -> list[sa.Column[Any]]:
    return [
        text("accession", "Accession in upper case, without isoform or version.", null=True),
        text("gene", "Gene symbol in upper case.", null=True),
        text("organism", "Scientific name of the organism, where the input names it.", null=True),
    ]


def _protein_id() -> sa.Column[Any]:
    return integer("protein_id", "Number of the row of evidence_proteins.")


def _test() -> sa.Column[Any]:
    return integer("test", "Number of the test in its run, from 1.")


run_subjects = run_table(
    "run_subjects",
    "One row per run: the data and samples that it is about. Commit derives it.",
    integer("source_run_id", "The run that read the data: this one, or one that it builds on."),
    text("data_digest", "Digest of the measured data."),
    text("reference_digest", "Digest of the sequences or gene sets that were searched."),
    text("samples", "Names of the samples in order, joined by tabs."),
    text("organism", "The organism that its samples name, if they agree.", null=True),
    text("tissue", "The tissues that its samples name, joined by '; '.", null=True),
    text("disease", "The diseases that its samples name, joined by '; '.", null=True),
    key=(),
    is_result=False,
)

protein_descriptions = sa.Table(
    "protein_descriptions",
    metadata,
    *_identity_columns(),
    text("description", "What the protein is, without the ids and fields of a FASTA header."),
    comment="One row per description of a protein in any run's features. Commit derives it.",
)

evidence_proteins = sa.Table(
    "evidence_proteins",
    metadata,
    _protein_id(),
    feature_column(),
    *_identity_columns(),
    text("description", "Description or FASTA header, where the input has one.", null=True),
    text("members", "Of a group, all its accessions and genes, joined by ';'.", null=True),
    comment="One row per way in which findings have named a protein. Commit derives it.",
)

evidence_tests = run_table(
    "evidence_tests",
    "One row per question that a run answered about proteins. Commit derives it.",
    _test(),
    text("context", "The question: a tested term, or an image and its region."),
    text("effect_kind", "What effect measures, such as log2_fc or score."),
    text("numerator", "Of a ratio, the group that a positive effect is higher in.", null=True),
    text("denominator", "Of a ratio, the group that it is compared with.", null=True),
    boolean("is_calibrated", "The test holds its error rate; NULL if none was made.", null=True),
    text("question", "The same text for the same test, whatever it is called in the run."),
    key=("test",),
    is_result=False,
)

evidence_values = run_table(
    "evidence_values",
    "One row per protein finding, stored in order of protein. Commit derives it.",
    _test(),
    _protein_id(),
    real("effect", "Size of the finding, in the unit that effect_kind names.", null=True),
    real("standard_error", "Standard error of the effect, in its unit.", null=True),
    real("q_value", "q-value; NULL where the method gives none.", null=True),
    boolean("is_significant", "The finding passed the run's limit, by a test that is calibrated."),
    key=("test", "protein_id"),
    is_result=False,
)
