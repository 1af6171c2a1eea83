-- Current runs on the same data are one study if they share a sample, directly or through others.
-- Its id is the first run's.
WITH RECURSIVE sets AS (
    SELECT data_digest, samples, min(run_id) AS run_id
    FROM run_subjects
    WHERE run_id IN (SELECT run_id FROM current_runs) AND run_id IN (SELECT run_id FROM evidence_tests)
    GROUP BY data_digest, samples
), sharing AS MATERIALIZED (
    SELECT a.run_id, b.run_id AS other
    FROM sets a
    JOIN sets b ON b.data_digest = a.data_digest
    WHERE CASE WHEN a.run_id = b.run_id OR '' IN (a.samples, b.samples) THEN true
               ELSE list_has_any(string_split(a.samples, chr(9)), string_split(b.samples, chr(9))) END
), reached (run_id, study_id) AS (
    SELECT run_id, min(other) FROM sharing GROUP BY run_id
    UNION
    SELECT s.run_id, r.study_id
    FROM reached r JOIN sharing s ON s.other = r.run_id AND s.run_id > r.study_id
)
SELECT s.data_digest, s.samples, min(r.study_id) AS study_id
FROM sets s
JOIN reached r ON r.run_id = s.run_id
GROUP BY s.data_digest, s.samples
