-- One row per gene symbol, or per accession where no gene is known, whatever the organism.
-- v_gene_summary keeps organisms apart. Stale runs and repeated tests are not counted.
-- @gene Gene symbol in upper case; the accession where no gene is known.
-- @n_projects Projects with a finding, significant or not.
-- @n_kinds Kinds of analysis with a finding.
-- @n_significant Findings that are significant.
-- @best_q_value Lowest calibrated q-value of any finding.
-- @n_findings Findings, significant or not.
-- @n_significant_projects Projects with a significant finding.
-- @n_organisms Known organisms among the findings. Above 1, the row mixes different proteins.
SELECT gene, sum(bit_count(projects))::BIGINT AS n_projects,
       bit_count(bit_or(kinds))::BIGINT AS n_kinds, sum(n_significant)::BIGINT AS n_significant,
       min(best_q_value) AS best_q_value, sum(n_findings)::BIGINT AS n_findings,
       sum(bit_count(significant_projects))::BIGINT AS n_significant_projects,
       len(list_distinct(flatten(list(organisms))))::BIGINT AS n_organisms
FROM (
    SELECT gene, bit_or(projects) AS projects, bit_or(kinds) AS kinds,
           sum(n_significant) AS n_significant, min(best_q_value) AS best_q_value,
           sum(n_findings) AS n_findings, bit_or(significant_projects) AS significant_projects,
           list(DISTINCT organism) AS organisms
    FROM {tallies} t
    GROUP BY gene, project_block
) blocks
GROUP BY gene
