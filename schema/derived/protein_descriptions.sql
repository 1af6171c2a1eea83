SELECT DISTINCT base_accession(accession) AS accession, upper(gene) AS gene,
       unified_organism(organism) AS organism,
       regexp_replace(description, '^>?\S*\|\S* | [A-Z]{2}=.*$', '', 'g') AS description
FROM (
    SELECT DISTINCT accession, gene, organism, description
    FROM features
    WHERE description IS NOT NULL AND $runs
)
