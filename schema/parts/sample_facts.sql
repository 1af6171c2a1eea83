-- The sample sheets' cells. `fact` names the organism, tissue or disease in any usual heading,
-- and `fact_value` is that cell in one spelling.
SELECT *,
       CASE WHEN fact = 'organism' THEN unified_organism(value)
            WHEN lower(trim(value)) NOT IN (
                '', '-', '?', 'na', 'n/a', 'nan', 'null', 'unknown', 'not available', 'not applicable'
            ) THEN lower(trim(value))
       END AS fact_value
FROM (
    SELECT *,
           CASE WHEN heading IN ('organism', 'species', 'taxon', 'taxid', 'taxonomy') THEN 'organism'
                WHEN heading IN ('tissue', 'tissuetype', 'organ', 'organismpart') THEN 'tissue'
                WHEN heading IN ('disease', 'diseasestate', 'diagnosis') THEN 'disease'
           END AS fact
    FROM (
        SELECT *, regexp_replace(lower(annotation), '^characteristics|[^a-z0-9]', '', 'g') AS heading
        FROM sample_annotations
    ) headed
) named
