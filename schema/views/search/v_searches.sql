-- One row per imported search result or peptide table, with how its matches were accepted.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       s.format, s.score_name, s.is_higher_better, s.q_value_source, s.fdr, s.is_dia
FROM searches s
JOIN v_runs r ON r.run_id = s.run_id
