"""The tables and columns that were added to format 0009."""

import sqlalchemy as sa
from alembic import op

from msstore.schema.base import ListOf

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("diff_results", sa.Column("n_peptides", sa.Integer))
    op.add_column("diff_results", sa.Column("ordinary_p_value", sa.Double))
    op.add_column("diff_results", sa.Column("ordinary_q_value", sa.Double))
    op.add_column("diff_tests", sa.Column("min_fold", sa.Double))
    op.add_column("diff_tests", sa.Column("n_ordinary_hits", sa.Integer))
    op.create_table(
        "evidence_proteins",
        sa.Column("protein_id", sa.Integer, nullable=False),
        sa.Column("feature", sa.String, nullable=False),
        sa.Column("accession", sa.String),
        sa.Column("gene", sa.String),
        sa.Column("organism", sa.String),
        sa.Column("description", sa.String),
        sa.Column("members", sa.String),
    )
    op.create_table(
        "evidence_tests",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("test", sa.Integer, nullable=False),
        sa.Column("context", sa.String, nullable=False),
        sa.Column("effect_kind", sa.String, nullable=False),
        sa.Column("numerator", sa.String),
        sa.Column("denominator", sa.String),
        sa.Column("is_calibrated", sa.Boolean),
        sa.Column("question", sa.String, nullable=False),
    )
    op.create_table(
        "evidence_values",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("test", sa.Integer, nullable=False),
        sa.Column("protein_id", sa.Integer, nullable=False),
        sa.Column("effect", sa.Double),
        sa.Column("standard_error", sa.Double),
        sa.Column("q_value", sa.Double),
        sa.Column("is_significant", sa.Boolean, nullable=False),
    )
    op.add_column("features", sa.Column("members", sa.String))
    op.create_table(
        "files",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String, nullable=False),
        sa.Column("instrument", sa.String),
        sa.Column("serial_number", sa.String),
        sa.Column("started_at", sa.String),
        sa.Column("pixel_size_x_um", sa.Double),
        sa.Column("pixel_size_y_um", sa.Double),
    )
    op.add_column("imaging_files", sa.Column("polarity", sa.String))
    op.create_table(
        "imaging_ion_forms",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("form", sa.Integer, nullable=False),
        sa.Column("modifications", sa.String, nullable=False),
        sa.Column("adduct", sa.String, nullable=False),
        sa.Column("charge", sa.Integer, nullable=False),
        sa.Column("molecules", sa.Integer, nullable=False),
        sa.Column("shift_da", sa.Double, nullable=False),
        sa.Column("other_atoms", sa.String, nullable=False),
        sa.Column("other_mass", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "imaging_ions",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("candidate", sa.Integer, nullable=False),
        sa.Column("protein", sa.Integer, nullable=False),
        sa.Column("is_decoy", sa.Boolean, nullable=False),
        sa.Column("start_position", sa.Integer, nullable=False),
        sa.Column("n_residues", sa.Integer, nullable=False),
        sa.Column("missed_cleavages", sa.Integer, nullable=False),
        sa.Column("form", sa.Integer, nullable=False),
        sa.Column("carbon", sa.Integer, nullable=False),
        sa.Column("hydrogen", sa.Integer, nullable=False),
        sa.Column("nitrogen", sa.Integer, nullable=False),
        sa.Column("oxygen", sa.Integer, nullable=False),
        sa.Column("sulfur", sa.Integer, nullable=False),
        sa.Column("mz", sa.Double),
        sa.Column("neutral_mass_da", sa.Double),
    )
    op.add_column("imaging_matches", sa.Column("corrected_error_ppm", sa.Double))
    op.add_column("imaging_pixels", sa.Column("mass_shift_ppm", sa.Double))
    op.add_column("imaging_proteins", sa.Column("run_q_value", sa.Double))
    op.add_column("imaging_regions", sa.Column("recalibration_ppm", sa.Double))
    op.create_table(
        "imaging_shuffles",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("protein", sa.Integer, nullable=False),
        sa.Column("sequence", sa.String, nullable=False),
    )
    op.create_table(
        "meta_effects",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("gene_number", sa.Integer, nullable=False),
        sa.Column("study", sa.Integer, nullable=False),
        sa.Column("feature", sa.String, nullable=False),
        sa.Column("log2_fc", sa.Double, nullable=False),
        sa.Column("standard_error", sa.Double, nullable=False),
        sa.Column("weight", sa.Double, nullable=False),
    )
    op.create_table(
        "meta_results",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("gene_number", sa.Integer, nullable=False),
        sa.Column("gene", sa.String, nullable=False),
        sa.Column("organism", sa.String),
        sa.Column("n_studies", sa.Integer, nullable=False),
        sa.Column("log2_fc", sa.Double, nullable=False),
        sa.Column("ci_low", sa.Double, nullable=False),
        sa.Column("ci_high", sa.Double, nullable=False),
        sa.Column("standard_error", sa.Double, nullable=False),
        sa.Column("p_value", sa.Double, nullable=False),
        sa.Column("q_value", sa.Double, nullable=False),
        sa.Column("is_significant", sa.Boolean, nullable=False),
        sa.Column("tau2", sa.Double, nullable=False),
        sa.Column("i2", sa.Double, nullable=False),
    )
    op.create_table(
        "meta_studies",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("study", sa.Integer, nullable=False),
        sa.Column("role", sa.String, nullable=False),
        sa.Column("term", sa.String, nullable=False),
        sa.Column("numerator", sa.String),
        sa.Column("denominator", sa.String),
        sa.Column("is_inverted", sa.Boolean, nullable=False),
        sa.Column("organism", sa.String),
        sa.Column("n_genes", sa.Integer, nullable=False),
    )
    op.add_column("mobility_apexes", sa.Column("polarity", sa.String))
    op.add_column("mobility_apexes", sa.Column("chromatogram_id", sa.String))
    op.create_table(
        "mobility_chromatogram_points",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String, nullable=False),
        sa.Column("chromatogram_number", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("time_s", sa.Double, nullable=False),
        sa.Column("mobility", sa.Double),
        sa.Column("intensity", sa.Double, nullable=False),
        sa.Column("intensity_factor", sa.Double),
        sa.Column("further_values", ListOf("DOUBLE"), nullable=False),
    )
    op.create_table(
        "mobility_chromatograms",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String, nullable=False),
        sa.Column("chromatogram_number", sa.Integer, nullable=False),
        sa.Column("chromatogram_id", sa.String, nullable=False),
        sa.Column("chromatogram_type", sa.String, nullable=False),
        sa.Column("polarity", sa.String),
        sa.Column("precursor_mz", sa.Double),
        sa.Column("product_mz", sa.Double),
        sa.Column("n_points", sa.Integer, nullable=False),
        sa.Column("terms", sa.String, nullable=False),
    )
    op.add_column("mobility_compounds", sa.Column("product_mz", sa.Double))
    op.add_column("mobility_files", sa.Column("n_chromatograms", sa.Integer))
    op.add_column("mobility_files", sa.Column("left_out", sa.String))
    op.add_column("mobility_markers", sa.Column("polarity", sa.String))
    op.add_column("mobility_markers", sa.Column("chromatogram_id", sa.String))
    op.add_column("mobility_traces", sa.Column("polarity", sa.String))
    op.add_column("mobility_traces", sa.Column("chromatogram_id", sa.String))
    op.add_column("pathway_findings", sa.Column("is_calibrated", sa.Boolean))
    op.create_table(
        "peptide_quantities",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("sample", sa.String, nullable=False),
        sa.Column("file", sa.String),
        sa.Column("file_stem", sa.String),
        sa.Column("label", sa.String),
        sa.Column("sequence", sa.String),
        sa.Column("peptidoform", sa.String),
        sa.Column("charge", sa.Integer),
        sa.Column("accession", sa.String),
        sa.Column("gene", sa.String),
        sa.Column("is_contaminant", sa.Boolean, nullable=False),
        sa.Column("proteins", sa.String),
        sa.Column("intensity", sa.Double, nullable=False),
        sa.Column("accepted", sa.Boolean),
        sa.Column("position", sa.Integer, nullable=False),
    )
    op.create_table(
        "project_events",
        sa.Column("project", sa.String, nullable=False),
        sa.Column("event_uid", sa.String, nullable=False),
        sa.Column("changed_at", sa.TIMESTAMP, nullable=False),
        sa.Column("changed_by", sa.String, nullable=False),
        sa.Column("event", sa.String, nullable=False),
        sa.Column("label", sa.String, nullable=False),
        sa.Column("old_value", sa.String),
        sa.Column("new_value", sa.String),
        sa.Column("reason", sa.String),
    )
    op.create_table(
        "protein_descriptions",
        sa.Column("accession", sa.String),
        sa.Column("gene", sa.String),
        sa.Column("organism", sa.String),
        sa.Column("description", sa.String, nullable=False),
    )
    op.add_column("protein_findings", sa.Column("numerator", sa.String))
    op.add_column("protein_findings", sa.Column("denominator", sa.String))
    op.add_column("protein_findings", sa.Column("standard_error", sa.Double))
    op.add_column("protein_findings", sa.Column("is_calibrated", sa.Boolean))
    op.create_table(
        "psms",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String),
        sa.Column("file_stem", sa.String),
        sa.Column("spectrum_id", sa.String),
        sa.Column("sequence", sa.String),
        sa.Column("peptidoform", sa.String),
        sa.Column("charge", sa.Integer),
        sa.Column("accession", sa.String),
        sa.Column("gene", sa.String),
        sa.Column("is_contaminant", sa.Boolean, nullable=False),
        sa.Column("proteins", sa.String),
        sa.Column("rank", sa.Integer),
        sa.Column("score", sa.Double),
        sa.Column("score_name", sa.String),
        sa.Column("q_value", sa.Double),
        sa.Column("peptide_q_value", sa.Double),
        sa.Column("protein_q_value", sa.Double),
        sa.Column("is_decoy", sa.Boolean, nullable=False),
        sa.Column("accepted", sa.Boolean),
        sa.Column("time_s", sa.Double),
        sa.Column("precursor_mz", sa.Double),
        sa.Column("mass_error_ppm", sa.Double),
        sa.Column("position", sa.Integer, nullable=False),
    )
    op.create_table(
        "run_events",
        sa.Column("run_uid", sa.String, nullable=False),
        sa.Column("event_uid", sa.String, nullable=False),
        sa.Column("changed_at", sa.TIMESTAMP, nullable=False),
        sa.Column("changed_by", sa.String, nullable=False),
        sa.Column("event", sa.String, nullable=False),
        sa.Column("label", sa.String, nullable=False),
        sa.Column("old_value", sa.String),
        sa.Column("new_value", sa.String),
        sa.Column("reason", sa.String),
    )
    op.create_table(
        "run_row_counts",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("table_name", sa.String, nullable=False),
        sa.Column("n_rows", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "run_subjects",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("source_run_id", sa.Integer, nullable=False),
        sa.Column("data_digest", sa.String, nullable=False),
        sa.Column("reference_digest", sa.String, nullable=False),
        sa.Column("samples", sa.String, nullable=False),
        sa.Column("organism", sa.String),
        sa.Column("tissue", sa.String),
        sa.Column("disease", sa.String),
    )
    op.add_column("runs", sa.Column("method_revision", sa.Integer))
    op.add_column("runs", sa.Column("organism", sa.String))
    op.add_column("runs", sa.Column("created_by", sa.String))
    op.add_column("runs", sa.Column("retraction_reason", sa.String))
    op.create_table(
        "sdrf_assays",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("sample", sa.String, nullable=False),
        sa.Column("file", sa.String),
        sa.Column("file_stem", sa.String),
        sa.Column("label", sa.String),
        sa.Column("channel", sa.String),
        sa.Column("organism", sa.String),
        sa.Column("tissue", sa.String),
        sa.Column("disease", sa.String),
        sa.Column("cell_type", sa.String),
        sa.Column("condition", sa.String),
        sa.Column("fraction", sa.String),
        sa.Column("technical_replicate", sa.String),
        sa.Column("assay_name", sa.String),
    )
    op.create_table(
        "sdrf_cells",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("cell_number", sa.Integer, nullable=False),
        sa.Column("annotation", sa.String, nullable=False),
        sa.Column("value", sa.String),
        sa.Column("term", sa.String),
    )
    op.create_table(
        "search_files",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String, nullable=False),
        sa.Column("file_stem", sa.String, nullable=False),
        sa.Column("n_matches", sa.Integer, nullable=False),
        sa.Column("n_decoys", sa.Integer, nullable=False),
        sa.Column("n_psms", sa.Integer),
        sa.Column("n_peptides", sa.Integer),
        sa.Column("n_proteins", sa.Integer),
        sa.Column("median_mass_error_ppm", sa.Double),
    )
    op.create_table(
        "search_peptides",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("sequence", sa.String, nullable=False),
        sa.Column("sequence_key", sa.Integer, nullable=False),
        sa.Column("accession", sa.String),
        sa.Column("gene", sa.String),
        sa.Column("is_contaminant", sa.Boolean, nullable=False),
        sa.Column("n_peptidoforms", sa.Integer, nullable=False),
        sa.Column("n_psms", sa.Integer, nullable=False),
        sa.Column("n_quantities", sa.Integer, nullable=False),
        sa.Column("n_files", sa.Integer, nullable=False),
        sa.Column("best_q_value", sa.Double),
    )
    op.create_table(
        "search_protein_files",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("accession", sa.String, nullable=False),
        sa.Column("file_stem", sa.String),
        sa.Column("sample", sa.String),
        sa.Column("n_peptides", sa.Integer, nullable=False),
        sa.Column("n_psms", sa.Integer, nullable=False),
    )
    op.create_table(
        "search_proteins",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("accession", sa.String, nullable=False),
        sa.Column("gene", sa.String),
        sa.Column("is_contaminant", sa.Boolean, nullable=False),
        sa.Column("n_peptides", sa.Integer, nullable=False),
        sa.Column("n_psms", sa.Integer, nullable=False),
        sa.Column("n_quantities", sa.Integer, nullable=False),
        sa.Column("n_files", sa.Integer, nullable=False),
        sa.Column("best_q_value", sa.Double),
        sa.Column("protein_q_value", sa.Double),
    )
    op.create_table(
        "search_samples",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("sample", sa.String, nullable=False),
        sa.Column("file", sa.String),
        sa.Column("file_stem", sa.String),
        sa.Column("label", sa.String),
        sa.Column("description", sa.String),
        sa.Column("n_quantities", sa.Integer, nullable=False),
    )
    op.create_table(
        "searches",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("format", sa.String, nullable=False),
        sa.Column("score_name", sa.String),
        sa.Column("is_higher_better", sa.Boolean),
        sa.Column("q_value_source", sa.String),
        sa.Column("fdr", sa.Double, nullable=False),
        sa.Column("is_dia", sa.Boolean, nullable=False),
    )
    op.create_table(
        "spectrum_arrays",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("file", sa.String, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("array_number", sa.Integer, nullable=False),
        sa.Column("part", sa.Integer, nullable=False),
        sa.Column("array_values", ListOf("DOUBLE"), nullable=False),
    )
    op.add_column("variant_psms", sa.Column("site_probability", sa.Double))
    op.add_column("variant_psms", sa.Column("is_confident", sa.Boolean))
    op.add_column("variant_psms", sa.Column("best_alternative", sa.String))
    op.add_column("variant_psms", sa.Column("q_value", sa.Double))
    op.add_column("variant_psms", sa.Column("accepted", sa.Boolean))
    op.add_column("variant_psms", sa.Column("alternative_proforma", sa.String))
    op.add_column("variant_psms", sa.Column("open_bond", sa.Integer))
    op.add_column("zmap_group_tests", sa.Column("lowest_group", sa.String))
    op.add_column("zmap_group_tests", sa.Column("standard_error", sa.Double))
    op.create_table(
        "zmap_references",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("feature", sa.String, nullable=False),
        sa.Column("ms_run", sa.String, nullable=False),
        sa.Column("reference_sample", sa.String, nullable=False),
        sa.Column("intensity", sa.Double, nullable=False),
    )
    op.add_column("zmap_tests", sa.Column("calibrated_p", sa.Double))
    op.add_column("zmap_tests", sa.Column("calibrated_q", sa.Double))
    op.add_column("zmap_tests", sa.Column("calibrated_test", sa.String))
