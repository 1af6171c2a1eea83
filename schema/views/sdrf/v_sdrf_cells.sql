-- One row per cell of an SDRF, with the sample, file and label of its row.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       a.sample, a.file, a.file_stem, a.label, c.cell_number, c.annotation, c.value, c.term
FROM sdrf_cells c
JOIN sdrf_assays a ON a.run_id = c.run_id AND a.position = c.position
JOIN v_runs r ON r.run_id = c.run_id
