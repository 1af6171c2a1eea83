"""`msstore batch`."""

from pathlib import Path
from typing import Annotated

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.printing import print_rows


def register(app: typer.Typer) -> None:
    command = "msstore batch msstore-demo/jobs.toml"
    app.command(epilog=example(f"{command} --dry-run", command))(batch)


def batch(
    file: Annotated[Path, typer.Argument(metavar="JOBS.toml", help="The jobs.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show the plan.")] = False,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="File every run under this project.")
    ] = None,
    organism: options.Organism = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    format: options.ListingFormat = None,
    out: options.OutFile = None,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Run many analyses from one file, skipping those already done.

    \b
    Each [[job]] has a kind and that command's arguments; paths are relative to the file:
      [defaults]
      project = "liver"
      [[job]]
      id = "z"
      kind = "zmap run"
      intensities = "tmt/*.tsv"        # one run per file
      samples = "sheets/{stem}.tsv"
      [[job]]
      kind = "zmap qc"
      run = "@z"                       # on each run of job z
    """
    from msstore.jobs.batch import as_rows

    store = options.open_store(db, wait)
    outcomes = store.batch_outcomes(
        file,
        project=project,
        organism=organism,
        force=force,
        jobs=jobs,
        scheduler=scheduler,
        dry_run=dry_run,
    )
    print_rows(as_rows(outcomes), format, out)
    raise typer.Exit(min(filter(None, (o.exit_code for o in outcomes.values())), default=0))
