-- One row per gene whose log2 ratios were pooled over studies.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       m.gene, m.organism, m.n_studies, m.log2_fc, m.ci_low, m.ci_high, m.standard_error,
       m.p_value, m.q_value, m.is_significant, m.tau2, m.i2, s.numerator, s.denominator,
       r.is_stale, m.gene_number
FROM meta_results m
JOIN meta_studies s ON s.run_id = m.run_id AND s.study = 1
JOIN v_runs r ON r.run_id = m.run_id
