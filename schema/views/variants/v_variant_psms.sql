-- One row per row of the PSM table and substitution position, with its verdict.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.input_row, p.file, p.scan, p.peptide, p.sub_pos, p.verdict, p.reason, p.detail,
       p.sequence, p.proforma, p.charge, p.native_id, p.position, p.is_decoy, p.score_rank,
       p.passes_flanking_rule, p.flanking_ions, p.flanking_intensity,
       p.has_support, p.support_ions, p.support_intensity, p.matched_ions, p.matched_intensity,
       p.total_intensity, p.max_intensity, p.mean_intensity, p.median_intensity,
       p.precursor_mz, p.mass_difference_da, p.isotope_error, p.precursor_error_ppm,
       p.precursor_fits, p.is_canonical, p.reference_peptide, p.substitution,
       p.mimicked_modification, p.accession, p.gene, p.organism,
       p.site_probability, p.is_confident, p.best_alternative, p.q_value, p.accepted,
       p.alternative_proforma, p.open_bond
FROM variant_psms p
JOIN v_runs r ON r.run_id = p.run_id
