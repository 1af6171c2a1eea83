-- The counts behind the summaries. Projects and studies are numbered, and held as the bits of
-- blocks of 60, since count(DISTINCT) would have to remember every pair of gene and study.
WITH tests AS (
    SELECT t.run_id, t.test, t.organism, t.is_calibrated,
           t.effect_kind IN ('log2_fc', 'z_difference') AS is_signed,
           t.effect_kind NOT IN ('score', 'passed_psms') AS is_of_change,
           t.effect_kind = 'samples_seen' AS is_absence,
           dense_rank() OVER (ORDER BY t.kind) AS kind_number,
           dense_rank() OVER (ORDER BY t.project) AS project_number,
           dense_rank() OVER (ORDER BY s.study_id) AS study_number
    FROM {current_tests} t
    JOIN {studies} s ON s.data_digest = t.data_digest AND s.samples = t.samples
    WHERE NOT t.is_stale AND NOT t.is_repeat
), bits AS (
    SELECT run_id, test, organism, is_calibrated,
           project_number // 60 AS project_block, study_number // 60 AS study_block,
           1::BIGINT << kind_number AS kind_bit,
           1::BIGINT << (project_number % 60) AS project_bit,
           1::BIGINT << (study_number % 60) AS study_bit,
           CASE WHEN is_signed THEN study_bit ELSE 0 END AS signed_bit,
           CASE WHEN is_of_change THEN study_bit ELSE 0 END AS change_bit,
           CASE WHEN is_of_change AND is_calibrated THEN study_bit ELSE 0 END AS tested_bit,
           CASE WHEN is_absence THEN study_bit ELSE 0 END AS absence_bit
    FROM tests
)
SELECT coalesce(p.gene, p.accession, p.feature) AS gene,
       coalesce(p.organism, c.organism) AS organism, c.* EXCLUDE (protein_id, organism)
FROM (
    SELECT v.protein_id, b.organism, b.project_block, b.study_block,
           count(*) AS n_findings, sum(v.is_significant::INTEGER)::BIGINT AS n_significant,
           min(CASE WHEN b.is_calibrated THEN v.q_value END) AS best_q_value,
           bit_or(b.kind_bit) AS kinds, bit_or(b.project_bit) AS projects,
           bit_or(CASE WHEN v.is_significant THEN b.project_bit ELSE 0 END)
               AS significant_projects,
           bit_or(b.study_bit) AS studies,
           bit_or(CASE WHEN v.is_significant THEN b.study_bit ELSE 0 END) AS significant_studies,
           bit_or(CASE WHEN v.q_value IS NULL THEN 0 ELSE b.tested_bit END) AS tested,
           bit_or(CASE WHEN v.is_significant THEN b.change_bit ELSE b.absence_bit END) AS changed,
           bit_or(CASE WHEN v.is_significant AND v.effect > 0 THEN b.signed_bit ELSE 0 END) AS up,
           bit_or(CASE WHEN v.is_significant AND v.effect < 0 THEN b.signed_bit ELSE 0 END) AS down
    FROM evidence_values v
    JOIN bits b ON b.run_id = v.run_id AND b.test = v.test
    GROUP BY v.protein_id, b.organism, b.project_block, b.study_block
) c
JOIN {named_proteins} p ON p.protein_id = c.protein_id
