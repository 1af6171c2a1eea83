-- One row per change to a run's labels: who, when, what and why. A change to a project's facts
-- has a row without a run.
SELECT r.run_id, r.project, r.run_name, r.is_current,
       e.changed_at, e.changed_by, e.event, e.label, e.old_value, e.new_value, e.reason
FROM run_events e
JOIN v_runs r ON r.uid = e.run_uid
UNION ALL
SELECT NULL, project, NULL, NULL, changed_at, changed_by, event, label, old_value, new_value, reason
FROM project_events
