-- One row per gene set and question in a current run, of any kind.
-- @is_significant The finding passed its run's limit. Never so if the run is stale or the test is not calibrated.
-- @is_calibrated The q-value holds its error rate. It does not between subgroups made from the same values, or if the test ignored the MS runs.
-- @is_repeat A newer run made the same test of the same samples, and only that one is counted.
WITH tests AS (
    SELECT t.run_id, t.context, r.project, r.kind, r.run_name, r.organism, r.tissue, r.disease,
           r.is_stale, r.is_simulated,
           coalesce(
               t.is_calibrated,
               t.run_id NOT IN (SELECT run_id FROM run_parents WHERE role = 'subgroups')
               -- Release 0.1.0 compared groups without regard to their MS runs.
               AND NOT (r.kind IN ('zmap-pathways', 'zmap-associate') AND s.source_run_id IN (
                   SELECT run_id FROM zmap_samples GROUP BY run_id HAVING min(ms_run) <> max(ms_run)
               ))
           ) AS is_calibrated,
           row_number() OVER (
               PARTITION BY s.data_digest, s.samples, s.reference_digest, r.kind, t.context
               ORDER BY r.is_stale, t.is_calibrated IS false, t.run_id DESC
           ) > 1 AS is_repeat
    FROM (
        SELECT run_id, context, bool_and(is_calibrated) AS is_calibrated
        FROM pathway_findings
        GROUP BY run_id, context
    ) t
    JOIN {run_context} r ON r.run_id = t.run_id AND r.is_current
    JOIN run_subjects s ON s.run_id = t.run_id
)
SELECT t.project, t.run_id, t.kind, f.gene_set, f.context, f.effect, f.q_value,
       f.is_significant AND t.is_calibrated AND NOT t.is_stale AS is_significant,
       f.effect_kind, t.run_name, t.is_calibrated, t.is_simulated, t.organism, t.tissue, t.disease,
       t.is_stale, t.is_repeat
FROM pathway_findings f
JOIN tests t ON t.run_id = f.run_id AND t.context = f.context
