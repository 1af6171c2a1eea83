"""Runs and where they came from."""

from typing import Any

import sqlalchemy as sa

from msstore.schema.base import (
    big_integer,
    boolean,
    integer,
    metadata,
    real,
    run_table,
    text,
    timestamp,
)

store_info = sa.Table(
    "store_info",
    metadata,
    text("name", "Name of the entry."),
    text("value", "Its value."),
    comment="One row per bookkeeping entry: the last run id given out, and who made the views.",
)

runs = run_table(
    "runs",
    "One row per run. Its results never change; run_events has each change to its labels.",
    text("uid", "Id that stays the same in every store."),
    text("project", "Project the run belongs to."),
    text("kind", "Kind of analysis."),
    text(
        "run_name", "Name of the run. A later run of the same project, kind and name replaces it."
    ),
    text("default_name", "Name derived from the inputs; NULL if the user chose one.", null=True),
    text("subject_location", "Where the main input was, to tell equal file names apart."),
    text("subject_digest", "Digest of the main input, to recognise it after a move."),
    text("fingerprint", "Digest of kind, parameters, input contents, parents, version and method."),
    text("parameters", "Resolved parameters as JSON, defaults and random state included."),
    text("given_parameters", "Names of the parameters that were given, not defaulted, as JSON."),
    text("msstore_version", "Version of msstore that made the run."),
    text("libraries", "Versions of Python and the libraries, as JSON."),
    text("command", "The command or call that made the run."),
    timestamp("created_at", "When the computation started, in UTC."),
    real("duration_s", "Time the computation took, in seconds."),
    boolean("is_simulated", "The run was made by the demo, from simulated data."),
    boolean("is_imported", "The results were computed by another tool and only read in."),
    big_integer("n_findings", "Number of significant or accepted results."),
    text("summary", "The outcome in words."),
    integer(
        "method_revision",
        "Revision of the kind's method, which each correction raises; NULL stands for 1.",
        null=True,
    ),
    text("organism", "Organism that the run was given, for samples that name none.", null=True),
    text("created_by", "Who made the run; NULL for runs of release 0.1.0.", null=True),
    text("retraction_reason", "Why the run is retracted; NULL unless it is.", null=True),
    key=(),
    is_result=False,
)


def _event_columns() -> list[sa.Column[Any]]:
    return [
        text("event_uid", "Id of the change, the same in every store."),
        timestamp("changed_at", "When the change was made, in UTC."),
        text("changed_by", "Who made it."),
        text("event", "What was done: move, note, retract, restore, set, or rename of a project."),
        text("label", "What changed: project, note, status, organism, or a project's key."),
        text("old_value", "Its value before.", null=True),
        text("new_value", "Its value afterwards, or the text of a note.", null=True),
        text("reason", "Why it was changed, where a reason was given.", null=True),
    ]


run_events = sa.Table(
    "run_events",
    metadata,
    text("run_uid", "The run's uid. Events outlast a deleted run, in case a copy brings it back."),
    *_event_columns(),
    comment="One row per change to a run's labels. The newest change of a label holds.",
)

project_events = sa.Table(
    "project_events",
    metadata,
    text("project", "Name of the project."),
    *_event_columns(),
    comment="One row per change to a fact about a project. The newest change of a key holds.",
)

current_runs = run_table(
    "current_runs",
    "One row per project, kind and name, pointing at the run last asked for.",
    big_integer("turn", "Order in which the runs were last asked for; the highest is `latest`."),
    key=(),
    is_result=False,
)

run_inputs = run_table(
    "run_inputs",
    "One row per file that a run read.",
    integer("position", "Order among the run's inputs, from 1."),
    text("role", "What the file was given as."),
    text("file", "File name without its folder."),
    text("argument", "The path that was given, made absolute; NULL for a DataFrame.", null=True),
    text("path", "Absolute path of the file; NULL for a DataFrame.", null=True),
    big_integer("size_bytes", "Size of the file in bytes."),
    text("sha256", "SHA-256 of its content."),
    key=("position",),
    is_result=False,
)

run_parents = run_table(
    "run_parents",
    "One row per earlier run whose results a run used.",
    text("role", "What the parent was given as."),
    integer("parent_run_id", "Id of the parent run."),
    key=("role",),
    is_result=False,
)

run_warnings = run_table(
    "run_warnings",
    "One row per warning of a run.",
    integer("position", "Order of the warning, from 1."),
    text("message", "What was dropped, assumed or doubtful."),
    key=("position",),
    is_result=False,
)

run_metrics = run_table(
    "run_metrics",
    "One row per headline figure of a run.",
    integer("position", "Order of the metric, from 1."),
    text("metric", "Name of the figure."),
    real("value", "Its value, if a number.", null=True),
    text("text_value", "Its value, if text.", null=True),
    key=("metric",),
    is_result=False,
)

run_row_counts = run_table(
    "run_row_counts",
    "One row per result table of a run, with the number of rows that `check` expects there.",
    text("table_name", "Name of the table."),
    big_integer("n_rows", "Rows that the run has in it."),
    key=("table_name",),
    is_result=False,
)
