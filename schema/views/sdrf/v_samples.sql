-- One row per sample and file of an SDRF, and per label where a sample fills several channels.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       a.sample, a.file, a.label, a.organism, a.tissue, a.disease, a.cell_type, a.condition,
       a.file_stem, a.channel, a.fraction, a.technical_replicate, a.assay_name
FROM sdrf_assays a
JOIN v_runs r ON r.run_id = a.run_id
