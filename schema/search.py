"""Imported search results: matches, peptide quantities, and small tables that sum them up.

Questions across runs go to the summaries, so that they need not scan every match.
"""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import boolean, integer, real, run_table, text


def _file_columns(*, null: bool = True) -> list[sa.Column[Any]]:
    return [
        text("file", "Name of the spectra file, without its folder.", null=null),
        text("file_stem", "That name without endings such as .raw or .mzML.", null=null),
    ]


def _peptide_columns() -> list[sa.Column[Any]]:
    return [
        text("sequence", "Residues of the peptide, without modifications.", null=True),
        text("peptidoform", "The modified peptide in canonical ProForma.", null=True),
        integer("charge", "Charge of the precursor.", null=True),
    ]


def _protein_columns() -> list[sa.Column[Any]]:
    return [
        text("accession", "Accession of the first protein that is no decoy.", null=True),
        text("gene", "Gene symbol of that protein, where the input gives one.", null=True),
        boolean("is_contaminant", "The input marks the protein as a contaminant."),
    ]


def _proteins() -> sa.Column[Any]:
    return text("proteins", "All proteins as the input names them, joined by ;.", null=True)


def _sample_columns() -> list[sa.Column[Any]]:
    return [
        text("sample", "Name of the sample; for a reporter ion, NAME:CHANNEL."),
        *_file_columns(),
        text("label", "Channel or isotope label as the input names it, such as 127N.", null=True),
    ]


def _evidence_columns() -> list[sa.Column[Any]]:
    return [
        integer("n_psms", "Number of accepted matches."),
        integer("n_quantities", "Number of accepted quantities."),
        integer("n_files", "Number of spectra files with an accepted match or quantity."),
        real("best_q_value", "Lowest q-value of an accepted match.", null=True),
    ]


searches = run_table(
    "searches",
    "One row per imported search result or peptide table.",
    text("format", "What the file was read as, such as Sage or mzIdentML."),
    text("score_name", "Name of the score that most matches have.", null=True),
    boolean("is_higher_better", "A higher score is a better one.", null=True),
    text(
        "q_value_source",
        "file; filtered, if the tool kept only what it accepts; or computed, from the decoys.",
        null=True,
    ),
    real("fdr", "Highest q-value that is accepted."),
    boolean("is_dia", "A match is a precursor in a file, and has no spectrum."),
    key=(),
)

psms = run_table(
    "psms",
    "One row per target or decoy match of any rank; for DIA, per precursor and file.",
    *_file_columns(),
    text("spectrum_id", "Id of the spectrum as written, or scan=N; NULL for DIA.", null=True),
    *_peptide_columns(),
    *_protein_columns(),
    _proteins(),
    integer("rank", "Rank of the match among those of its spectrum.", null=True),
    real("score", "The search engine's score.", null=True),
    text("score_name", "Name of that score.", null=True),
    real("q_value", "q-value of the match or precursor.", null=True),
    real("peptide_q_value", "The input's q-value of the peptide.", null=True),
    real("protein_q_value", "The input's q-value of the protein or group.", null=True),
    boolean("is_decoy", "The match is to a decoy."),
    boolean("accepted", "A best-ranked target within the FDR limit; NULL if unknown.", null=True),
    real("time_s", "Retention time in seconds.", null=True),
    real("precursor_mz", "Measured m/z of the precursor.", null=True),
    real("mass_error_ppm", "Measured minus calculated mass, isotope errors aside.", null=True),
    integer("position", "Order in the input, from 1."),
    key=("position",),
)

peptide_quantities = run_table(
    "peptide_quantities",
    "One row per measured value of a target peptide or precursor.",
    *_sample_columns(),
    *_peptide_columns(),
    *_protein_columns(),
    _proteins(),
    real("intensity", "Linear intensity, as written."),
    boolean("accepted", "Its match is accepted, or it has no match.", null=True),
    integer("position", "Order in the input, column by column, from 1."),
    key=("position",),
)

search_files = run_table(
    "search_files",
    "One row per spectra file that an imported search has matches in.",
    *_file_columns(null=False),
    integer("n_matches", "Number of matches, with decoys and lower ranks."),
    integer("n_decoys", "Number of decoy matches."),
    integer("n_psms", "Number of accepted matches.", null=True),
    integer("n_peptides", "Number of distinct sequences of accepted matches.", null=True),
    integer("n_proteins", "Number of distinct accessions of accepted matches.", null=True),
    real("median_mass_error_ppm", "Median precursor mass error of accepted matches.", null=True),
    key=("file",),
)

search_samples = run_table(
    "search_samples",
    "One row per sample and spectra file that an imported search has quantities of.",
    *_sample_columns(),
    text("description", "What the input says of the sample, as mzTab does.", null=True),
    integer("n_quantities", "Number of quantities."),
    key=("sample", "file", "label"),
)

search_peptides = run_table(
    "search_peptides",
    "One row per sequence with an accepted match or quantity in an imported search.",
    text("sequence", "Residues of the peptide, without modifications."),
    integer("sequence_key", "For quick look-up: 7 hex digits of the MD5, with I read as L."),
    *_protein_columns(),
    integer("n_peptidoforms", "Number of its modified forms."),
    *_evidence_columns(),
    key=("sequence",),
)

search_proteins = run_table(
    "search_proteins",
    "One row per accession with an accepted match or quantity in an imported search.",
    text("accession", "Accession of the protein; of a group, the first."),
    *_protein_columns()[1:],
    integer("n_peptides", "Number of distinct sequences."),
    *_evidence_columns(),
    real("protein_q_value", "The input's lowest q-value of the protein or group.", null=True),
    key=("accession",),
)

search_protein_files = run_table(
    "search_protein_files",
    "One row per accepted accession and spectra file; per sample, where no file is named.",
    text("accession", "Accession of the protein; of a group, the first."),
    text("file_stem", "Name of the spectra file without its endings.", null=True),
    text("sample", "Name of the sample, where no file is named.", null=True),
    integer("n_peptides", "Number of distinct sequences."),
    integer("n_psms", "Number of accepted matches."),
    key=("accession", "file_stem", "sample"),
)
