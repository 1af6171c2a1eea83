-- One row per bare peptide sequence, with the verdicts on its spectra rolled up.
-- @verdict pass if any checked row passed, fail if all failed, skipped if none was checked.
-- @n_psms Number of rows of the PSM table with this sequence.
-- @n_checked Number of those that were checked, at any position.
-- @n_passed Number of those that passed, at any position.
-- @passed_positions The positions that passed, separated by commas.
-- @is_decoy The search engine marks every match of the peptide as a decoy.
-- @mimicked_modification A common modification with the mass of one of its substitutions.
-- @gene Gene of its first row that has a reference protein.
-- @n_confident Number of its rows with an accepted match and a confident site. NULL if not scored.
-- @site_probability The highest of its accepted matches.
-- @confident_positions The positions that are confident in an accepted match, separated by commas.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.sequence,
       CASE WHEN p.n_passed > 0 THEN 'pass' WHEN p.n_checked > 0 THEN 'fail' ELSE 'skipped' END
           AS verdict,
       p.n_psms, p.n_checked, p.n_passed,
       array_to_string(list_sort(p.positions), ',') AS passed_positions,
       p.is_decoy, p.is_canonical, p.mimicked_modification, p.gene,
       CASE WHEN p.is_scored THEN p.n_confident END AS n_confident, p.site_probability,
       array_to_string(list_sort(p.confident_positions), ',') AS confident_positions
FROM (
    SELECT run_id, sequence,
           count(DISTINCT input_row) AS n_psms,
           count(DISTINCT input_row) FILTER (WHERE verdict <> 'skipped') AS n_checked,
           count(DISTINCT input_row) FILTER (WHERE verdict = 'pass') AS n_passed,
           list(DISTINCT sub_pos) FILTER (WHERE verdict = 'pass') AS positions,
           bool_and(is_decoy) AS is_decoy,
           bool_or(is_canonical) AS is_canonical,
           min(mimicked_modification) AS mimicked_modification,
           arg_min(gene, CAST(input_row AS BIGINT) * 1000 + coalesce(sub_pos, 0)) AS gene,
           count(site_probability) > 0 AS is_scored,
           count(DISTINCT input_row) FILTER (WHERE is_confident AND accepted IS NOT FALSE)
               AS n_confident,
           max(site_probability) FILTER (WHERE accepted IS NOT FALSE) AS site_probability,
           list(DISTINCT sub_pos) FILTER (WHERE is_confident AND accepted IS NOT FALSE)
               AS confident_positions
    FROM variant_psms
    WHERE sequence IS NOT NULL
    GROUP BY run_id, sequence
) p
JOIN v_runs r ON r.run_id = p.run_id
