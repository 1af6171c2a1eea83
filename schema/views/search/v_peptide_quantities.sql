-- One row per measured value of a target peptide or precursor in an imported search.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       q.peptidoform, q.sequence, q.charge, q.accession, q.sample, q.intensity, q.file_stem,
       q.gene, q.accepted, q.is_contaminant, q.file, q.label, q.proteins
FROM peptide_quantities q
JOIN v_runs r ON r.run_id = q.run_id
