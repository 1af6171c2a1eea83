-- One row per candidate ion in a protein. A decoy has the accession of its target.
WITH sequences AS (
    SELECT t.run_id, t.protein, t.sequence, coalesce(d.sequence, t.sequence) AS decoy_sequence,
           CAST(strlen(t.sequence) AS INTEGER) AS protein_length
    FROM (SELECT * FROM imaging_sequences WHERE run_id IN (SELECT run_id FROM imaging_ion_forms)) t
    LEFT JOIN imaging_shuffles d ON d.run_id = t.run_id AND d.protein = t.protein
), weighed AS (
    SELECT i.*, k.modifications, k.adduct, k.charge, k.molecules, k.shift_da, k.other_atoms,
           (i.carbon * 120000000000 + i.hydrogen * 10078250320 + i.nitrogen * 140030740100
            + i.oxygen * 159949146200 + i.sulfur * 319720707300 + k.other_mass) / k.molecules / 1e10 AS mass
    FROM imaging_ions i
    JOIN imaging_ion_forms k ON k.run_id = i.run_id AND k.form = i.form
), ions AS (
    SELECT run_id, peptide, modifications, adduct, formula, mz, is_decoy, protein, start_position,
           end_position, protein_length, missed_cleavages, charge, neutral_mass_da
    FROM imaging_candidates
    UNION ALL
    SELECT i.run_id,
           substr(CASE WHEN i.is_decoy THEN s.decoy_sequence ELSE s.sequence END,
                  i.start_position, i.n_residues),
           i.modifications, i.adduct,
           concat('C' || nullif(i.carbon, 0), 'H' || nullif(i.hydrogen, 0),
                  'N' || nullif(i.nitrogen, 0), 'O' || nullif(i.oxygen, 0),
                  'S' || nullif(i.sulfur, 0), i.other_atoms),
           coalesce(i.mz,
                    round_even((i.molecules * i.mass + i.shift_da) / abs(i.charge) * 1e4, 0) / 1e4),
           i.is_decoy, i.protein, i.start_position, i.start_position + i.n_residues - 1,
           s.protein_length, i.missed_cleavages, i.charge, coalesce(i.neutral_mass_da, i.mass)
    FROM weighed i
    JOIN sequences s ON s.run_id = i.run_id AND s.protein = i.protein
)
SELECT r.run_id, r.project, r.run_name, r.is_current,
       f.accession, c.peptide, c.modifications, c.adduct, c.formula, c.mz, c.is_decoy,
       f.gene, f.organism, c.protein, c.start_position, c.end_position, c.protein_length,
       c.missed_cleavages, c.charge, c.neutral_mass_da
FROM ions c
JOIN features f ON f.run_id = c.run_id AND f.position = c.protein
JOIN v_runs r ON r.run_id = c.run_id
