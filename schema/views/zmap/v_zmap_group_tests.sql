-- One row per protein: does its z differ between the groups of samples?
SELECT r.run_id, r.project, r.run_name, r.is_current,
       t.feature, t.n_samples, t.highest_group, t.z_range, t.f_statistic, t.p_value, t.q_value,
       t.rank_adjusted_p, t.accession, t.gene, t.lowest_group, t.standard_error
FROM zmap_group_tests t
JOIN v_runs r ON r.run_id = t.run_id
