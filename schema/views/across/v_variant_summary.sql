-- One row per variant peptide and position, over the current runs of all projects. Decoys and
-- rows without a position inside the peptide are left out. A spectrum counts once: in
-- the newest run that checked it, and in one that weighed its site if any did.
-- @n_projects Number of projects in which those PSMs count.
-- @n_psms Number of its PSMs, checked or skipped.
-- @n_passed Number of those that passed.
-- @n_failed Number of those that failed.
-- @is_canonical Some run found the peptide itself in its reference proteins.
-- @gene Gene of the reference protein, from the latest run that has one.
-- @substitution The change numbered in that protein, such as A123S.
-- @n_confident Number of accepted PSMs in which the site of the substitution is confident.
-- @site_probability Highest probability of the site in an accepted PSM.
WITH files AS (
    SELECT i.run_id, r.project, i.file, min(i.sha256) AS sha256
    FROM run_inputs i
    JOIN runs r ON r.run_id = i.run_id
    WHERE i.role = 'spectra'
    GROUP BY i.run_id, r.project, i.file
), psms_once AS (
    SELECT p.sequence, p.sub_pos, p.run_id, r.project, p.verdict, p.is_canonical, p.gene,
           p.substitution, p.mimicked_modification, p.is_confident, p.accepted, p.site_probability,
           -- A file is known by its content. An import has only the name, which its project may know.
           row_number() OVER (
               PARTITION BY p.sequence, p.sub_pos,
                            coalesce(own.sha256, named.sha256, concat(r.project, '/', p.file)),
                            coalesce(p.scan::VARCHAR, p.native_id, p.run_id || ':' || p.input_row)
               ORDER BY p.verdict = 'skipped', p.site_probability IS NULL, p.run_id DESC,
                        p.verdict = 'fail', p.input_row
           ) = 1 AS counts
    FROM variant_psms p
    JOIN v_runs r ON r.run_id = p.run_id AND r.is_current AND NOT r.is_stale
    LEFT JOIN files own ON own.run_id = p.run_id AND own.file = p.file
    LEFT JOIN (
        SELECT project, file, arg_max(sha256, run_id) AS sha256 FROM files GROUP BY project, file
    ) named ON named.project = r.project AND named.file = p.file
    WHERE NOT p.is_decoy AND p.sub_pos BETWEEN 1 AND length(p.sequence)
)
SELECT sequence, sub_pos,
       count(DISTINCT project) FILTER (WHERE counts) AS n_projects,
       count(*) FILTER (WHERE counts) AS n_psms,
       count(*) FILTER (WHERE counts AND verdict = 'pass') AS n_passed,
       count(*) FILTER (WHERE counts AND verdict = 'fail') AS n_failed,
       bool_or(is_canonical) AS is_canonical,
       arg_max(gene, run_id) AS gene,
       arg_max(substitution, run_id) AS substitution,
       min(mimicked_modification) AS mimicked_modification,
       count(*) FILTER (WHERE counts AND is_confident AND accepted IS NOT false) AS n_confident,
       max(site_probability) FILTER (WHERE counts AND accepted IS NOT false) AS site_probability
FROM psms_once
GROUP BY sequence, sub_pos
