SELECT n.run_id, t.test, p.protein_id, n.effect, n.standard_error, n.q_value, n.is_significant
FROM new_findings n
JOIN (FROM evidence_tests WHERE $runs) t
  ON t.run_id = n.run_id AND t.context = n.context AND t.question = n.question
 AND t.numerator IS NOT DISTINCT FROM n.numerator
 AND t.denominator IS NOT DISTINCT FROM n.denominator
 AND t.is_calibrated IS NOT DISTINCT FROM n.is_calibrated
JOIN evidence_proteins p
  ON p.feature = n.feature
 AND p.accession IS NOT DISTINCT FROM n.accession AND p.gene IS NOT DISTINCT FROM n.gene
 AND p.organism IS NOT DISTINCT FROM n.organism AND p.members IS NOT DISTINCT FROM n.members
 AND p.description IS NOT DISTINCT FROM n.description
