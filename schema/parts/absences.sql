-- Features that a compared group lacks, where just one group has them or a test is missing.
WITH groupings AS (
    SELECT run_id, group_by, list(DISTINCT label) AS labels
    FROM (
        SELECT g.run_id, g.group_by,
               string_agg(a.value, ':' ORDER BY list_position(g.factors, lower(a.annotation))) AS label
        FROM (
            SELECT DISTINCT run_id, group_by, string_split(lower(group_by), ':') AS factors
            FROM diff_absences WHERE $runs
        ) g
        JOIN (FROM sample_annotations WHERE $runs) a
          ON a.run_id = g.run_id AND list_contains(g.factors, lower(a.annotation))
        JOIN (FROM diff_observations WHERE $runs) o ON o.run_id = a.run_id AND o.sample = a.sample
        GROUP BY g.run_id, g.group_by, a.sample
    )
    GROUP BY run_id, group_by
), lacking AS (
    SELECT a.run_id, a.feature, a.group_by, min(a.n_observed_elsewhere) AS n_observed,
           string_agg(a.absent_from, ', ' ORDER BY a.absent_from) AS absent_from,
           list(a.absent_from) AS absent_groups
    FROM (FROM diff_absences WHERE $runs) a
    -- A run on shuffled labels has no findings, and its absences mean nothing.
    WHERE a.run_id IN (SELECT run_id FROM protein_findings WHERE $runs)
    GROUP BY a.run_id, a.feature, a.group_by
), seen AS (
    SELECT l.run_id, l.feature, l.group_by, l.n_observed, l.absent_from,
           string_agg(g.label, ', ' ORDER BY g.label) AS seen_in, count(g.label) AS n_groups
    FROM lacking l
    LEFT JOIN (SELECT run_id, group_by, unnest(labels) AS label FROM groupings) g
      ON g.run_id = l.run_id AND g.group_by = l.group_by
    WHERE g.label IS NULL OR NOT list_contains(l.absent_groups, g.label)
    GROUP BY l.run_id, l.feature, l.group_by, l.n_observed, l.absent_from
)
SELECT s.*, CASE WHEN s.n_groups = 1 THEN 'only in ' || s.seen_in
                 ELSE 'absent from ' || s.absent_from END AS context
FROM seen s
WHERE s.n_groups = 1 OR (s.run_id, s.feature, s.group_by) IN (
    SELECT (l.run_id, l.feature, l.group_by)
    FROM lacking l
    JOIN diff_tests t ON t.run_id = l.run_id AND t.group_by = l.group_by
    ANTI JOIN (FROM protein_findings WHERE $runs) f
      ON f.run_id = l.run_id AND f.feature = l.feature AND f.context = t.term
)
