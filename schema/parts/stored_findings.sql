-- The rows of protein_findings that are evidence, with what release 0.1.0 kept in other tables.
WITH errors AS (
    SELECT run_id, feature, term AS context, standard_error FROM diff_results WHERE $runs
    UNION ALL
    SELECT run_id, feature, 'survival', standard_error FROM zmap_hazards WHERE $runs
    UNION ALL
    SELECT run_id, feature, mutated_gene || ' mutation', standard_error
    FROM zmap_mutation_tests WHERE $runs
), without_peptide AS (
    SELECT p.run_id, f.feature,
           coalesce(nullif(concat_ws(' ', p.file, 'region ' || p.region), ''), 'image') AS context
    FROM (FROM imaging_proteins WHERE $runs) p
    JOIN (FROM features WHERE $runs) f ON f.run_id = p.run_id AND f.position = p.protein
    WHERE p.n_peptides = 0 AND coalesce(p.decoy_number, 0) = 0
), old_zmap AS (
    -- Its tests of z held their error rate only within one MS run, between groups of a sheet.
    SELECT s.run_id,
           s.run_id <> s.source_run_id
           AND s.run_id NOT IN (SELECT run_id FROM run_parents WHERE role = 'subgroups')
           AND s.source_run_id NOT IN (
               SELECT run_id FROM zmap_samples GROUP BY run_id HAVING min(ms_run) <> max(ms_run)
           ) AS is_calibrated
    FROM run_subjects s
    WHERE $runs AND run_id IN (SELECT run_id FROM runs WHERE kind LIKE 'zmap%')
)
SELECT f.run_id, f.feature, f.accession, f.gene, f.organism, f.context, f.effect_kind,
       coalesce(f.numerator, t.numerator, if(f.effect_kind = 'z_difference', 'mutated', NULL))
           AS numerator,
       coalesce(f.denominator, t.denominator, if(f.effect_kind = 'z_difference', 'not mutated', NULL))
           AS denominator,
       CASE WHEN NOT t.is_nested THEN t.group_by END AS group_by,
       coalesce(f.is_calibrated, z.is_calibrated, f.q_value IS NOT NULL) AS is_calibrated,
       f.effect, coalesce(f.standard_error, e.standard_error) AS standard_error, f.q_value,
       f.is_significant
FROM (FROM protein_findings WHERE $runs) f
LEFT JOIN errors e ON e.run_id = f.run_id AND e.feature = f.feature AND e.context = f.context
LEFT JOIN {stored_ratios} t ON t.run_id = f.run_id AND t.term = f.context
LEFT JOIN old_zmap z ON z.run_id = f.run_id
ANTI JOIN without_peptide w
  ON w.run_id = f.run_id AND w.feature = f.feature AND w.context = f.context
