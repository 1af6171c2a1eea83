-- One row per run, with what it studied. Each fact is that of its samples, else of the run or the
-- run that it builds on, else of its project.
-- @organism Scientific name of the organism; NULL if nothing states it.
-- @tissue Tissue in lower case. Where the samples name several, all are joined by '; '.
-- @disease Disease in lower case. Where the samples name several, all are joined by '; '.
SELECT r.run_id, r.project, r.run_name, r.is_current, r.kind,
       coalesce(s.organism, r.organism, source.organism, p.organism) AS organism,
       coalesce(s.tissue, lower(p.tissue)) AS tissue,
       coalesce(s.disease, lower(p.disease)) AS disease,
       r.is_stale, r.is_simulated, r.is_imported, r.created_by, r.created_at
FROM v_runs r
LEFT JOIN run_subjects s ON s.run_id = r.run_id
LEFT JOIN runs source ON source.run_id = s.source_run_id
LEFT JOIN (
    SELECT project, max(value) FILTER (WHERE key = 'organism') AS organism,
           max(value) FILTER (WHERE key = 'tissue') AS tissue,
           max(value) FILTER (WHERE key = 'disease') AS disease
    FROM v_project_facts
    GROUP BY project
) p ON p.project = r.project
