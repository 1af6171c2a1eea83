"""Differential abundance on 8,000 features in 100 samples, 15% missing, beside R's limma, and
from 100,000 precursors in 100 runs, beside directLFQ.
"""

from pathlib import Path

import msstore
from benchmarks.harness import Bench, Timing
from msstore.simulate.diff import label_free

MODEL = ("--formula", "~condition+batch", "--test", "condition")
_READ = """
options(warn = -1)
suppressMessages(library(edgeR))
files <- commandArgs(TRUE)
x <- as.matrix(read.delim(files[1], row.names = 1))
x <- x[rowSums(!is.na(x)) >= 2, ]
design <- model.matrix(~ condition + batch, read.delim(files[2]))
counts <- x
counts[is.na(counts)] <- 0
y <- log2(t(t(x) / (colSums(counts) * calcNormFactors(counts))) * 1e6)
"""
ONE_RUN = f"""{_READ}
fit <- eBayes(lmFit(y, design), trend = TRUE)
write.table(topTable(fit, 2, Inf), "results.tsv", sep = "\\t", quote = FALSE)
"""
# Prints the seconds of a trend and a voom fit on an imputed matrix, then of a trend fit with gaps.
FITS = f"""{_READ}
filled <- y
filled[is.na(y)] <- runif(sum(is.na(y)), min(y, na.rm = TRUE) - 1, min(y, na.rm = TRUE))
seconds <- function(test) {{
    test(design)
    repeats <- as.integer(files[3])
    system.time(for (i in seq_len(repeats)) {{
        sum(p.adjust(test(design[sample(nrow(design)), ])$p.value[, 2], "BH") < 0.05)
    }})[["elapsed"]] / repeats
}}
unlogged <- 2^filled
cat("\\n", seconds(function(d) eBayes(lmFit(filled, d), trend = TRUE)),
    seconds(function(d) eBayes(lmFit(voom(unlogged, d), d))),
    seconds(function(d) eBayes(lmFit(y, d), trend = TRUE)))
"""
DIRECT_LFQ = """
import sys
import pandas as pd
from directlfq.lfq_manager import run_lfq
table = pd.read_csv(sys.argv[1], sep="\\t")
ids = table[["Protein.Group", "Precursor.Id"]].set_axis(["protein", "ion"], axis=1)
ids.join(table.iloc[:, 7:]).to_csv("ions.aq_reformat.tsv", sep="\\t", index=False)
run_lfq("ions.aq_reformat.tsv", num_cores=1)
"""


def measure(bench: Bench) -> None:
    _from_proteins(bench)
    _from_precursors(bench)


def _from_precursors(bench: Bench) -> None:
    def timed(n_proteins: int, n_runs: int) -> tuple[Timing, Path]:
        experiment, name = label_free(n_proteins, n_runs, missing_share=0.02), f"pr{n_proteins}"
        table = experiment.write_precursors(bench.folder / f"{name}x{n_runs}.pr_matrix.tsv")
        return _diff(bench, "run", [table, experiment.write(bench.folder, name)["samples"]]), table

    n_proteins, n_runs = bench.size((10_000, 100), (100, 8))
    what = "diff run with MaxLFQ, 100,000 precursors x 100"
    ours, _ = timed(n_proteins, n_runs)
    bench.record(what, ours, target="30 s, 2 GB")
    if not bench.is_quick:
        tenth, table = timed(n_proteins // 10, n_runs)
        bench.growth("diff run with MaxLFQ, by precursors", ours, tenth)
        bench.growth("diff run with MaxLFQ, by runs", ours, timed(n_proteins, n_runs // 10)[0])
        theirs = bench.python(DIRECT_LFQ, table, needs="directlfq")
        what = "diff run with MaxLFQ, 10,000 precursors x 100"
        bench.record(what, tenth, "directLFQ: proteins only, one core", theirs)


def _from_proteins(bench: Bench) -> None:
    n_features, n_samples = bench.size((8000, 100), (500, 12))
    files = _simulated(bench, n_features, n_samples)
    ours = _diff(bench, "run", files, repeat=5)
    theirs = bench.r(ONE_RUN, *files, repeat=5, needs="edgeR")
    bench.record("diff run, 8,000 x 100", ours, "R: TMM and limma-trend", theirs, "ratio ≤ 0.5")
    if not bench.is_quick:
        tenth = _diff(bench, "run", _simulated(bench, n_features // 10, n_samples), repeat=3)
        bench.growth("diff run", ours, tenth)

    narrowed = bench.size((), ("--norm", "TMM", "--impute", "none,sample_lod", "--jobs", "1"))
    ours = _diff(bench, "tune", files, "--permutations", "20", *narrowed)
    bench.record(
        "diff tune, 440 configurations x 20 permutations",
        ours,
        "R limma: the same fits, from a sample",
        _same_fits_in_r(bench, files),
        "ratio ≤ 0.01, 2 GB",
    )


def _simulated(bench: Bench, n_features: int, n_samples: int) -> list[Path]:
    experiment = label_free(n_features, n_samples, missing_share=0.15)
    return list(experiment.write(bench.folder, f"lfq{n_features}").values())


def _diff(bench: Bench, command: str, files: list[Path], *options: str, repeat: int = 1) -> Timing:
    arguments = (files[0], "--samples", files[1], *MODEL, *options)
    return bench.msstore("diff", command, *arguments, repeat=repeat)


def _same_fits_in_r(bench: Bench, files: list[Path]) -> Timing | None:
    """Only the fits count for R: its reading, normalizing and imputing are left out."""
    sample = bench.r(FITS, *files, bench.size(5, 1), needs="edgeR")
    if sample is None:
        return None
    trend, voom, trend_with_gaps = map(float, sample.output.split()[-3:])
    grid = msstore.open(bench.folder / "msstore.duckdb").get().view("v_diff_tuning")
    seconds = sum(
        (voom if row.method == "voom" else trend_with_gaps if row.impute == "none" else trend)
        * (row.n_permutations + 1)
        for row in grid[grid.failure.isna()].itertuples()
    )
    return Timing(seconds, sample.peak_mb)
