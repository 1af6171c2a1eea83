-- The name may carry modifications. I and L have one mass, so a search cannot tell them apart.
SELECT 'identified peptide', concat_ws(' ', p.sequence, coalesce(p.gene, p.accession)),
       r.project, r.run_id, r.kind, r.run_name,
       concat_ws(', ', nullif(p.n_psms, 0) || if(p.n_psms = 1, ' PSM', ' PSMs'),
                 nullif(p.n_quantities, 0) || if(p.n_quantities = 1, ' quantity', ' quantities'),
                 nullif(p.n_files, 0) || if(p.n_files = 1, ' file', ' files'),
                 'best q ' || printf('%.2g', p.best_q_value)),
       NULL, NULL
FROM search_peptides p
JOIN v_runs r ON r.run_id = p.run_id AND r.is_current
WHERE p.sequence_key = ('0x' || md5(
          replace(regexp_replace($text, '-?\[[^]]*\]-?|\([^)]*\)|_', '', 'g'), 'I', 'L')
      )[:7])::INTEGER
  AND replace(p.sequence, 'I', 'L')
    = replace(regexp_replace($text, '-?\[[^]]*\]-?|\([^)]*\)|_', '', 'g'), 'I', 'L')
