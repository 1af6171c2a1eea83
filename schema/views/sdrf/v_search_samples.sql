-- One row per sample or file of an imported search and the row that describes it in a current
-- SDRF of its project. They are joined on the file's stem and the channel or, where the search
-- names no file, on the sample. What matches nothing has a row without sdrf_sample.
-- @sample The search's name for the sample; NULL for a file that has no quantities.
-- @label The channel as the search names it.
-- @sdrf_run_id The run of the SDRF; of several that describe the file, the newest.
-- @sdrf_sample The sample's source name in the SDRF.
-- @sdrf_file The file as the SDRF names it.
WITH named AS (
    SELECT run_id, sample, file, file_stem, label FROM search_samples
    UNION
    SELECT run_id, NULL, file, file_stem, NULL
    FROM search_files ANTI JOIN search_samples USING (run_id, file_stem)
), searched AS (
    -- MaxQuant numbers its channels, in the order of their masses.
    SELECT *, CASE WHEN try_cast(label AS INTEGER) < 100 THEN dense_rank() OVER (
                  PARTITION BY run_id, file_stem ORDER BY try_cast(label AS INTEGER) NULLS LAST
              ) || ' of ' || count(DISTINCT label) OVER (PARTITION BY run_id, file_stem)
              END AS place,
           CASE WHEN file_stem IS NOT NULL THEN 'file ' || lower(file_stem)
                WHEN ends_with(sample, ':' || label)
                THEN 'name ' || lower(left(sample, length(sample) - length(label) - 1))
                ELSE 'name ' || lower(sample) END AS join_key
    FROM named
), assays AS (
    SELECT a.*, r.project,
           dense_rank() OVER (
               PARTITION BY a.run_id, a.file_stem ORDER BY replace(a.channel, 'N', 'A')
           ) || ' of ' || count(DISTINCT a.channel) OVER (PARTITION BY a.run_id, a.file_stem) AS place
    FROM sdrf_assays a
    JOIN v_runs r ON r.run_id = a.run_id AND r.is_current
), described AS (
    SELECT *, unnest(list_distinct([
        'file ' || lower(file_stem), 'name ' || lower(file_stem), 'name ' || lower(sample)
    ])) AS join_key
    FROM assays
), matched AS (
    SELECT s.run_id, s.join_key, s.label, d.run_id AS sdrf_run_id, d.sample AS sdrf_sample,
           d.file AS sdrf_file, d.organism, d.tissue, d.disease, d.cell_type, d.condition
    FROM (SELECT DISTINCT run_id, join_key, label, place FROM searched) s
    JOIN runs r ON r.run_id = s.run_id
    JOIN described d ON d.project = r.project AND d.join_key = s.join_key
    -- 131 and 131N are one channel, and so are H and heavy.
    WHERE s.label IS NULL OR d.channel IS NULL OR s.place = d.place
       OR regexp_replace(upper(s.label), '^(TMT|ITRAQ)|(N|IGHT|EDIUM|EAVY)$', '', 'g')
        = regexp_replace(upper(d.channel), '(N|IGHT|EDIUM|EAVY)$', '')
    QUALIFY d.run_id = max(d.run_id) OVER (PARTITION BY s.run_id, s.join_key, s.label)
)
SELECT r.run_id, r.project, r.run_name, r.is_current,
       s.sample, s.file, s.file_stem, s.label, m.sdrf_run_id, m.sdrf_sample, m.sdrf_file,
       m.organism, m.tissue, m.disease, m.cell_type, m.condition
FROM searched s
JOIN v_runs r ON r.run_id = s.run_id
LEFT JOIN matched m
    ON m.run_id = s.run_id AND m.join_key = s.join_key AND m.label IS NOT DISTINCT FROM s.label
