-- One row per feature and tested term or contrast. v_diff_tests says which way log2_fc runs.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       d.feature, f.accession, f.gene, d.term, d.log2_fc, d.statistic, d.p_value, d.q_value,
       d.is_significant, d.ci_low, d.ci_high, d.standard_error, t.statistic_kind, d.df,
       d.numerator_df, d.log_odds, d.mean_log2, d.n_observed, d.residual_sd, d.prior_sd, f.organism,
       d.n_peptides, coalesce(d.ordinary_p_value, d.p_value) AS ordinary_p_value,
       coalesce(d.ordinary_q_value, d.q_value) AS ordinary_q_value
FROM diff_results d
JOIN diff_tests t ON t.run_id = d.run_id AND t.term = d.term
JOIN features f ON f.run_id = d.run_id AND f.feature = d.feature
JOIN v_runs r ON r.run_id = d.run_id
