-- All that the three evidence tables hold, as one row per finding.
WITH findings AS (
    FROM {stored_findings}
    UNION ALL BY NAME
    SELECT a.run_id, a.feature, f.accession, f.gene, f.organism, a.context,
           'samples_seen' AS effect_kind, a.seen_in AS numerator, a.absent_from AS denominator,
           a.group_by, a.n_observed::DOUBLE AS effect, false AS is_significant
    FROM {absences} a
    JOIN (FROM features WHERE $runs) f ON f.run_id = a.run_id AND f.feature = a.feature
), old_groups AS (
    SELECT run_id, feature, string_agg(value, ';' ORDER BY position) AS members
    FROM diff_feature_annotations
    WHERE $runs AND contains(value, ';') AND regexp_full_match(
        regexp_replace(lower(annotation), '[^a-z]', '', 'g'),
        'genes?|gene(names?|symbol)|symbol|(protein)?accession|uniprot(id)?|(majority)?proteinids?|proteingroup'
    )
    GROUP BY run_id, feature
), endpoints AS (
    SELECT run_id, lower(
               coalesce(nullif(regexp_extract(parameters, '"time": ?"([^"]+)', 1), ''), 'survival_time')
               || ' ' ||
               coalesce(nullif(regexp_extract(parameters, '"event": ?"([^"]+)', 1), ''), 'death_or_not')
           ) AS endpoint
    FROM runs WHERE $runs
), described AS (
    SELECT f.*, d.description,
           coalesce(d.members, CASE
               WHEN contains(f.feature, ';') AND NOT contains(coalesce(g.members, ''), f.feature)
               THEN concat_ws(';', f.feature, g.members) ELSE g.members
           END) AS members,
           coalesce(
               f.organism, nullif(organism_mnemonic(f.feature), ''),
               nullif(organism_mnemonic(d.description), '')
           ) AS given_organism
    FROM findings f
    LEFT JOIN (FROM features WHERE $runs) d ON d.run_id = f.run_id AND d.feature = f.feature
    LEFT JOIN old_groups g ON g.run_id = f.run_id AND g.feature = f.feature
)
SELECT f.run_id, f.feature, base_accession(f.accession) AS accession, upper(f.gene) AS gene,
       o.organism, f.description, f.members,
       f.context, f.effect_kind, f.numerator, f.denominator, f.is_calibrated,
       f.effect_kind || ' ' || CASE
           -- All regions of an image are one analysis.
           WHEN f.effect_kind = 'score' THEN s.reference_digest
           WHEN f.effect_kind = 'passed_psms' THEN f.feature || ' ' || f.context
           -- Overall and relapse-free survival are two tests.
           WHEN f.effect_kind = 'log_hazard_ratio' THEN e.endpoint
           -- A term and a contrast of the same two groups are one test, in either direction.
           ELSE coalesce(
               lower(f.group_by || ' ' || least(f.numerator, f.denominator) || ' '
                     || greatest(f.numerator, f.denominator)),
               f.context
           )
       END AS question,
       f.effect, f.standard_error, f.q_value,
       f.is_significant AND f.is_calibrated IS NOT false AS is_significant
FROM described f
JOIN run_subjects s ON s.run_id = f.run_id
JOIN endpoints e ON e.run_id = f.run_id
LEFT JOIN (
    SELECT given_organism, unified_organism(given_organism) AS organism
    FROM (SELECT DISTINCT given_organism FROM described)
) o ON o.given_organism = f.given_organism
