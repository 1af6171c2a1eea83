-- One row per point of a chromatogram of a converted CE-MS file, such as an SRM transition's, on
-- both axes.
-- @corrected_intensity The same times the area correction, if any.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       c.file, c.chromatogram_id, c.chromatogram_type, c.polarity, c.precursor_mz, c.product_mz,
       p.position, p.time_s, p.mobility, p.intensity,
       p.intensity * p.intensity_factor AS corrected_intensity, c.chromatogram_number
FROM mobility_chromatogram_points p
JOIN mobility_chromatograms c
    ON c.run_id = p.run_id AND c.file = p.file AND c.chromatogram_number = p.chromatogram_number
JOIN v_runs r ON r.run_id = p.run_id
