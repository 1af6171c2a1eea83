-- One row per study of a meta-analysis.
-- @study_run_id Id of the study's run.
-- @study_project Project of the study's run.
-- @study_name Name of the study's run.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       s.study, p.parent_run_id AS study_run_id, parent.project AS study_project,
       parent.run_name AS study_name, s.term, s.numerator, s.denominator, s.is_inverted,
       s.organism, s.n_genes
FROM meta_studies s
JOIN v_runs r ON r.run_id = s.run_id
LEFT JOIN run_parents p ON p.run_id = s.run_id AND p.role = s.role
LEFT JOIN runs parent ON parent.run_id = p.parent_run_id
