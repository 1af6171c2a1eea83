SELECT t.project, t.run_id, t.kind, coalesce(p.accession, only_one.accession) AS accession, p.gene,
       t.context, v.effect, v.q_value, v.is_significant AND NOT t.is_stale AS is_significant,
       t.effect_kind, p.feature, coalesce(p.organism, t.organism) AS organism, t.run_name,
       t.is_imported, t.numerator, t.denominator, v.standard_error, t.is_calibrated, t.is_simulated,
       p.description, t.tissue, t.disease, t.is_stale, t.is_repeat, t.study_id,
       p.members AS group_members, v.protein_id
FROM evidence_values v
JOIN {named_proteins} p ON p.protein_id = v.protein_id
JOIN (
    SELECT t.*, s.study_id
    FROM {current_tests} t
    JOIN {studies} s ON s.data_digest = t.data_digest AND s.samples = t.samples
) t ON t.run_id = v.run_id AND t.test = v.test
LEFT JOIN (
    SELECT gene, organism, min(accession) AS accession
    FROM {links} l GROUP BY gene, organism HAVING min(accession) = max(accession)
) only_one ON only_one.gene = p.gene AND only_one.organism = coalesce(p.organism, t.organism)
