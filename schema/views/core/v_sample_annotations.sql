-- One row per sample and column of the sample sheet.
-- @annotation Column of the sheet; organism, tissue or disease for any usual heading of those.
-- @value Its cell. An organism has its scientific name, and a tissue or disease is in lower case.
-- @given_annotation The heading as the sheet has it.
-- @given_value The cell as the sheet has it.
SELECT r.run_id, r.project, r.run_name, r.is_current, a.sample,
       coalesce(a.fact, a.annotation) AS annotation,
       CASE WHEN a.fact IS NULL THEN a.value ELSE a.fact_value END AS value,
       a.annotation AS given_annotation, a.value AS given_value
FROM {sample_facts} a
JOIN v_runs r ON r.run_id = a.run_id
