-- One row per traced compound and CE-MS file, with its apex on both axes.
-- @started_at Start of the acquisition by the file's own clock, where it says.
-- @time_shift_pct Departure of the apex time from the compound's mean in this run, in percent.
-- @mobility_shift_pct The same for the mobility. It is large for a nearly neutral compound.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       a.compound, c.mz, a.file, a.apex_time_s, a.apex_mobility, a.apex_intensity, a.snr,
       a.n_peaks, a.max_time_s, a.max_intensity, a.area_over_time, a.area_over_mobility,
       100 * (a.apex_time_s / nullif(avg(a.apex_time_s) OVER same, 0) - 1) AS time_shift_pct,
       100 * (a.apex_mobility / nullif(avg(a.apex_mobility) OVER same, 0) - 1)
           AS mobility_shift_pct,
       a.n_scans, a.file_number, TRY_CAST(left(a.started_at, 19) AS TIMESTAMP) AS started_at,
       a.file_sha256, c.is_named, a.polarity, c.product_mz, a.chromatogram_id
FROM mobility_apexes a
JOIN mobility_compounds c ON c.run_id = a.run_id AND c.compound = a.compound
JOIN v_runs r ON r.run_id = a.run_id
WINDOW same AS (PARTITION BY a.run_id, a.compound)
