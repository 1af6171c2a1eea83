-- One row per project and key that `projects set` has given a value.
-- @key Name of the fact, in lower case.
-- @value Its value.
SELECT project, label AS key, new_value AS value, changed_at, changed_by
FROM (
    SELECT *, row_number() OVER (
        PARTITION BY project, label ORDER BY changed_at DESC, event_uid DESC
    ) AS age
    FROM project_events
    WHERE event = 'set'
) newest
WHERE age = 1 AND new_value IS NOT NULL
