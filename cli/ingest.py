"""`msstore ingest`."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.printing import print_rows, print_run
from msstore.cli.run_command import command_line
from msstore.errors import InputError, counted
from msstore.formats.tables.listing import Format, Rows

if TYPE_CHECKING:
    from msstore.jobs.folder import Entry


def register(app: typer.Typer) -> None:
    examples = example(
        "msstore ingest msstore-demo/proteinGroups.txt --sample-template sheet.tsv",
        "msstore ingest msstore-demo/h0testr_results.tsv --set term=condition --project old",
        "msstore ingest msstore-demo --dry-run",
    )
    app.command(epilog=examples)(ingest)


def ingest(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Files or folders. Each file becomes one run."),
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="KIND",
            help="What the files are, if unclear. In a folder, takes only files of this kind.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only list what would be stored.")
    ] = False,
    assignments: options.Assignments = None,
    sample_template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a sample sheet to fill in, for a matrix."),
    ] = None,
    project: options.Project = None,
    name: options.Name = None,
    organism: options.Organism = None,
    force: options.Force = False,
    config: options.Config = None,
    jobs: options.Jobs = None,
    format: options.ListingFormat = None,
    out: options.OutFile = None,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Take in search results, data files or whole folders.

    Recognises search results and peptide quantities (mzIdentML, pepXML, mzTab, FragPipe, MaxQuant,
    Sage, Comet, MS-GF+, Percolator, mokapot, Proteome Discoverer, DIA-NN, Spectronaut, MSstats,
    QPX); protein tables; SDRF; FASTA, mzML, mzXML, MGF and imzML; and the result tables of HiTMaP,
    SpectrumAI, h0testR and zMAP.

    For a folder, it lists what became of each file, goes on past a bad one, and stores nothing
    twice. --format and --out are for that listing.
    """
    from msstore.jobs.job import make_job, matching
    from msstore.jobs.kinds import kind_for
    from msstore.jobs.sample_joins import warn_of_unmatched_samples

    files = [path for file in files for path in ([] if file.exists() else matching(file)) or [file]]
    if len(files) > 1 and (name or sample_template):
        raise InputError("--name and --sample-template are for one file at a time.")
    if sample_template and sample_template.exists():
        raise InputError(f"{sample_template} exists. Choose another name for the template.")
    shared = {"project": project, "name": name, "force": force or None, "config": config}
    arguments = {**shared, "organism": organism, "jobs": jobs}
    arguments |= options.parse_assignments(assignments, "--set")
    store = options.open_store(db, wait)
    if dry_run or format or out or any(file.is_dir() for file in files):
        from msstore.jobs.folder import ingest_paths

        if sample_template:
            raise InputError("--sample-template is for one file, without --dry-run or a listing.")
        command = command_line(context)
        entries = ingest_paths(
            store.file, files, arguments, command, store.progress, kind=kind, dry_run=dry_run
        )
        _print_entries(entries, format, out)
        raise typer.Exit(min(filter(None, (e.outcome.exit_code for e in entries)), default=0))
    kinds = [kind_for(file, kind) for file in files]
    queue = [
        make_job(found, {found.inputs[0].name: file, **arguments}, command_line(context))
        for file, found in zip(files, kinds, strict=True)
    ]
    stored = {}
    for job in queue:
        run = store.submit(job)
        stored[run.run_id] = run.kind
        print_run(run, db)
    warn_of_unmatched_samples(store.file, stored)
    if sample_template:
        samples = run.query("SELECT sample FROM samples WHERE run_id = $run ORDER BY position")
        if samples.empty:
            raise InputError(f"{files[0]} has no samples to write a template for.")
        rows = Rows(["sample", "condition"], [(sample, "") for sample in samples["sample"]])
        print_rows(rows, out=sample_template)


def _print_entries(entries: "list[Entry]", format: Format | None, out: Path | None) -> None:
    from msstore.jobs.folder import PASSED_OVER, as_rows

    # A screen shows only the first rows, so those that matter come first.
    ordered = sorted(entries, key=lambda entry: entry.outcome.status == PASSED_OVER)
    print_rows(as_rows(ordered), format, out)
    for entry in entries:
        if entry.outcome.exit_code:
            print(f"error: {entry.label}: {entry.outcome.detail}", file=sys.stderr)
    counts = Counter(entry.outcome.status for entry in ordered)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    print(f"{counted(len(entries), 'file')}: {tally or 'nothing to store'}.", file=sys.stderr)
