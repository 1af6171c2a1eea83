-- One row per stored peak of a converted CE-MS file, on both axes.
-- @mz m/z of the peak.
-- @intensity Intensity of the peak, as measured.
-- @corrected_intensity The same times the scan's area correction, if any.
SELECT s.run_id, s.project, s.run_name, s.is_current,
       s.file, s.native_id, s.position, s.ms_level, s.time_s, s.mobility,
       p.mz, p.intensity, p.intensity * s.intensity_factor AS corrected_intensity, s.polarity
FROM v_mobility_scans s
JOIN (
    SELECT run_id, file, position, unnest(mz) AS mz,
           coalesce(unnest(precise_intensity), unnest(intensity)) AS intensity
    FROM spectrum_peaks
) p ON p.run_id = s.run_id AND p.file = s.file AND p.position = s.position
