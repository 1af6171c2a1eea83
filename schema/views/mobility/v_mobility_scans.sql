-- One row per scan of a converted CE-MS file, on both axes.
-- @parent_id Native id of the scan that a fragment scan came from.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       m.file, s.native_id, s.time_s, m.mobility, s.ms_level, m.position, s.tic,
       m.intensity_factor, p.native_id AS parent_id, s.polarity
FROM mobility_scans m
JOIN spectra s ON s.run_id = m.run_id AND s.file = m.file AND s.position = m.position
LEFT JOIN spectra p ON p.run_id = m.run_id AND p.file = m.file AND p.position = m.parent_position
JOIN v_runs r ON r.run_id = m.run_id
