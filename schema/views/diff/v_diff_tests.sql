-- One row per tested term or contrast: what it compares, and how many features differ.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       t.term, t.statistic_kind, t.meaning, t.n_tested, t.n_hits, t.prior_df,
       coalesce(t.min_fold, 1) AS min_fold, coalesce(t.n_ordinary_hits, t.n_hits) AS n_ordinary_hits
FROM diff_tests t
JOIN v_runs r ON r.run_id = t.run_id
