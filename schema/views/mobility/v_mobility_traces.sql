-- One row per point of an extracted ion electropherogram, of a compound or a detected marker.
-- @position Order of the scan in its file, or of the point in its chromatogram, from 1.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       t.compound, t.file, t.position, t.time_s, t.mobility, t.intensity, t.corrected_intensity,
       t.polarity, t.chromatogram_id
FROM mobility_traces t
JOIN v_runs r ON r.run_id = t.run_id
