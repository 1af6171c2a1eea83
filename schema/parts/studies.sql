-- Current runs on the same data are one study if they share a sample. Its id is the first run's.
WITH sets AS (
    SELECT data_digest, samples, min(run_id) AS run_id
    FROM run_subjects
    WHERE run_id IN (SELECT run_id FROM current_runs) AND run_id IN (SELECT run_id FROM evidence_tests)
    GROUP BY data_digest, samples
)
SELECT a.data_digest, a.samples, min(b.run_id) AS study_id
FROM sets a
JOIN sets b ON b.data_digest = a.data_digest
WHERE CASE WHEN a.run_id = b.run_id OR '' IN (a.samples, b.samples) THEN true
           ELSE list_has_any(string_split(a.samples, chr(9)), string_split(b.samples, chr(9))) END
GROUP BY a.data_digest, a.samples
