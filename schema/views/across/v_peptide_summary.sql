-- One row per peptide that a current run of any project identified, imaged or checked as a
-- variant. Only accepted matches count, and a spectrum that several runs hold counts once.
-- @accession Accession of its protein, from the newest run that gives one.
-- @gene Gene symbol of its protein, from the newest run that gives one.
-- @n_projects Number of projects with any evidence of it.
-- @n_runs Number of such runs.
-- @n_psms Number of distinct spectra with an accepted match; for DIA, of precursors by file.
-- @best_q_value Lowest q-value of an accepted match in a search.
-- @identified_in The projects whose searches identified or quantified it, joined by '; '.
-- @imaged_in The projects in whose images it was accepted.
-- @checked_in The projects that checked it as a variant peptide.
-- @passes_variant_check Some checked spectrum passed; NULL if it was never checked.
WITH named_files AS (
    SELECT r.run_id, r.subject_digest, f.file_stem
    FROM runs r
    JOIN current_runs c ON c.run_id = r.run_id
    LEFT JOIN search_files f ON f.run_id = r.run_id
    WHERE r.kind = 'search'
), sharing AS (
    -- Only searches that share a file can share spectra, so only their matches are read.
    SELECT DISTINCT run_id, subject_digest FROM named_files
    QUALIFY count(DISTINCT run_id) OVER (PARTITION BY coalesce(file_stem, subject_digest)) > 1
), repeats AS (
    SELECT sequence, sum(n - most)::BIGINT AS n_repeats
    FROM (
        SELECT sequence, sum(n) AS n, max(n) AS most
        FROM (
            SELECT p.sequence, p.run_id, coalesce(p.file_stem, s.subject_digest) AS file_stem,
                   coalesce(
                       regexp_replace(p.spectrum_id, '^controllerType=0 controllerNumber=1 ', ''),
                       p.peptidoform || '/' || p.charge, ''
                   ) AS spectrum,
                   count(*) AS n
            FROM psms p
            JOIN sharing s ON s.run_id = p.run_id
            WHERE p.accepted
            GROUP BY ALL
        ) in_runs
        GROUP BY sequence, file_stem, spectrum
    ) in_spectra
    GROUP BY sequence
), in_projects AS (
    SELECT sequence, project, max(run_id) AS run_id, count(*) AS n_runs,
           arg_max(accession, run_id) AS accession, arg_max(gene, run_id) AS gene,
           sum(n_psms) FILTER (WHERE evidence = 'identified') AS n_psms,
           min(best_q_value) FILTER (WHERE evidence = 'identified') AS best_q_value,
           bool_or(evidence = 'imaged') AS is_imaged, bool_or(n_passed > 0) AS passes
    FROM v_peptide_evidence
    GROUP BY sequence, project
), in_store AS (
    SELECT sequence, arg_max(accession, run_id) AS accession, arg_max(gene, run_id) AS gene,
           count(*) AS n_projects, sum(n_runs)::BIGINT AS n_runs,
           coalesce(sum(n_psms), 0)::BIGINT AS n_psms, min(best_q_value) AS best_q_value,
           list(project) FILTER (WHERE n_psms IS NOT NULL) AS identified_in,
           list(project) FILTER (WHERE is_imaged) AS imaged_in,
           list(project) FILTER (WHERE passes IS NOT NULL) AS checked_in,
           bool_or(passes) AS passes_variant_check
    FROM in_projects
    GROUP BY sequence
)
SELECT s.sequence, s.accession, s.gene, s.n_projects, s.n_runs,
       s.n_psms - coalesce(r.n_repeats, 0) AS n_psms, s.best_q_value,
       array_to_string(list_sort(s.identified_in), '; ') AS identified_in,
       array_to_string(list_sort(s.imaged_in), '; ') AS imaged_in,
       array_to_string(list_sort(s.checked_in), '; ') AS checked_in, s.passes_variant_check
FROM in_store s
LEFT JOIN repeats r ON r.sequence = s.sequence
