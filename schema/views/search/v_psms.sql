-- One row per target or decoy match of an imported search, of any rank; for DIA, per precursor
-- and file. Count identifications with WHERE accepted.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.file, p.spectrum_id, p.charge, p.sequence, p.peptidoform, p.accession, p.score,
       p.q_value, p.is_decoy, p.time_s, p.file_stem, p.gene, p.accepted, p.is_contaminant,
       p.rank, p.score_name, p.proteins, p.peptide_q_value, p.protein_q_value,
       p.precursor_mz, p.mass_error_ppm
FROM psms p
JOIN v_runs r ON r.run_id = p.run_id
