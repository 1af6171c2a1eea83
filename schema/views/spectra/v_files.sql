-- One row per spectra file or image of a project that a current run read, or that a current search
-- names. The identifications are those of the project's search that accepts most matches in it.
-- @run_id The run that read the file, an ingest if there is one; else the search that names it.
-- @file Name of the spectra file or image, without its folder.
-- @file_stem That name without endings such as .raw or .mzML.
-- @file_type spectra or image.
-- @instrument Model of the instrument, from the file's header, else from the project's SDRF.
-- @acquired_at Start of acquisition: in UTC if the file names a time zone, else as written.
-- @n_spectra Number of spectra; of an image, its pixels.
-- @n_ms1 Number of MS1 spectra.
-- @n_ms2 Number of MS2 spectra.
-- @tic Total ion current: the summed intensity of all spectra or pixels.
-- @ms1_tic Summed intensity of the MS1 spectra.
-- @duration_s Time from the first spectrum to the last, in seconds.
-- @n_pixels Number of an image's pixels.
-- @pixel_size_um Width of an image's pixel in micrometres.
-- @search_run_id The search that the identifications are from.
-- @n_psms Number of accepted matches.
-- @n_peptides Number of distinct sequences of accepted matches.
-- @n_proteins Number of distinct accessions of accepted matches.
-- @median_mass_error_ppm Median precursor mass error of accepted matches.
WITH counting AS (
    SELECT run_id, project, run_name, is_current, kind FROM v_runs WHERE is_current
), measured AS (
    SELECT run_id, file, 'spectra' AS file_type, count(*) AS n_spectra,
           count(*) FILTER (WHERE ms_level = 1) AS n_ms1,
           count(*) FILTER (WHERE ms_level = 2) AS n_ms2,
           sum(tic) AS tic, sum(tic) FILTER (WHERE ms_level = 1) AS ms1_tic,
           max(time_s) - min(time_s) AS duration_s, NULL::BIGINT AS n_pixels
    FROM spectra GROUP BY run_id, file
    UNION ALL
    SELECT run_id, file, 'image', count(*), NULL, NULL, sum(tic), NULL, NULL, count(*)
    FROM imaging_pixels GROUP BY run_id, file
), read_files AS (
    SELECT *, regexp_replace(file, '(?i)(\.(imzml|mzmlb?|mzxml|mgf|raw|d|wiff2?|gz))+$', '') AS file_stem
    FROM measured
    FULL JOIN files USING (run_id, file)
    JOIN counting USING (run_id)
    LEFT JOIN (SELECT run_id, file, min(sha256) AS sha256 FROM run_inputs GROUP BY run_id, file) i
        USING (run_id, file)
    -- Two files of one name are told apart by their content.
    QUALIFY row_number() OVER (
        PARTITION BY project, file, sha256
        ORDER BY coalesce(instrument, started_at, pixel_size_x_um::VARCHAR) IS NULL,
                 kind NOT IN ('spectra', 'imaging-image'), run_id DESC
    ) = 1
), searched AS (
    SELECT * FROM search_files JOIN counting USING (run_id)
    QUALIFY row_number() OVER (
        PARTITION BY project, lower(file_stem) ORDER BY n_psms DESC NULLS LAST, run_id DESC
    ) = 1
), described AS (
    SELECT r.project, lower(a.file_stem) AS stem, arg_max(c.value, c.run_id) AS instrument
    FROM sdrf_cells c
    JOIN sdrf_assays a ON a.run_id = c.run_id AND a.position = c.position
    JOIN counting r ON r.run_id = c.run_id
    WHERE c.annotation = 'comment[instrument]'
    GROUP BY ALL
)
SELECT coalesce(f.run_id, s.run_id) AS run_id, coalesce(f.project, s.project) AS project,
       coalesce(f.run_name, s.run_name) AS run_name,
       coalesce(f.is_current, s.is_current) AS is_current,
       coalesce(f.file, s.file) AS file, coalesce(f.file_stem, s.file_stem) AS file_stem,
       coalesce(f.file_type, 'spectra') AS file_type,
       coalesce(f.instrument, d.instrument) AS instrument, f.serial_number,
       rtrim(f.started_at, 'Z')::TIMESTAMP AS acquired_at,
       f.n_spectra, f.n_ms1, f.n_ms2, f.tic, f.ms1_tic, f.duration_s, f.n_pixels,
       f.pixel_size_x_um AS pixel_size_um, f.pixel_size_y_um,
       s.run_id AS search_run_id, s.n_psms, s.n_peptides, s.n_proteins, s.median_mass_error_ppm
FROM read_files f
FULL JOIN searched s ON s.project = f.project AND lower(s.file_stem) = lower(f.file_stem)
LEFT JOIN described d
    ON d.project = coalesce(f.project, s.project) AND d.stem = lower(coalesce(f.file_stem, s.file_stem))
