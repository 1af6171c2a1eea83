SELECT base_accession(accession), upper(gene), organism
FROM (
    SELECT DISTINCT accession, gene, organism
    FROM features
    WHERE accession IS NOT NULL AND gene IS NOT NULL AND $runs
)
