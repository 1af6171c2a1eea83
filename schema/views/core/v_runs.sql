-- One row per run.
-- @is_current This is the run last asked for among those of its project, kind and name. A retracted run never is.
-- @method_revision Revision of the kind's method that made the run. Each correction raises it.
-- @is_retracted The run has been retracted. It stays readable, and never counts.
-- @is_stale The run builds on one that has been replaced or retracted, so it does not count.
WITH RECURSIVE stale (run_id) AS (
    -- A list of candidates is found by its content, so a later list does not outdate it.
    SELECT p.run_id
    FROM run_parents p
    LEFT JOIN runs parent ON parent.run_id = p.parent_run_id
    LEFT JOIN current_runs c ON c.run_id = p.parent_run_id
    WHERE c.run_id IS NULL AND (p.role <> 'candidates' OR parent.retraction_reason IS NOT NULL)
    UNION
    SELECT p.run_id FROM run_parents p JOIN stale s ON s.run_id = p.parent_run_id
)
SELECT r.run_id, r.project, r.run_name, c.run_id IS NOT NULL AS is_current,
       r.kind, r.created_at, r.duration_s, r.msstore_version, r.n_findings, r.summary,
       r.is_imported, r.is_simulated, r.uid, r.parameters, r.command,
       coalesce(r.method_revision, 1) AS method_revision,
       r.organism, r.created_by, r.retraction_reason IS NOT NULL AS is_retracted,
       s.run_id IS NOT NULL AS is_stale, r.retraction_reason
FROM runs r
LEFT JOIN current_runs c ON c.run_id = r.run_id
LEFT JOIN stale s ON s.run_id = r.run_id
