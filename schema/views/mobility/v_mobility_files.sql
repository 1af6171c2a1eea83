-- One row per converted CE-MS file, with the line that maps its times to mobilities.
-- @started_at Start of the acquisition by the file's own clock, where it says.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       f.file, f.file_number, TRY_CAST(left(f.started_at, 19) AS TIMESTAMP) AS started_at,
       f.slope, f.bulk_flow_mobility, f.n_scans, f.n_without_mobility, f.n_in_ramp,
       f.n_chromatograms, f.left_out
FROM mobility_files f
JOIN v_runs r ON r.run_id = f.run_id
