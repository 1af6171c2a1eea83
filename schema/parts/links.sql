SELECT l.accession, l.gene, o.organism
FROM protein_links l
LEFT JOIN (
    SELECT organism AS given, unified_organism(organism) AS organism
    FROM (SELECT DISTINCT organism FROM protein_links) spellings
) o ON o.given = l.organism
