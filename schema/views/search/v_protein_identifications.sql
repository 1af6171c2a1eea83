-- One row per protein with an accepted match or quantity in an imported search. Being identified
-- is no significant finding, so these rows are not in v_protein_evidence.
-- @accession Accession in upper case, without isoform or version; of a group, the first.
-- @gene Gene symbol in upper case; filled from the accession where a stored run links the two.
-- @feature The accession as the search gives it.
-- @organism Scientific name: the protein's own, else that of the samples, the run or the project.
-- @tissue Tissues of the samples that it was identified in, in lower case and joined by '; '.
-- @disease Diseases of those samples, in lower case and joined by '; '.
WITH chosen AS (SELECT * FROM search_proteins)
SELECT * FROM {located_proteins} p
