"""MALDI imaging: candidate ions, pixels and regions, and the proteins annotated in them."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import big_integer, boolean, integer, real, reals, run_table, text


def _file(*, null: bool = False) -> sa.Column[Any]:
    return text("file", "File name without its folder.", null=null)


def _region(*, null: bool = False) -> sa.Column[Any]:
    return text("region", "Name or number of the region within its file.", null=null)


def _protein() -> sa.Column[Any]:
    return integer("protein", "Position of the protein in the FASTA file, from 1.")


def _decoy_number() -> sa.Column[Any]:
    return integer("decoy_number", "0 for the target, else which of its decoys.")


def _ion_columns(*, null: bool) -> list[sa.Column[Any]]:
    return [
        _protein(),
        boolean("is_decoy", "The ion belongs to a decoy of the protein."),
        text("peptide", "Sequence, without modifications."),
        integer("start_position", "First residue in the protein, from 1.", null=null),
        integer("end_position", "Last residue in the protein, inclusive.", null=null),
        integer("protein_length", "Residues in the protein.", null=null),
        integer("missed_cleavages", "Cleavage sites inside the peptide.", null=null),
        text("modifications", "A name for each modification, or empty text.", null=null),
        text("adduct", "Adduct, such as M+H.", null=null),
        integer("charge", "Signed charge.", null=null),
        text("formula", "Formula of the ion, adduct included."),
        real("neutral_mass_da", "Monoisotopic mass of the modified peptide.", null=null),
        real("mz", "Monoisotopic m/z, to 4 decimals."),
    ]


imaging_sequences = run_table(
    "imaging_sequences",
    "One row per record of a FASTA file.",
    _protein(),
    text("sequence", "Residues, in capitals."),
    key=("protein",),
)

imaging_candidates = run_table(
    "imaging_candidates",
    "One row per candidate ion of a list that release 0.1.0 made. Later ones use imaging_ions.",
    integer("candidate", "Number of the row in its run, from 1."),
    *_ion_columns(null=False),
    key=("candidate",),
)

imaging_fingerprints = run_table(
    "imaging_fingerprints",
    "One row per protein and per shuffle of it, in a list that release 0.1.0 made.",
    _protein(),
    _decoy_number(),
    integer("n_cleaved", "How many of its ions have no missed cleavage. They come first."),
    reals("mz", "The distinct m/z of its ions."),
    reals("peptide_numbers", "For each m/z, which peptide it is a form of, from 0.", item="FLOAT"),
    key=("protein", "decoy_number"),
)

imaging_shuffles = run_table(
    "imaging_shuffles",
    "One row per digested protein, with its first shuffle. A search makes the others again.",
    _protein(),
    text("sequence", "The shuffled residues."),
    key=("protein",),
    references={"imaging_sequences": ("protein",)},
)

imaging_ion_forms = run_table(
    "imaging_ion_forms",
    "One row per combination of modifications, adduct and rare elements in a candidate list.",
    integer("form", "Number of the form in its run, from 0."),
    text("modifications", "A name for each modification, or empty text."),
    text("adduct", "Adduct, such as M+H."),
    integer("charge", "Signed charge."),
    integer("molecules", "Peptide molecules in the ion."),
    real("shift_da", "Mass that the adduct adds, electrons included."),
    text("other_atoms", "The end of the formula: all but C, H, N, O and S."),
    big_integer("other_mass", "Mass of those atoms less the adduct's, in units of 1e-10 Da."),
    key=("form",),
)

imaging_ions = run_table(
    "imaging_ions",
    "One row per candidate ion in a protein or its first decoy. v_candidates spells it out.",
    integer("candidate", "Number of the row in its run, from 1."),
    _protein(),
    boolean("is_decoy", "The ion belongs to a decoy of the protein."),
    integer("start_position", "First residue in the protein, from 1."),
    integer("n_residues", "Length of the peptide."),
    integer("missed_cleavages", "Cleavage sites inside the peptide."),
    integer("form", "Its modifications and adduct, in imaging_ion_forms."),
    *(
        integer(element, f"Atoms of {element} in the ion.")
        for element in ("carbon", "hydrogen", "nitrogen", "oxygen", "sulfur")
    ),
    real("mz", "Monoisotopic m/z; NULL where the atoms give it.", null=True),
    real("neutral_mass_da", "Mass of the peptide, likewise.", null=True),
    key=("candidate",),
    references={"imaging_ion_forms": ("form",)},
)

imaging_files = run_table(
    "imaging_files",
    "One row per image or spectrum that a run read.",
    _file(),
    integer("position", "Order among the run's images and spectra, from 1."),
    text("layout", "continuous or processed; for a single spectrum text, mzML or mzXML."),
    text("spectrum_type", "profile or centroid, as the spectra were treated."),
    integer("n_pixels", "Pixels; 0 for a single spectrum."),
    real("min_mz", "Lowest m/z in the file.", null=True),
    real("max_mz", "Highest m/z in the file.", null=True),
    real("image_ppm", "Half-width of the m/z window of ion images.", null=True),
    text("polarity", "positive or negative, where the file states one.", null=True),
    key=("file",),
)

imaging_pixels = run_table(
    "imaging_pixels",
    "One row per pixel of an ingested or analysed image.",
    _file(),
    integer("pixel", "Order in the file, from 1."),
    integer("x", "Column of the pixel, as the file gives it."),
    integer("y", "Row of the pixel, as the file gives it."),
    integer("z", "Section of the pixel; 1 in a flat image."),
    integer("n_peaks", "Points in the pixel's spectrum, as stored."),
    real("tic", "Sum of the pixel's intensities, before any processing."),
    text("region", "Its region; NULL if only ingested, or in no region.", null=True),
    real("mass_shift_ppm", "Drift that was taken out of its m/z; NULL if not aligned.", null=True),
    key=("file", "pixel"),
    references={"imaging_files": ("file",), "imaging_regions": ("file", "region")},
)

imaging_regions = run_table(
    "imaging_regions",
    "One row per region of a file.",
    _file(),
    _region(),
    integer("position", "Order among the file's regions, from 1."),
    integer("n_pixels", "Pixels in the region; 0 for a single spectrum."),
    integer("n_peaks", "Peaks in its mean spectrum."),
    integer("n_searched", "Those that passed the thresholds and were matched against."),
    integer("n_accepted", "Accepted target proteins."),
    real(
        "mass_offset_ppm", "Mass error of its peaks, recalibration included, if known.", null=True
    ),
    real("mass_spread_ppm", "Standard deviation of their errors, once corrected.", null=True),
    real("intensity_scale", "What intensities were multiplied by inside Proscore."),
    real("peptide_cutoff", "Lowest Pepscore within the FDR limit; NULL if none is.", null=True),
    real("protein_cutoff", "Lowest protein score within the FDR limit, likewise.", null=True),
    real("recalibration_ppm", "The part of the offset taken out before the search.", null=True),
    key=("file", "region"),
    references={"imaging_files": ("file",)},
)

imaging_peaks = run_table(
    "imaging_peaks",
    "One row per peak of a region's mean spectrum.",
    _file(),
    _region(),
    integer("peak", "Order by m/z, from 1."),
    real("mz", "Observed m/z in the aligned pixels, not recalibrated."),
    real("intensity", "Mean over all the region's pixels."),
    real("spread", "Effective share of pixels with the peak: squared mean over mean square."),
    boolean("is_searched", "The peak passed the thresholds."),
    key=("file", "region", "peak"),
    references={"imaging_regions": ("file", "region")},
)

imaging_matches = run_table(
    "imaging_matches",
    "One row per candidate ion in a protein that has a peak in a region, decoys included.",
    integer("match_number", "Number of the row in its run, from 1."),
    _file(null=True),
    _region(null=True),
    *_ion_columns(null=True),
    real("observed_mz", "m/z of the nearest feature of the mean spectrum.", null=True),
    real("intensity", "Summed mean intensity of the isotope envelope.", null=True),
    real("pepscore", "Pepscore: the fit of isotope heights and masses.", null=True),
    integer("pepscore_rank", "Dense rank of Pepscore among the ions of that feature.", null=True),
    real("error_ppm", "Signed mean mass error of the isotope peaks.", null=True),
    real("delta_ppm", "Mean deviation of their errors, which Pepscore penalizes.", null=True),
    real("formula_q_value", "Target-decoy q-value of the formula's Pepscore.", null=True),
    real("protein_coverage", "Share of the protein's residues that is matched.", null=True),
    boolean("is_assigned", "After protein grouping, the match counts for this protein."),
    boolean("accepted", "It is assigned, and the protein is accepted."),
    real("corrected_error_ppm", "Mass error left after all corrections, if assigned.", null=True),
    key=("match_number",),
)

imaging_proteins = run_table(
    "imaging_proteins",
    "One row per scored protein or decoy in a region.",
    _file(null=True),
    _region(null=True),
    _protein(),
    _decoy_number(),
    real("score", "The score ranked on: evidence, as a log10 Bayes factor, or Proscore."),
    real("standalone_score", "Evidence before better proteins took their peaks.", null=True),
    integer("explained_by", "The better protein that took most of its evidence.", null=True),
    real("proscore", "mean_pepscore times coverage times intensity_norm.", null=True),
    real("q_value", "Target-decoy q-value in its region; NULL if imported.", null=True),
    boolean("is_calibrated", "The q-value comes from shuffled proteins, and can be trusted."),
    boolean("accepted", "The protein passed the run's FDR limit. It is still putative."),
    integer("n_peptides", "Distinct peptides assigned to it.", null=True),
    integer("n_matches", "Ions assigned to it, each place in the protein counted.", null=True),
    real("coverage", "Share of its residues in assigned peptides.", null=True),
    real("intensity", "Mean intensity of its assigned ions.", null=True),
    real("mean_pepscore", "Their Pepscores, averaged by log intensity.", null=True),
    real("intensity_norm", "Its log intensity over the mean of all proteins'.", null=True),
    real("colocalization", "Mean correlation between the images of its ions.", null=True),
    real("run_q_value", "q-value of its best score in any region, for the whole run.", null=True),
    key=("file", "region", "protein", "decoy_number"),
)

imaging_fdr_curves = run_table(
    "imaging_fdr_curves",
    "One row per point of a region's peptide or protein FDR curve.",
    _file(),
    _region(),
    text("level", "peptide or protein."),
    integer("point", "Order by score, from 1."),
    real("score", "Pepscore, or the score that proteins are ranked on."),
    integer("n_targets", "Targets above the score."),
    integer("n_decoys", "Decoys above the score, of all shuffles."),
    real("fdr", "Estimated FDR above the score.", null=True),
    real("smoothed_fdr", "Its mean over three points.", null=True),
    key=("file", "region", "level", "point"),
    references={"imaging_regions": ("file", "region")},
)

imaging_ion_images = run_table(
    "imaging_ion_images",
    "One row per stored ion image. The best proteins' ions come first, up to a size limit.",
    _file(),
    real("mz", "Observed m/z at the centre of the window."),
    reals("intensities", "The tallest point in the window, in pixel order.", item="FLOAT"),
    key=("file", "mz"),
    references={"imaging_files": ("file",)},
)
