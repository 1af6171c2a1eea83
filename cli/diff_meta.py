"""`msstore diff meta` and `msstore diff forest`."""

from pathlib import Path
from typing import Annotated

import typer

from msstore.analyses.diff.meta.spec import META
from msstore.cli.groups import example
from msstore.cli.options import WAIT_S, Db, RunId, Wait, open_store
from msstore.cli.run_command import add_run_command


def add_commands(group: typer.Typer) -> None:
    add_run_command(
        group,
        "meta",
        META,
        "msstore diff meta cohort1 cohort2 cohort3:condition",
        details="Uses DerSimonian-Laird random effects and the Hartung-Knapp interval. Ratios take "
        "the direction of the first study. Studies must not share samples.",
    )
    line = "msstore diff forest latest SIM1 SIM2 --out forest.pdf"
    group.command(epilog=example(line))(forest)


def forest(
    run: RunId,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A PNG, SVG or PDF file.")],
    genes: Annotated[
        list[str] | None,
        typer.Argument(metavar="GENE...", help="[default: those with the lowest p-values]"),
    ] = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Draw forest plots of a meta-analysis."""
    from msstore.report.diff.meta import forest_plots
    from msstore.report.plotting import save_figure

    if (format := out.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise typer.BadParameter("it must end in .png, .svg or .pdf.", param_hint="--out")
    picture = forest_plots(open_store(db, wait).get(run, (META.name,)), genes or ())
    out.parent.mkdir(parents=True, exist_ok=True)
    save_figure(picture.figure, out, format)
    print(f"Wrote {out}.")
