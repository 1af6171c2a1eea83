SELECT run_id,
       row_number() OVER (
           PARTITION BY run_id ORDER BY context, question, numerator, denominator, is_calibrated
       )::INTEGER AS test,
       context, effect_kind, numerator, denominator, is_calibrated, question
FROM (
    SELECT DISTINCT run_id, context, effect_kind, numerator, denominator, is_calibrated, question
    FROM new_findings
)
