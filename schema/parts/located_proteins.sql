-- The rows of search_proteins that the outer query has named `chosen`, with gene and tissues.
WITH described AS (
    SELECT DISTINCT run_id, coalesce(file_stem, sample) AS place, organism,
           lower(tissue) AS tissue, lower(disease) AS disease
    FROM v_search_samples WHERE sdrf_sample IS NOT NULL
), proteins AS (
    SELECT p.* REPLACE (p.base AS accession, coalesce(upper(p.gene), l.gene) AS gene),
           p.accession AS feature, l.organism
    FROM (SELECT *, base_accession(accession) AS base FROM chosen) p
    LEFT JOIN (
        SELECT accession, min(gene) AS gene, min(organism) AS organism FROM {links} l GROUP BY accession
    ) l ON l.accession = p.base
), located AS (
    SELECT p.*, CASE WHEN min(d.organism) = max(d.organism) THEN min(d.organism) END AS sdrf_organism,
           string_agg(DISTINCT d.tissue, '; ' ORDER BY d.tissue) AS tissue,
           string_agg(DISTINCT d.disease, '; ' ORDER BY d.disease) AS disease
    FROM proteins p
    LEFT JOIN search_protein_files f ON f.run_id = p.run_id AND f.accession = p.feature
    LEFT JOIN described d ON d.run_id = f.run_id AND d.place = coalesce(f.file_stem, f.sample)
    GROUP BY ALL
)
SELECT r.run_id, r.project, r.run_name, r.is_current, p.accession, p.gene, p.feature,
       coalesce(p.organism, unified_organism(p.sdrf_organism), r.organism) AS organism,
       coalesce(p.tissue, r.tissue) AS tissue,
       coalesce(p.disease, r.disease) AS disease, p.n_peptides, p.n_psms, p.n_quantities, p.n_files,
       p.best_q_value, p.protein_q_value, p.is_contaminant
FROM located p
JOIN {run_context} r ON r.run_id = p.run_id
