"""`msstore imaging`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from msstore.analyses.imaging import spec
from msstore.cli.groups import add_group, example
from msstore.cli.options import WAIT_S, Db, ListingFormat, OutFile, RunId, Wait, open_store
from msstore.cli.printing import print_rows, print_written
from msstore.cli.run_command import add_run_command
from msstore.formats.tables.listing import Rows


def register(app: typer.Typer) -> None:
    group = add_group(
        app, "imaging", "MALDI imaging: putative proteins in each region of a tissue."
    )
    add_run_command(
        group,
        "run",
        spec.IMAGING,
        "msstore imaging run msstore-demo/tumour.imzML --fasta msstore-demo/tissue.fasta "
        "--regions 3",
        details="Divides each image into regions, matches their mean spectra to the peptides of a "
        "FASTA file, and accepts proteins at an FDR estimated from shuffled proteins.",
    )
    add_run_command(
        group,
        "candidates",
        spec.CANDIDATES,
        "msstore imaging candidates msstore-demo/tissue.fasta --variable-mod Oxidation@M",
        details="`imaging run` makes this list by itself, or finds it in the store.",
    )
    for command, line in (
        (images, "images latest --protein SIM3"),
        (enzymes, "enzymes"),
        (adducts, "adducts"),
        (modifications, "modifications hydroxy"),
    ):
        group.command(epilog=example(f"msstore imaging {line}"))(command)


def images(
    run: RunId,
    protein: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEYWORD",
            help="A gene, an accession, or the start of a word in the description. Repeatable. "
            "[default: all accepted proteins]",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")] = Path(
        "ion_images"
    ),
    rotation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of filenames and rotation.")
    ] = None,
    cluster: Annotated[
        Literal["protein", "gene", "peptide"], typer.Option(help="What gets a figure.")
    ] = "protein",
    component: Annotated[
        Literal["ion", "peptide"], typer.Option(help="What gets a panel in it.")
    ] = "ion",
    shared: Annotated[
        bool, typer.Option("--shared", help="Also draw proteins with no m/z of their own.")
    ] = False,
    grey: Annotated[bool, typer.Option("--grey", help="Grey panels, not a hue each.")] = False,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="Most figures, best first.")] = 20,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the imzML files are, if they moved.")
    ] = None,
    format: Annotated[Literal["png", "svg", "pdf"], typer.Option(help="File type.")] = "png",
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Draw each protein's ion images, their average, and its sequence coverage."""
    from msstore.report.imaging import ImageChoice, protein_images
    from msstore.report.plotting import save_pictures

    stored = open_store(db, wait).get(run, (spec.IMAGING.name,))
    choice = ImageChoice(tuple(protein or ()), cluster, component, shared, limit)
    pictures = protein_images(stored, choice, rotation=rotation, data=data, grey=grey)
    print_written(save_pictures(pictures, out, format), out)


def enzymes(format: ListingFormat = None, out: OutFile = None) -> None:
    """List the enzymes. In a rule, | is the cut, ^ all but, * any and ? possibly absent."""
    from msstore.chem.enzymes import ENZYMES

    print_rows(Rows(["enzyme", "rule"], list(ENZYMES.items())), format, out)


def adducts(format: ListingFormat = None, out: OutFile = None) -> None:
    """List the adducts. m/z is (molecules * mass + shift) / |charge|."""
    from msstore.chem.adducts import ADDUCTS

    rows = [(a.name, a.charge, a.molecules, a.shift) for a in ADDUCTS.values()]
    print_rows(Rows(["adduct", "charge", "molecules", "shift_da"], rows), format, out)


def modifications(
    word: Annotated[str, typer.Argument(help="Part of a name, or a Unimod number.")] = "",
    unimod: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A newer copy of Unimod.")
    ] = None,
    format: ListingFormat = None,
    out: OutFile = None,
) -> None:
    """Search the Unimod modifications. Any residue may be named as a site, listed or not."""
    from msstore.chem.masses import write_formula
    from msstore.chem.unimod import load_unimod

    rows = [
        (
            entry.number,
            entry.name,
            entry.interim_name,
            entry.mass,
            write_formula(entry.composition),
            " ".join(map(str, entry.sites or entry.hidden_sites)),
            entry.description,
        )
        for entry in load_unimod(unimod).search(word)
    ]
    names = ["number", "name", "other_name", "mass_da", "formula", "sites", "description"]
    print_rows(Rows(names, rows), format, out)
