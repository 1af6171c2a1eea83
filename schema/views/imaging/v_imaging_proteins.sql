-- One row per scored target protein in a region. Every annotation is putative: there is no MS/MS.
-- @explained_by Accession of the better protein that took most of this one's evidence.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.file, p.region, f.accession, f.gene, f.description, p.score, p.proscore, p.q_value,
       p.accepted, p.is_calibrated, f.organism, p.protein, p.n_peptides, p.n_matches, p.coverage,
       p.intensity, p.mean_pepscore, p.intensity_norm, p.colocalization, p.standalone_score,
       leader.accession AS explained_by, p.run_q_value
FROM imaging_proteins p
JOIN features f ON f.run_id = p.run_id AND f.position = p.protein
LEFT JOIN features leader ON leader.run_id = p.run_id AND leader.position = p.explained_by
JOIN v_runs r ON r.run_id = p.run_id
WHERE p.decoy_number = 0
