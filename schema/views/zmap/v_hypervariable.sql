-- One row per tested feature: does it vary more than noise, over all MS runs?
-- @q_value Benjamini-Hochberg q-value of the published chi-square test. It ranks; for an error rate use calibrated_q.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       t.feature, t.chi_square, t.p_value, t.q_value, t.rank_adjusted_p, t.bonferroni_p,
       t.log10_p, t.df, t.n_fits, t.n_missing, f.accession, f.gene, f.organism,
       t.calibrated_p, t.calibrated_q, t.calibrated_test
FROM zmap_tests t
JOIN features f ON f.run_id = t.run_id AND f.feature = t.feature
JOIN v_runs r ON r.run_id = t.run_id
