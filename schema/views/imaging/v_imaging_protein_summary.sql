-- One row per protein that a run accepted anywhere. Where run_q_value is given, the FDR holds for this list.
-- @n_files Files in which it is accepted.
-- @n_regions Regions in which it is accepted, over all files.
-- @best_score Its highest score in those regions.
-- @best_q_value Its q-value for the whole run; without one, the lowest in those regions.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.protein, f.accession, f.gene, f.description,
       count(DISTINCT p.file) AS n_files, count(*) AS n_regions,
       max(p.score) AS best_score, min(coalesce(p.run_q_value, p.q_value)) AS best_q_value,
       p.is_calibrated, min(p.run_q_value) AS run_q_value
FROM imaging_proteins p
JOIN features f ON f.run_id = p.run_id AND f.position = p.protein
JOIN v_runs r ON r.run_id = p.run_id
WHERE p.accepted AND p.decoy_number = 0
GROUP BY ALL
