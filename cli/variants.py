"""`msstore variants`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from msstore.analyses.variants import spec
from msstore.cli import options
from msstore.cli.groups import add_group, example
from msstore.cli.printing import print_rows, print_written
from msstore.cli.run_command import add_run_command
from msstore.errors import InputError, counted
from msstore.formats.tables.listing import Rows

_KINDS = (spec.VARIANTS.name,)

_Out = Annotated[
    Path, typer.Option("--out", metavar="PATH", help="A folder, or a .pdf, .png or .svg file.")
]
_Format = Annotated[
    Literal["png", "svg", "pdf"] | None,
    typer.Option("--format", help="Of the files in a folder; pdf is one file. [default: png]"),
]
_Peptides = Annotated[
    list[str] | None,
    typer.Option("--peptide", metavar="TEXT", help="Bare, or as the table has it. Repeatable."),
]
_Rows = Annotated[
    list[int] | None, typer.Option("--row", metavar="N", help="An input_row. Repeatable.")
]
_Scans = Annotated[
    list[int] | None, typer.Option("--scan", metavar="N", help="A scan number. Repeatable.")
]
_Verdict = Annotated[
    Literal["pass", "fail", "skipped"] | None, typer.Option(help="Only PSMs with this verdict.")
]
_Limit = Annotated[int, typer.Option(min=0, metavar="N", help="Most pictures to draw; 0 for all.")]


def register(app: typer.Typer) -> None:
    group = add_group(app, "variants", "Variant peptides: do the spectra locate the substitution?")
    add_run_command(
        group,
        "run",
        spec.VARIANTS,
        "msstore variants run msstore-demo/variant_psms.tsv --spectra msstore-demo "
        "--fasta msstore-demo/variant_reference.fasta",
        details="A row passes if fragment ions show the bonds on both sides of the substituted "
        "residue, and together reach the spectrum's median intensity. It is confident if it also "
        "explains the spectrum better than swapped residues, modifications and other rivals do.",
    )
    group.command(epilog=example("msstore variants plot latest --limit 2 --out spectra.pdf"))(plot)
    pairs = "latest --synthetic variant_synthetic --limit 2 --out mirrors.pdf"
    group.command(epilog=example(f"msstore variants mirror {pairs}"))(mirror)
    group.command(epilog=example("msstore variants precursors latest --out errors.svg"))(precursors)


def plot(
    run: options.RunId,
    out: _Out = Path("variant-plots"),
    format: _Format = None,
    peptides: _Peptides = None,
    rows: _Rows = None,
    scans: _Scans = None,
    verdict: _Verdict = None,
    confident: Annotated[
        bool | None,
        typer.Option("--confident/--not-confident", help="Only sites that are, or are not."),
    ] = None,
    neutral_losses: Annotated[
        bool, typer.Option("--neutral-losses", help="Also label losses of H2O, NH3 and H3PO4.")
    ] = False,
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", metavar="MZ=TEXT", help="Label a peak of your own. Repeatable."),
    ] = None,
    limit: _Limit = 100,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Draw annotated spectra, one per PSM and position.

    Each marks the ions that separate the claim from its best alternative. A folder also gets
    the histograms of the precursor errors.
    """
    from msstore.report.variants import Selection, precursor_errors, save_figures
    from msstore.report.variants.annotated import draw_spectra
    from msstore.report.variants.saving import is_folder
    from msstore.report.variants.stored_psms import select_psms

    own_labels = dict(map(_read_label, labels or ()))
    found = options.open_store(db, wait).get(run, _KINDS)
    psms = select_psms(
        found, Selection(peptides or (), rows or (), scans or (), verdict, confident)
    )
    if not psms:
        raise InputError(f"No PSM of run {found.run_id} fits the selection and has a spectrum.")
    _note_limit(len(psms), limit)
    shown = psms[: limit or None]
    pictures = draw_spectra(found, shown, neutral_losses=neutral_losses, labels=own_labels)
    written = save_figures(pictures, out, format, "spectra")
    if is_folder(out):
        written += save_figures(precursor_errors(found), out, format, "precursor_errors")
    print_written(written, written[0].parent)


def mirror(
    run: options.RunId,
    synthetic: Annotated[
        str, typer.Option(metavar="RUN", help="Run of the synthetic peptides: its id or its name.")
    ],
    out: _Out = Path("variant-plots"),
    format: _Format = None,
    peptides: _Peptides = None,
    rows: _Rows = None,
    verdict: _Verdict = None,
    min_mz: Annotated[
        float, typer.Option(metavar="X", help="Drop peaks up to this m/z: the TMT reporters.")
    ] = 131.2,
    tolerance_da: Annotated[
        float, typer.Option(metavar="X", help="For ion labels and for shared peaks.")
    ] = 0.04,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the similarities to a file.")
    ] = None,
    limit: _Limit = 100,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Mirror each peptide's best spectrum against the synthetic peptide's.

    Lists the cosine similarity of every pair. Partners have the same modifications and charge.
    """
    from msstore.report import variants

    store = options.open_store(db, wait)
    current = store.runs(kind=spec.VARIANTS.name, current=True)
    named = current.run_id[current.run_name == synthetic]
    is_a_name = len(named) == 1 and not synthetic.isdecimal()
    sample = store.get(run, _KINDS)
    standard = store.get(int(named.iloc[0]) if is_a_name else synthetic, _KINDS)
    selection = variants.Selection(peptides or (), rows or (), (), verdict)
    pairs = variants.mirror_pairs(
        sample, standard, selection, min_mz=min_mz, tolerance_da=tolerance_da
    )
    if not pairs:
        raise InputError(
            f"No selected peptide of run {sample.run_id} is in run {standard.run_id} with the same "
            "modifications and charge. Compare proforma and charge in v_variant_psms."
        )
    _note_limit(len(pairs), limit)
    pictures = variants.mirror_plots(pairs[: limit or None])
    written = variants.save_figures(pictures, out, format, "mirrors")
    print_rows(Rows.from_frame(variants.similarity_table(pairs)), out=table)
    print_written(written, written[0].parent)


def precursors(
    run: options.RunId,
    out: _Out = Path("variant-plots"),
    format: _Format = None,
    db: options.Db = None,
    wait: options.Wait = options.WAIT_S,
) -> None:
    """Draw the precursor errors of the PSMs that passed and that failed."""
    from msstore.report.variants import precursor_errors, save_figures

    found = options.open_store(db, wait).get(run, (*_KINDS, spec.IMPORT.name))
    written = save_figures(precursor_errors(found), out, format, "precursor_errors")
    if not written:
        raise InputError(f"No checked PSM of run {found.run_id} has a precursor error.")
    print_written(written, written[0].parent)


def _read_label(text: str) -> tuple[float, str]:
    mz, _, label = text.partition("=")
    try:
        return float(mz), label or mz
    except ValueError:
        raise InputError(f"--label must be MZ=TEXT, as in 216.043=pY, not '{text}'.") from None


def _note_limit(count: int, limit: int) -> None:
    if 0 < limit < count:
        print(
            f"Drawing {limit} of {counted(count, 'picture')}; --limit 0 draws all.", file=sys.stderr
        )
