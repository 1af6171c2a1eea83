-- Numbered in order of gene, so that the findings of one gene are stored together.
SELECT row_number() OVER (
           ORDER BY gene, accession, feature, organism, description, members
       )::INTEGER AS protein_id, *
FROM (SELECT DISTINCT feature, accession, gene, organism, description, members FROM new_findings)
