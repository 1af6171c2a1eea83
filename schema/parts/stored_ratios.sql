-- The two groups of each log2 ratio. Release 0.1.0 kept them only in the test's wording.
WITH levels AS (
    SELECT DISTINCT run_id, annotation, value FROM sample_annotations WHERE $runs
), worded AS (
    SELECT run_id, term, group_by, meaning,
           regexp_extract(meaning, '^log2\((.+?) / (.+)\), positive if', ['a', 'b']) AS ratio,
           replace(regexp_replace(meaning, '\s*-\s*', '-', 'g'), '`', '') AS contrast
    FROM diff_tests
    WHERE $runs
)
SELECT t.run_id, t.term, t.group_by, contains(t.meaning, ' within ''') AS is_nested,
       coalesce(nullif(t.ratio.a, ''), c.numerator) AS numerator,
       coalesce(nullif(t.ratio.b, ''), c.denominator) AS denominator
FROM worded t
LEFT JOIN (
    SELECT t.run_id, t.term, min(a.value) AS numerator, min(b.value) AS denominator
    FROM worded t
    JOIN levels a ON a.run_id = t.run_id AND lower(a.annotation) = lower(t.group_by)
     AND contains(t.contrast, a.value)
    JOIN levels b ON b.run_id = t.run_id AND b.annotation = a.annotation
    WHERE t.contrast IN (
        a.value || '-' || b.value || ' in log2 intensity',
        t.group_by || a.value || '-' || t.group_by || b.value || ' in log2 intensity'
    )
    GROUP BY t.run_id, t.term
) c ON c.run_id = t.run_id AND c.term = t.term
