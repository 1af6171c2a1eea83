-- One row per run, with what it studied. Each fact is that of its samples, else of the run or the
-- run that it builds on, else of its project. A search's samples are described by an SDRF.
-- @organism Scientific name of the organism; NULL if nothing states it.
-- @tissue Tissue in lower case. Where the samples name several, all are joined by '; '.
-- @disease Disease in lower case. Where the samples name several, all are joined by '; '.
SELECT r.run_id, r.project, r.run_name, r.is_current, r.kind,
       coalesce(r.sample_organism, sdrf.organism, r.organism) AS organism,
       coalesce(r.sample_tissue, sdrf.tissue, r.tissue) AS tissue,
       coalesce(r.sample_disease, sdrf.disease, r.disease) AS disease,
       r.is_stale, r.is_simulated, r.is_imported, r.created_by, r.created_at
FROM {run_context} r
LEFT JOIN (
    SELECT run_id, CASE WHEN min(organism) = max(organism) THEN min(organism) END AS organism,
           string_agg(DISTINCT tissue, '; ' ORDER BY tissue) AS tissue,
           string_agg(DISTINCT disease, '; ' ORDER BY disease) AS disease
    FROM (
        SELECT run_id, unified_organism(organism) AS organism, lower(tissue) AS tissue,
               lower(disease) AS disease
        FROM (SELECT DISTINCT run_id, organism, tissue, disease FROM v_search_samples) stated
    ) unified
    GROUP BY run_id
) sdrf ON sdrf.run_id = r.run_id
