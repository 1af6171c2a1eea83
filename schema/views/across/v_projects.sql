-- One row per project. v_project_facts has its other keys.
-- @project Name of the project.
-- @organism Organism of the project, for runs and samples that name none.
-- @tissue Tissue of the project, for samples that name none.
-- @disease Disease that the project studies.
-- @owner Who is in charge of the project.
-- @description What the project is about.
-- @n_runs Its runs, replaced and retracted ones included.
-- @n_current_runs Its current runs.
-- @first_run_at When its oldest run started, in UTC.
-- @last_run_at When its newest run started, in UTC.
SELECT coalesce(r.project, f.project) AS project,
       f.organism, f.tissue, f.disease, f.owner, f.description,
       coalesce(r.n_runs, 0) AS n_runs, coalesce(r.n_current_runs, 0) AS n_current_runs,
       r.first_run_at, r.last_run_at
FROM (
    SELECT project, count(*) AS n_runs, count(c.run_id) AS n_current_runs,
           min(created_at) AS first_run_at, max(created_at) AS last_run_at
    FROM runs
    LEFT JOIN current_runs c ON c.run_id = runs.run_id
    GROUP BY project
) r
FULL JOIN (
    SELECT project,
           max(value) FILTER (WHERE key = 'organism') AS organism,
           max(value) FILTER (WHERE key = 'tissue') AS tissue,
           max(value) FILTER (WHERE key = 'disease') AS disease,
           max(value) FILTER (WHERE key = 'owner') AS owner,
           max(value) FILTER (WHERE key = 'description') AS description
    FROM v_project_facts
    GROUP BY project
) f ON f.project = r.project
