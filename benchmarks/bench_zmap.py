"""zMAP: both methods at the size of the authors' data, GSVA beside R's, and a large cohort."""

import os
from pathlib import Path

import msstore
from benchmarks.harness import Bench, Timing
from msstore.report.zmap.wide_tables import write_wide_tables
from msstore.simulate.zmap import cohort, gene_sets, same_design, write_gmt

SHARED = Path(__file__).parents[2] / "shared" / "data"

# Each prints the CPU seconds that the scoring alone took.
OUR_GSVA = """
import sys, time, pathlib, pandas
from msstore.analyses.zmap.pathways import pathway_scores
from msstore.formats.sequences.gmt import read_gmt
z = pandas.read_csv(sys.argv[1], sep="\\t", index_col=0, dtype={0: str})
sets = read_gmt(pathlib.Path(sys.argv[2]), print)
started = time.process_time()
pathway_scores(z, sets)
print(time.process_time() - started)
"""
R_GSVA = """
files <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(GSVA))
z <- as.matrix(na.omit(read.delim(files[1], row.names = 1, quote = "")))
lines <- strsplit(readLines(files[2]), "\\t")
sets <- setNames(lapply(lines, function(cells) cells[-(1:2)]), sapply(lines, `[`, 1))
took <- system.time(scores <- gsva(z, sets, kcdf = "Gaussian", min.sz = 2, verbose = FALSE))
write.csv(scores, "scores.csv")
cat("\\n", took[["user.self"]] + took[["sys.self"]], "\\n")
"""


def measure(bench: Bench) -> None:
    plain, reverse, gmt, source = _authors_data_or_the_like(bench)
    bench.record(f"zmap run --reverse, {source}", _run(bench, reverse, 3), target="about 4 s")
    bench.record(f"zmap run, {source}", _run(bench, plain, 3), target="about 3 s")
    if not bench.is_quick:  # R alone takes longer to start than a quick benchmark may.
        _gsva(bench, source, gmt)
        _cohort(bench)


def _authors_data_or_the_like(bench: Bench) -> tuple[list[object], list[object], Path, str]:
    data = Path(os.environ.get("MSSTORE_TEST_DATA", SHARED)).absolute() / "zmap"
    if data.is_dir() and not bench.is_quick:
        plain, reverse = (
            [folder / "intensity.tsv.gz", "--samples", folder / "samples.tsv"]
            for folder in (data, data / "reverse")
        )
        return plain, [*reverse, "--reverse"], data / "kegg_2016.gmt", "the authors' data"
    size = bench.size(12_000, 1200)
    plain = _arguments(same_design(size, 3, 4).write(bench.folder, "tmt"))
    reverse = _arguments(cohort(size, 2).write(bench.folder, "pairs"), "--reverse")
    gmt = write_gmt(bench.folder / "sets.gmt", gene_sets(size, 300))
    return plain, reverse, gmt, f"{size:,} simulated proteins"


def _arguments(files: dict[str, Path], *flags: str) -> list[object]:
    return [files["intensities"], "--samples", files["samples"], *flags]


def _run(bench: Bench, arguments: list[object], repeat: int = 1) -> Timing:
    return bench.msstore("zmap", "run", *arguments, repeat=repeat)


def _gsva(bench: Bench, source: str, gmt: Path) -> None:
    """On the z run that the store now holds."""

    z_table = next(
        write_wide_tables(msstore.open(bench.folder / "msstore.duckdb").get(1), bench.folder)
    )
    command = bench.msstore("zmap", "pathways", 1, "--gmt", gmt, "--force", fresh=False, repeat=2)
    ours, theirs = bench.python(OUR_GSVA, z_table, gmt), bench.r(R_GSVA, z_table, gmt, needs="GSVA")
    assert ours is not None
    scoring = theirs and theirs.as_printed()
    bench.record(
        f"GSVA scoring (CPU), {source}", ours.as_printed(), "R GSVA", scoring, "ratio ≤ 0.2"
    )
    bench.record(f"zmap pathways, {source}", command, "R GSVA, whole script", theirs)


def _cohort(bench: Bench) -> None:
    tenth = _run(bench, _arguments(cohort(10_000, 3).write(bench.folder, "tenth"), "--reverse"))
    _gsva(
        bench,
        "30 samples, 1,000 sets",
        write_gmt(bench.folder / "many.gmt", gene_sets(10_000, 1000)),
    )
    patients, what = cohort(10_000, 30), "300 samples of 10,000 proteins"
    whole = _run(bench, _arguments(patients.write(bench.folder, "cohort"), "--reverse"))
    bench.record(f"zmap run --reverse, {what}", whole, target="under 1,000 MB")
    bench.growth("zmap run --reverse", whole, tenth)

    patients.clinical.to_csv(bench.folder / "clinical.tsv", sep="\t")
    patients.mutations.to_csv(bench.folder / "mutations.tsv", sep="\t")
    follow_ups = {
        "pathways": "--gmt many.gmt",
        "pathways --incomplete": "--gmt many.gmt",
        "subgroups": "--condition tumour",
        "associate": "--subgroups latest --samples clinical.tsv",
        "survival": "--subgroups latest --samples clinical.tsv",
        "mutations": "--mutations mutations.tsv",
    }
    for name, options in follow_ups.items():
        timing = bench.msstore("zmap", *name.split(), 1, *options.split(), fresh=False)
        bench.record(f"zmap {name}, {what}", timing)
