-- One row per region of an analysed image or spectrum.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       g.file, g.region, g.n_pixels, g.n_peaks, g.n_searched, g.n_accepted, g.mass_offset_ppm,
       g.mass_spread_ppm, g.intensity_scale, g.peptide_cutoff, g.protein_cutoff,
       g.recalibration_ppm
FROM imaging_regions g
JOIN v_runs r ON r.run_id = g.run_id
