-- One row per gene set, over the tests of current runs. Stale runs and repeated tests are not counted.
-- @n_projects Projects that tested the set.
-- @n_significant Tests that are significant.
-- @best_q_value Lowest calibrated q-value of any test.
-- @n_tests Tests, significant or not.
SELECT gene_set, count(DISTINCT project) AS n_projects,
       count(*) FILTER (WHERE is_significant) AS n_significant,
       min(q_value) FILTER (WHERE is_calibrated) AS best_q_value, count(*) AS n_tests
FROM v_pathway_evidence
WHERE NOT is_stale AND NOT is_repeat
GROUP BY gene_set
