WITH chosen AS (
    -- As a join, this would be applied last when several names are sought, to every protein.
    SELECT p.* FROM search_proteins p
    WHERE base_accession(p.accession) IN (
        SELECT base_accession($text) UNION SELECT accession FROM protein_links WHERE gene = $text
    )
)
SELECT 'identified protein', concat_ws(' ', gene, feature), project, run_id, 'search',
       concat(run_name, ' in ' || tissue, ' (' || disease || ')'),
       concat_ws(', ', n_peptides || if(n_peptides = 1, ' peptide', ' peptides'),
                 nullif(n_psms, 0) || if(n_psms = 1, ' PSM', ' PSMs'),
                 nullif(n_files, 0) || if(n_files = 1, ' file', ' files'),
                 if(is_contaminant, 'contaminant', NULL)),
       NULL, NULL
FROM {located_proteins} p
WHERE is_current
