"""Variant PSMs with their confidence, from files to the store, and finding substitutions."""

from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Bench
from msstore.simulate.proteome import proteome, write_fasta
from msstore.simulate.variants import Variant, make_variants, write_search

_PYMZML = """
import sys, pymzml
for path in sys.argv[1:]:
    for spectrum in pymzml.run.Reader(path):
        spectrum.mz, spectrum.i
"""
_PYOPENMS = """
import sys, pyopenms
for path in sys.argv[1:]:
    pyopenms.MzMLFile().load(path, pyopenms.MSExperiment())
"""
_SEARCH = """
import sys
from pathlib import Path
from msstore.analyses.variants.references import find_references
find_references(Path(sys.argv[1]), Path(sys.argv[2]).read_text().split(), print)
"""


def _experiment(folder: Path, variants: list[Variant], n_files: int) -> tuple[object, ...]:
    """The command's arguments. Each spectrum has two rows, with different positions."""
    folder.mkdir()
    tables = []
    for index in range(n_files):
        share = variants[index::n_files]
        is_true = (np.random.default_rng(index).random(len(share)) < 0.7).tolist()
        table = write_search(folder, f"fraction{index + 1}", share, is_true, seed=index)
        sites = np.array([variant.sub_pos for variant in share])
        tables += [table.assign(sub_pos=sites), table.assign(sub_pos=sites - 1)]
    pd.concat(tables).to_csv(folder / "psms.tsv", sep="\t", index=False)
    return "variants", "run", folder / "psms.tsv", "--spectra", folder


def measure(bench: Bench) -> None:
    proteins = proteome(bench.size(20_000, 200))
    count = bench.size(50_000, 300)
    variants = list(islice(cycle(make_variants(proteins, count)), count))
    command = _experiment(bench.folder / "full", variants, 4)
    files = sorted((bench.folder / "full").glob("*.mzML"))
    what = "variants run with confidence, 100,000 rows over 50,000 spectra in 4 files"
    # The first run after an install also compiles the site score, once.
    ours = bench.msstore(*command, repeat=bench.size(2, 1))
    pymzml = bench.python(_PYMZML, *files, needs="pymzml")
    bench.record(what, ours, "one pymzml pass", pymzml, "ratio ≤ 1.5, ≤ 1 GB")
    if not bench.is_quick:
        bench.record(what, ours, "pyOpenMS load", bench.python(_PYOPENMS, *files, needs="pyopenms"))
        fasta = write_fasta(bench.folder / "reference.fasta", proteins)
        referenced = bench.msstore(*command, "--fasta", fasta)
        bench.record(f"{what}, with --fasta", referenced, "one pymzml pass", pymzml)
        tenth = _experiment(bench.folder / "tenth", variants[: count // 10], 4)
        bench.growth("variants run", ours, bench.msstore(*tenth))

    fasta, peptides = write_fasta(bench.folder / "ref.fasta", proteins), bench.folder / "list.txt"
    peptides.write_text("\n".join(v.sequence for v in variants[: count // 5]), encoding="utf-8")
    if searched := bench.python(_SEARCH, fasta, peptides):
        bench.record("Positions of 10,000 peptides in 20,000 proteins", searched, target="seconds")
