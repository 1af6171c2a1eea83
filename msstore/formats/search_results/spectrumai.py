"""The columns that SpectrumAI appends to a table, in order, with ours for those we store as is."""

NOT_CHECKED = "skiped"  # So spelled there.

COLUMNS = {
    "Sequence": "sequence",
    "peptide_length": None,
    "status": None,
    "ions_support": "has_support",
    "support_ions": "support_ions",
    "sum.supportions.intensity": "support_intensity",
    "flanking_ions_support": None,
    "flanking_ions": "flanking_ions",
    "sum.flanking.ions.intensity": "flanking_intensity",
    "matched_ions": "matched_ions",
    "sum.matchedions.intensity": "matched_intensity",
    "sum.fragmentions.intensity": "total_intensity",
    "maxintensity": "max_intensity",
    "average_intensity": "mean_intensity",
    "median_intensity": "median_intensity",
}
