-- One row per project and kind of analysis, over current runs.
-- @n_runs Current runs.
-- @n_findings Significant or accepted results in those runs. A run adds none if it is stale, if none of its tests is calibrated, or if the project has repeated them all.
-- @last_run_at When the newest of them started, in UTC.
-- @n_stale_runs Current runs that build on a replaced or retracted run.
WITH uncounted AS (
    (
        SELECT run_id FROM evidence_tests
        EXCEPT
        SELECT run_id FROM {current_tests} t WHERE is_calibrated IS NOT false
    )
    UNION
    SELECT run_id FROM run_parents
    WHERE role = 'subgroups' AND run_id NOT IN (SELECT run_id FROM evidence_tests)
      AND run_id NOT IN (SELECT run_id FROM pathway_findings WHERE is_calibrated)
)
SELECT project, kind, count(*) AS n_runs,
       sum(CASE WHEN is_stale OR run_id IN (SELECT run_id FROM uncounted) THEN 0 ELSE n_findings END)::BIGINT
           AS n_findings,
       max(created_at) AS last_run_at, count(*) FILTER (WHERE is_stale) AS n_stale_runs
FROM v_runs
WHERE is_current
GROUP BY project, kind
