-- One row per target peptide match in a region. Most are chance: filter on accepted.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       m.file, m.region, f.accession, m.peptide, m.formula, m.mz, m.pepscore, m.error_ppm,
       m.accepted, m.is_assigned, f.gene, f.organism, f.description, m.protein, m.modifications,
       m.adduct, m.charge, m.start_position, m.end_position, m.protein_length, m.missed_cleavages,
       m.neutral_mass_da, m.observed_mz, m.intensity, m.pepscore_rank, m.delta_ppm,
       m.formula_q_value, m.protein_coverage, m.corrected_error_ppm
FROM imaging_matches m
JOIN features f ON f.run_id = m.run_id AND f.position = m.protein
JOIN v_runs r ON r.run_id = m.run_id
WHERE NOT m.is_decoy
