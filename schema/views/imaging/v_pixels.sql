-- One row per pixel of an ingested or analysed image.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       p.file, p.x, p.y, p.n_peaks, p.tic, p.region, p.z, p.pixel, p.mass_shift_ppm
FROM imaging_pixels p
JOIN v_runs r ON r.run_id = p.run_id
