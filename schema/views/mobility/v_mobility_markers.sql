-- One row per marker and converted CE-MS file.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       m.file, m.marker, m.time_s, m.mobility, m.time_source, m.mobility_source, m.snr,
       m.mz_min, m.mz_max, m.time_min_s, m.time_max_s, m.polarity, m.chromatogram_id
FROM mobility_markers m
JOIN v_runs r ON r.run_id = m.run_id
