-- One row per run.
-- @is_current This is the run last asked for among those of its project, kind and name.
-- @method_revision Revision of the kind's method that made the run. Each correction raises it.
SELECT r.run_id, r.project, r.run_name, c.run_id IS NOT NULL AS is_current,
       r.kind, r.created_at, r.duration_s, r.msstore_version, r.n_findings, r.summary,
       r.is_imported, r.is_simulated, r.uid, r.parameters, r.command,
       coalesce(r.method_revision, 1) AS method_revision
FROM runs r
LEFT JOIN current_runs c ON c.run_id = r.run_id
