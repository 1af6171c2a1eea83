"""`msstore ingest`."""

from pathlib import Path
from typing import Annotated

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.printing import print_rows, print_run
from msstore.cli.run_command import command_line
from msstore.errors import InputError
from msstore.formats.tables.listing import Rows


def register(app: typer.Typer) -> None:
    examples = example(
        "msstore ingest msstore-demo/proteinGroups.txt --sample-template sheet.tsv",
        "msstore ingest msstore-demo/h0testr_results.tsv --set term=condition --project old",
    )
    app.command(epilog=examples)(ingest)


def ingest(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Each becomes one run.")],
    kind: Annotated[
        str | None, typer.Option("--as", metavar="KIND", help="What the files are, if unclear.")
    ] = None,
    assignments: options.Assignments = None,
    sample_template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a sample sheet to fill in, for a matrix."),
    ] = None,
    project: options.Project = None,
    name: options.Name = None,
    force: options.Force = False,
    config: options.Config = None,
    jobs: options.Jobs = None,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Take in data files, or the results of other tools.

    Recognises FASTA, mzML, mzXML, MGF and imzML; protein tables of MaxQuant, DIA-NN and FragPipe;
    and the result tables of HiTMaP, SpectrumAI, h0testR and zMAP.
    """
    from msstore.jobs.job import make_job, matching
    from msstore.jobs.kinds import kind_for

    files = [path for file in files for path in ([] if file.exists() else matching(file)) or [file]]
    if len(files) > 1 and (name or sample_template):
        raise InputError("--name and --sample-template are for one file at a time.")
    if sample_template and sample_template.exists():
        raise InputError(f"{sample_template} exists. Choose another name for the template.")
    shared = {"project": project, "name": name, "force": force or None, "config": config}
    arguments = {**shared, "jobs": jobs, **options.parse_assignments(assignments, "--set")}
    kinds = [kind_for(file, kind) for file in files]
    queue = [
        make_job(found, {found.inputs[0].name: file, **arguments}, command_line(context))
        for file, found in zip(files, kinds, strict=True)
    ]
    store = options.open_store(db, wait)
    for job in queue:
        run = store.submit(job)
        print_run(run, db)
    if sample_template:
        samples = run.query("SELECT sample FROM samples WHERE run_id = $run ORDER BY position")
        if samples.empty:
            raise InputError(f"{files[0]} has no samples to write a template for.")
        rows = Rows(["sample", "condition"], [(sample, "") for sample in samples["sample"]])
        print_rows(rows, out=sample_template)
