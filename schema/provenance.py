"""Runs and where they came from."""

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
    "One row per run. A run never changes once it is stored.",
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
    key=(),
    is_result=False,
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
