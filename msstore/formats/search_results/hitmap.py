"""The columns of HiTMaP's tables, in order, each with our name for it."""

CANDIDATE_COLUMNS = {
    "Protein": "protein",
    "Peptide": "peptide",
    "start": "start_position",
    "end": "end_position",
    "Modification": "modifications",
    "pro_end": "protein_length",
    "pepmz": "neutral_mass_da",
    "formula": "formula",
    "mz": "mz",
    "adduct": "adduct",
    "isdecoy": "is_decoy",
    "charge": "charge",
}
PEPTIDE_COLUMNS = CANDIDATE_COLUMNS | {
    "Protein_coverage": "protein_coverage",
    "mz_align": "observed_mz",
    "Score": "pepscore",
    "Rank": "pepscore_rank",
    "moleculeNames": "peptide",
    "Region": "region",
    "Delta_ppm": "delta_ppm",
    "Intensity": "intensity",
    "peptide_count": "n_matches",
    "desc": "description",
    "Source": "file",
}
PROTEIN_COLUMNS = {
    "Protein": "protein",
    "Proscore": "proscore",
    "isdecoy": "is_decoy",
    "Intensity": "intensity",
    "Score": "mean_pepscore",
    "peptide_count": "n_matches",
    "Protein_coverage": "coverage",
    "Intensity_norm": "intensity_norm",
    "desc": "description",
    "Region": "region",
    "Source": "file",
}
