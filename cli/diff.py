"""`msstore diff`."""

import typer

from msstore.analyses.diff import spec
from msstore.cli import diff_meta
from msstore.cli.groups import add_group
from msstore.cli.run_command import add_run_command

_STUDY = "msstore-demo/proteinGroups.txt --samples msstore-demo/lfq_samples.tsv"


def register(app: typer.Typer) -> None:
    group = add_group(app, "diff", "Differential abundance: which proteins differ between groups.")
    add_run_command(
        group,
        "run",
        spec.DIFF,
        f'msstore diff run {_STUDY} --formula "~condition+batch" --test condition',
        f'msstore diff run {_STUDY} --formula "~condition*sex" --contrast "disease:F-control:F"',
        f"msstore diff run {_STUDY} --test condition --strict",
        details="Summarizes peptides into proteins if need be, normalizes, combines technical "
        "replicates, filters and, if asked, imputes; then "
        "fits a linear model to each feature and tests it with a moderated t or F. --config also "
        "takes h0testR's keys.",
    )
    diff_meta.add_commands(group)
    add_run_command(
        group,
        "tune",
        spec.TUNE,
        f'msstore diff tune {_STUDY} --formula "~condition+batch" --test condition '
        "--norm TMM,RLE --impute none,sample_lod --permutations 5 --jobs 1",
        details="Runs every combination on the real labels and on permuted ones. Repeat an option, "
        "or separate its values with commas, to narrow the grid.",
    )
    add_run_command(
        group, "tune-check", spec.TUNE_CHECK, "msstore diff tune-check msstore-demo/h0testr_tuning"
    )
