"""What an SDRF says of samples and of the files in which they were measured."""

from msstore.schema.base import integer, run_table, text
from msstore.schema.proteins import sample_column

sdrf_assays = run_table(
    "sdrf_assays",
    "One row per sample, file and label of an SDRF.",
    integer("position", "Order of the sample, file and label in the SDRF, from 1."),
    sample_column(),
    text("file", "Name of the spectra file, without its folder.", null=True),
    text("file_stem", "The file's name without endings such as .raw. Join on this.", null=True),
    text("label", "label free, or a label such as TMT127N, iTRAQ114 or SILAC heavy.", null=True),
    text("channel", "The label without its reagent, such as 127N; NULL if label free.", null=True),
    text("organism", "The sample's organism.", null=True),
    text("tissue", "The sample's organism part.", null=True),
    text("disease", "The sample's disease.", null=True),
    text("cell_type", "The sample's cell type.", null=True),
    text("condition", "The factor values, in column order and joined by semicolons.", null=True),
    text("fraction", "Identifier of the fraction that the file holds.", null=True),
    text("technical_replicate", "Number of the technical replicate.", null=True),
    text("assay_name", "The SDRF's name for the MS run.", null=True),
    key=("position",),
    references={"samples": ("sample",)},
)

sdrf_cells = run_table(
    "sdrf_cells",
    "One row per cell of an SDRF.",
    integer("position", "Order of the sample, file and label in the SDRF, from 1."),
    integer("cell_number", "Order of the cell in its row, from 1."),
    text("annotation", "Name of the column in lower case, such as characteristics[sex]."),
    text("value", "The cell, or its NT field; NULL if not available or applicable.", null=True),
    text("term", "The cell's AC field: the accession of its ontology term.", null=True),
    key=("position", "cell_number"),
    references={"sdrf_assays": ("position",)},
)
