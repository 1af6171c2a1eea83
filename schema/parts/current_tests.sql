-- The tests of current runs. Of those that ask one question of the same samples, a project keeps
-- only the best, and all but the store's best are repeats. Best is calibrated, and then newest.
SELECT t.*, r.project, r.kind, r.run_name, r.organism, r.tissue, r.disease, r.is_stale,
       r.is_simulated, r.is_imported, s.data_digest, s.samples,
       dense_rank() OVER (
           PARTITION BY s.data_digest, s.samples, t.question
           ORDER BY r.is_stale, t.is_calibrated IS false, t.run_id DESC,
                    -- Within a run, a term comes before the contrasts that restate it.
                    CASE WHEN t.effect_kind = 'log2_fc' THEN
                        (NOT starts_with(t.question, 'log2_fc ' || lower(t.context))) || t.context
                    END
       ) > 1 AS is_repeat
FROM evidence_tests t
JOIN {run_context} r ON r.run_id = t.run_id AND r.is_current
JOIN run_subjects s ON s.run_id = t.run_id
QUALIFY t.run_id = first_value(t.run_id) OVER (
    PARTITION BY s.data_digest, s.samples, t.question, r.project
    ORDER BY r.is_stale, t.is_calibrated IS false, t.run_id DESC
)
