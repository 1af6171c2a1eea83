-- An accession has one gene and one organism, so any run that states them fills them in.
SELECT p.protein_id, p.feature, p.accession, coalesce(p.gene, l.gene) AS gene,
       coalesce(p.organism, l.organism) AS organism, p.description, p.members
FROM evidence_proteins p
LEFT JOIN (
    SELECT accession, min(gene) AS gene, min(organism) AS organism FROM {links} l GROUP BY accession
) l ON l.accession = p.accession
