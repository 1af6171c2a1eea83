WITH RECURSIVE line (run_id, source_run_id, depth) AS (
    SELECT run_id, run_id, 0 FROM runs WHERE $runs
    UNION ALL
    SELECT l.run_id, p.parent_run_id, l.depth + 1
    FROM line l
    JOIN run_parents p ON p.run_id = l.source_run_id AND p.role IN ('run', 'ingested', 'proteins')
), sample_lists AS (
    SELECT run_id, arg_min(samples, depth) AS samples
    FROM (
        SELECT l.run_id, l.depth, string_agg(s.sample, chr(9) ORDER BY s.sample) AS samples
        FROM line l JOIN samples s ON s.run_id = l.source_run_id
        GROUP BY l.run_id, l.depth
    )
    GROUP BY run_id
), facts AS (
    -- A follow-up's own sheet comes before that of the run it builds on.
    SELECT run_id,
           arg_min(stated, depth) FILTER (WHERE fact = 'organism' AND n_values = 1) AS organism,
           arg_min(stated, depth) FILTER (WHERE fact = 'tissue') AS tissue,
           arg_min(stated, depth) FILTER (WHERE fact = 'disease') AS disease
    FROM (
        SELECT l.run_id, l.depth, f.fact, count(DISTINCT f.fact_value) AS n_values,
               string_agg(DISTINCT f.fact_value, '; ' ORDER BY f.fact_value) AS stated
        FROM line l
        JOIN {sample_facts} f ON f.run_id = l.source_run_id
        WHERE f.fact IS NOT NULL AND f.run_id >= (SELECT min(source_run_id) FROM line)
        GROUP BY l.run_id, l.depth, f.fact
    )
    GROUP BY run_id
), files AS (
    SELECT r.run_id,
           md5(string_agg(i.sha256, '' ORDER BY i.sha256) FILTER (WHERE i.role = 'spectra')) AS spectra,
           md5(string_agg(DISTINCT i.sha256, '' ORDER BY i.sha256)
               FILTER (WHERE i.role IN ('fasta', 'gmt'))) AS reference
    FROM (
        SELECT run_id, run_id AS reader FROM runs WHERE $runs
        UNION ALL
        SELECT run_id, parent_run_id FROM run_parents WHERE role = 'candidates' AND $runs
    ) r
    JOIN run_inputs i ON i.run_id = r.reader
    GROUP BY r.run_id
)
SELECT l.run_id, l.source_run_id, coalesce(files.spectra, source.subject_digest) AS data_digest,
       coalesce(files.reference, '') AS reference_digest, coalesce(s.samples, '') AS samples,
       facts.organism, facts.tissue, facts.disease
FROM (SELECT run_id, arg_max(source_run_id, depth) AS source_run_id FROM line GROUP BY run_id) l
JOIN runs source ON source.run_id = l.source_run_id
LEFT JOIN sample_lists s ON s.run_id = l.run_id
LEFT JOIN facts ON facts.run_id = l.run_id
LEFT JOIN files ON files.run_id = l.run_id
