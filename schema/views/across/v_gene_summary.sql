-- One row per organism and gene, over the findings of current runs. Stale runs and repeated tests
-- are not counted. Runs on the same data that share samples are one study.
-- @organism Scientific name; NULL for the findings whose organism is unknown.
-- @gene Gene symbol in upper case; the accession where no gene is known.
-- @n_projects Projects with a finding, significant or not.
-- @n_kinds Kinds of analysis with a finding.
-- @n_significant Findings that are significant.
-- @best_q_value Lowest calibrated q-value of any finding.
-- @n_findings Findings, significant or not.
-- @n_significant_projects Projects with a significant finding.
-- @n_studies Studies in which it was measured.
-- @n_significant_studies Studies with a significant finding.
-- @n_unchanged Studies that tested it for a change with a calibrated test and found none, and in which no group lacks it.
-- @n_up Studies in which it is significantly higher in a ratio's numerator.
-- @n_down Studies in which it is significantly lower in a ratio's numerator.
SELECT organism, gene,
       sum(bit_count(projects)) FILTER (WHERE by_project)::BIGINT AS n_projects,
       bit_count(bit_or(kinds))::BIGINT AS n_kinds,
       sum(n_significant) FILTER (WHERE by_project)::BIGINT AS n_significant,
       min(best_q_value) AS best_q_value,
       sum(n_findings) FILTER (WHERE by_project)::BIGINT AS n_findings,
       sum(bit_count(significant_projects)) FILTER (WHERE by_project)::BIGINT
           AS n_significant_projects,
       sum(bit_count(studies)) FILTER (WHERE NOT by_project)::BIGINT AS n_studies,
       sum(bit_count(significant_studies)) FILTER (WHERE NOT by_project)::BIGINT
           AS n_significant_studies,
       sum(bit_count(tested & ~changed)) FILTER (WHERE NOT by_project)::BIGINT AS n_unchanged,
       sum(bit_count(up)) FILTER (WHERE NOT by_project)::BIGINT AS n_up,
       sum(bit_count(down)) FILTER (WHERE NOT by_project)::BIGINT AS n_down
FROM (
    SELECT organism, gene, project_block IS NOT NULL AS by_project,
           sum(n_findings) AS n_findings, sum(n_significant) AS n_significant,
           min(best_q_value) AS best_q_value, bit_or(kinds) AS kinds, bit_or(projects) AS projects,
           bit_or(significant_projects) AS significant_projects, bit_or(studies) AS studies,
           bit_or(significant_studies) AS significant_studies, bit_or(tested) AS tested,
           bit_or(changed) AS changed, bit_or(up) AS up, bit_or(down) AS down
    FROM {tallies} t
    GROUP BY GROUPING SETS ((organism, gene, project_block), (organism, gene, study_block))
) blocks
GROUP BY organism, gene
