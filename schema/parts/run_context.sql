-- v_run_context, but for the SDRF of a search, which is slow to join and which no finding needs.
SELECT r.run_id, r.project, r.run_name, r.is_current, r.kind,
       coalesce(s.organism, r.organism, source.organism, p.organism) AS organism,
       coalesce(s.tissue, lower(p.tissue)) AS tissue,
       coalesce(s.disease, lower(p.disease)) AS disease,
       s.organism AS sample_organism, s.tissue AS sample_tissue, s.disease AS sample_disease,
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
