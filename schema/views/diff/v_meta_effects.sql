-- One row per pooled gene and study that measured it: a line of a forest plot.
SELECT s.run_id, s.project, s.run_name, s.is_current,
       m.gene, e.study, s.study_run_id, s.study_name, e.feature, e.log2_fc, e.standard_error,
       e.weight, e.gene_number
FROM meta_effects e
JOIN meta_results m ON m.run_id = e.run_id AND m.gene_number = e.gene_number
JOIN v_meta_studies s ON s.run_id = e.run_id AND s.study = e.study
