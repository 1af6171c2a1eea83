-- One row per protein finding in a current run, of any kind. Where a project has repeated a test
-- on the same samples, only its newest run of that test is here.
-- @accession Accession in upper case, without isoform or version; filled from the gene where only one fits in the finding's organism.
-- @gene Gene symbol in upper case; filled from the accession where a stored run links the two.
-- @organism Scientific name: the protein's own, else that of the samples, the run or the project.
-- @is_significant The finding passed its run's limit. Never so if the run is stale or the test is not calibrated.
-- @is_repeat Another row holds the same test of the same samples, and only that one is counted.
-- @study_id The same number for runs on the same data that share samples: the first such run's id.
-- @group_members Where the finding is shared by a protein group, its accessions and genes, joined by ';'.
SELECT project, run_id, kind, accession, gene, context, effect, q_value, is_significant,
       effect_kind, feature, organism, run_name, is_imported, numerator, denominator,
       standard_error, is_calibrated, is_simulated, description, tissue, disease, is_stale,
       is_repeat, study_id, group_members
FROM {evidence} e
