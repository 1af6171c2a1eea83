-- One row per peptide and current run that identified it, imaged it or checked it as a variant.
-- Only accepted matches count.
-- @sequence Residues of the peptide, without modifications.
-- @evidence identified, in a search; imaged, by its mass alone; or variant.
-- @accession Accession of its protein, as the run gives it; of several, the first.
-- @gene Gene symbol of that protein, where the run gives one.
-- @n_psms Number of accepted matches in the search, or of spectra checked as a variant.
-- @n_passed Number of the checked spectra that passed.
-- @n_regions Number of image regions in which it was accepted.
-- @n_files Number of spectra files or images.
SELECT r.project, r.run_id, r.run_name, r.kind, e.sequence, e.evidence, e.accession, e.gene,
       e.n_psms, e.n_quantities, e.n_passed, e.n_regions, e.n_files, e.best_q_value, r.is_simulated
FROM (
    SELECT run_id, sequence, 'identified' AS evidence, accession, gene, n_psms, n_quantities,
           NULL::BIGINT AS n_passed, NULL::BIGINT AS n_regions, n_files, best_q_value
    FROM search_peptides
    UNION ALL
    SELECT m.run_id, m.peptide, 'imaged', arg_min(f.accession, m.protein), arg_min(f.gene, m.protein),
           NULL, NULL, NULL, count(DISTINCT (m.file, m.region)), count(DISTINCT m.file), NULL
    FROM imaging_matches m
    JOIN features f ON f.run_id = m.run_id AND f.position = m.protein
    WHERE m.accepted AND NOT m.is_decoy
    GROUP BY m.run_id, m.peptide
    UNION ALL
    SELECT run_id, sequence, 'variant', min(accession), min(gene), count(DISTINCT spectrum), NULL,
           count(DISTINCT spectrum) FILTER (WHERE verdict = 'pass'), NULL, count(DISTINCT file),
           min(q_value)
    FROM (
        SELECT *, (file, coalesce(scan::VARCHAR, native_id, 'row ' || input_row)) AS spectrum
        FROM variant_psms
    ) checked
    WHERE verdict <> 'skipped' AND NOT is_decoy AND accepted IS NOT FALSE AND sequence IS NOT NULL
    GROUP BY run_id, sequence
) e
JOIN v_runs r ON r.run_id = e.run_id AND r.is_current AND NOT r.is_stale
