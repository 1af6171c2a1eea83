-- With --reverse, one row per feature and sample that has a z: the values behind that z.
-- @reference_sample The reference of the sample's MS run; several channels are joined by ' + '.
-- @reference_log2_intensity A: normalized log2 intensity of the reference.
-- @log2_ratio M: normalized log2 intensity of the sample less that of the reference.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       z.feature, z.sample, b.reference_sample,
       log2(b.value / s.reference_size_factor + 1) AS reference_log2_intensity,
       y.value - log2(b.value / s.reference_size_factor + 1) AS log2_ratio,
       z.z, f.accession, f.gene
FROM z_statistics z
JOIN zmap_samples s ON s.run_id = z.run_id AND s.sample = z.sample
JOIN matrix_cells y
  ON y.run_id = z.run_id AND y.feature = z.feature AND y.sample = z.sample AND y.stage = 'normalized'
JOIN (
  SELECT p.run_id, p.ms_run, c.feature, p.sample AS reference_sample, c.value
  FROM (
    SELECT run_id, ms_run, min(sample) AS sample FROM zmap_samples
    WHERE is_reference GROUP BY run_id, ms_run HAVING count(*) = 1
  ) p
  JOIN matrix_cells c ON c.run_id = p.run_id AND c.sample = p.sample AND c.stage = 'raw'
  UNION ALL
  SELECT run_id, ms_run, feature, reference_sample, intensity FROM zmap_references
) b ON b.run_id = z.run_id AND b.ms_run = s.ms_run AND b.feature = z.feature
JOIN features f ON f.run_id = z.run_id AND f.feature = z.feature
JOIN v_runs r ON r.run_id = z.run_id
