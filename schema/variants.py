"""Verdicts on the spectra of peptides with one substituted residue."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import big_integer, boolean, integer, real, run_table, text
from msstore.schema.proteins import feature_column, identity_columns
from msstore.schema.spectra import spectrum_key


def _input_row() -> sa.Column[Any]:
    return integer("input_row", "Row of the PSM table, from 1; header and blank rows do not count.")


def _column_number() -> sa.Column[Any]:
    return integer("column_number", "Order of the column in the PSM table, from 1.")


def _substitution_columns() -> list[sa.Column[Any]]:
    return [
        text("reference_peptide", "The peptide as the reference protein has it.", null=True),
        text("substitution", "The change, numbered in the protein, such as A123S.", null=True),
        text(
            "mimicked_modification",
            "A common modification of the same mass as the substitution, which the check cannot "
            "tell from it.",
            null=True,
        ),
    ]


variant_psms = run_table(
    "variant_psms",
    "One row per row of the PSM table and substitution position.",
    _input_row(),
    integer("sub_pos", "Number of the substituted residue in the peptide, from 1.", null=True),
    *spectrum_key(null=True),
    big_integer("scan", "Scan number: the spectrum's if it has one, else the table's.", null=True),
    text("native_id", "Id of the spectrum in its file; if not found, the table's.", null=True),
    text("peptide", "The modified peptide as the table gives it."),
    text("sequence", "Its bare residues.", null=True),
    text("proforma", "The peptide as it was read, fixed modifications included.", null=True),
    integer("charge", "Precursor charge: the table's, else the spectrum's.", null=True),
    boolean("is_decoy", "The search engine marks the match as a decoy."),
    integer("score_rank", "Rank of the row by the search engine's score; 1 is best.", null=True),
    text("verdict", "pass, fail or skipped."),
    text("reason", "Basis of the verdict, or why the row was skipped.", null=True),
    text("detail", "What exactly was wrong with a skipped row.", null=True),
    boolean(
        "passes_flanking_rule",
        "The verdict without the proline exception, which alone can make the two differ.",
        null=True,
    ),
    text("flanking_ions", "Matched ions at the bonds on either side of the site.", null=True),
    real("flanking_intensity", "Summed intensity of the flanking ions.", null=True),
    boolean("has_support", "The supporting ions together reach the median intensity.", null=True),
    text("support_ions", "Matched ions that contain the substituted residue.", null=True),
    real("support_intensity", "Summed intensity of the supporting ions.", null=True),
    text("matched_ions", "All matched b and y ions.", null=True),
    real("matched_intensity", "Summed intensity of the matched ions.", null=True),
    real("total_intensity", "Summed intensity of all peaks.", null=True),
    real("max_intensity", "Intensity of the tallest peak.", null=True),
    real("mean_intensity", "Mean intensity of all peaks.", null=True),
    real("median_intensity", "Median intensity of all peaks: the noise level.", null=True),
    real("precursor_mz", "m/z of the spectrum's precursor.", null=True),
    real("mass_difference_da", "Precursor mass minus peptide mass, uncorrected.", null=True),
    integer("isotope_error", "Isotope peak taken as the precursor; 0 is monoisotopic.", null=True),
    real("precursor_error_ppm", "Observed minus expected m/z of that isotope peak.", null=True),
    boolean("precursor_fits", "The precursor error is within the run's limit.", null=True),
    boolean("is_canonical", "A reference protein holds the peptide itself (I = L).", null=True),
    *_substitution_columns(),
    *identity_columns(),
    real(
        "site_probability",
        "The claim's share, from 0 to 1, of all the explanations of its spectrum. It is no FDR.",
        null=True,
    ),
    boolean("is_confident", "site_probability is at least 0.75.", null=True),
    text("best_alternative", "The best other explanation: its kind, then what it is.", null=True),
    real("q_value", "q-value of the match, from the search.", null=True),
    boolean(
        "accepted",
        "The match is a target of rank 1 within the run's FDR. NULL, where the table gives no way "
        "to tell, counts as accepted.",
        null=True,
    ),
    text("alternative_proforma", "The best alternative, where it is another peptide.", null=True),
    integer("open_bond", "Where it is an unseen bond, the residue before that bond.", null=True),
    key=("input_row", "sub_pos"),
    references={"spectra": ("file", "position")},
)

variant_ions = run_table(
    "variant_ions",
    "One row per row of the PSM table and fragment ion that matched a peak.",
    _input_row(),
    text("series", "b or y."),
    integer("ion_number", "Number of residues in the ion."),
    integer("ion_charge", "Charge of the ion."),
    real("theoretical_mz", "Calculated m/z of the ion."),
    real("observed_mz", "m/z of the nearest peak."),
    real("intensity", "Intensity of that peak."),
    key=("input_row", "series", "ion_number", "ion_charge"),
    references={"variant_psms": ("input_row",)},
)

variant_references = run_table(
    "variant_references",
    "One row per place in a reference protein that holds a peptide, exactly or else with one "
    "substitution.",
    text("sequence", "Bare residues of the peptide."),
    integer("sub_pos", "Number of the residue that differs; NULL for an exact match.", null=True),
    feature_column(),
    integer("peptide_start", "Number in the protein of the peptide's first residue."),
    *_substitution_columns(),
    real("mass_shift_da", "Mass of the new residue minus that of the reference's.", null=True),
    key=("sequence", "feature", "peptide_start"),
    references={"features": ("feature",)},
)

variant_columns = run_table(
    "variant_columns",
    "One row per column of the PSM table.",
    _column_number(),
    text("column_name", "Header of the column, as written."),
    text("role", "file or sub_pos, for the columns that were read as those.", null=True),
    key=("column_number",),
)

variant_cells = run_table(
    "variant_cells",
    "One row per filled cell of the PSM table.",
    _input_row(),
    _column_number(),
    text("value", "The cell, as text."),
    key=("input_row", "column_number"),
    references={"variant_columns": ("column_number",)},
)
