-- One row per named CE-MS compound, letter case aside, over current runs that are not stale. Where
-- several runs of a project traced a compound in the same file, the newest counts.
-- @compound Name of the compound.
-- @n_projects Number of projects in which it has an apex.
-- @n_files Number of files in which it has an apex, counted per project.
-- @mean_time_s Mean apex time in seconds.
-- @sd_time_s Sample standard deviation of the apex time; NULL with one file.
-- @cv_time_pct The standard deviation as a percentage of the mean time.
-- @mean_mobility Mean effective mobility of the apex in mm²/(kV·min).
-- @sd_mobility Sample standard deviation of the mobility; NULL with one file.
-- @cv_mobility_pct The standard deviation as a percentage of the mean mobility's size.
-- @n_files_traced Number of files in which it was looked for, counted per project.
-- @mz Median m/z at which it was looked for.
WITH newest AS (
    SELECT project, compound, mz, apex_time_s, apex_mobility
    FROM v_mobility_compounds
    WHERE is_current AND is_named AND run_id NOT IN (SELECT run_id FROM v_runs WHERE is_stale)
    QUALIFY row_number() OVER (
        PARTITION BY project, lower(compound), file, file_sha256 ORDER BY run_id DESC
    ) = 1
)
SELECT min(compound) AS compound,
       count(DISTINCT project) FILTER (apex_time_s IS NOT NULL) AS n_projects,
       count(apex_time_s) AS n_files,
       avg(apex_time_s) AS mean_time_s,
       stddev_samp(apex_time_s) AS sd_time_s,
       100 * stddev_samp(apex_time_s) / nullif(avg(apex_time_s), 0) AS cv_time_pct,
       avg(apex_mobility) AS mean_mobility,
       stddev_samp(apex_mobility) AS sd_mobility,
       100 * stddev_samp(apex_mobility) / nullif(abs(avg(apex_mobility)), 0) AS cv_mobility_pct,
       count(*) AS n_files_traced,
       median(mz) AS mz
FROM newest
GROUP BY lower(newest.compound)
