SELECT 'variant peptide', p.sequence, r.project, r.run_id, r.kind,
       concat_ws(' ', 'position', p.sub_pos, min(p.gene), min(p.substitution)),
       count(*) FILTER (WHERE p.verdict = 'pass') || ' of ' || count(*) || ' PSMs pass'
           || CASE WHEN count(p.is_confident) = 0 THEN ''
                   ELSE ', ' || count(*) FILTER (WHERE p.is_confident AND p.accepted IS NOT FALSE)
                        || ' confident' END,
       NULL, bool_or(coalesce(p.is_confident, false) AND p.accepted IS NOT FALSE)
FROM variant_psms p
JOIN v_runs r ON r.run_id = p.run_id AND r.is_current
WHERE NOT p.is_decoy
  AND $text IN (p.sequence, upper(p.peptide), p.reference_peptide, upper(p.gene), p.accession)
GROUP BY p.sequence, p.sub_pos, r.project, r.run_id, r.kind
