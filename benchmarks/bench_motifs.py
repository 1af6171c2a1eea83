"""Motif scanning beside Biopython, which must find the same sites; and a genome left on disk."""

from pathlib import Path

import numpy as np

import msstore
from benchmarks.harness import Bench, Timing
from msstore.formats.sequences.fasta import FastaEntry, write_fasta
from msstore.formats.sequences.jaspar import write_jaspar
from msstore.simulate.motifs import random_dna, random_motifs, write_bed

_REGION = 10_000  # Long regions favour Biopython, which has a cost for each call.

_BIOPYTHON = """
import sys
import numpy as np
from Bio import SeqIO, motifs
from Bio.motifs.matrix import PositionSpecificScoringMatrix

regions, matrices, table, out = sys.argv[1:]
cutoffs = dict(line.split() for line in open(table))
sequences = [(record.id, record.seq) for record in SeqIO.parse(regions, "fasta")]
with open(out, "w") as sites:
    for motif in motifs.parse(open(matrices), "jaspar"):
        p = np.array([motif.counts[base] for base in "ACGT"])
        p = p / p.sum(axis=0)
        p[p == 0] = 0.001
        weights = np.log(p / p.sum(axis=0) / 0.25)
        matrix = PositionSpecificScoringMatrix("ACGT", dict(zip("ACGT", weights.tolist())))
        threshold = float(cutoffs[motif.matrix_id]) * weights.max(axis=0).sum()
        for name, sequence in sequences:
            for at, _ in matrix.search(sequence, threshold):
                print(name, motif.matrix_id, at % len(sequence), "+-"[int(at < 0)], file=sites)
"""


def measure(bench: Bench) -> None:
    tenth = _scan(bench, bench.size(100, 10), bench.size(200, 10))
    theirs = bench.python(
        _BIOPYTHON, "regions.fa", "motifs.jaspar", "cutoffs.tsv", "peer.txt", needs="Bio"
    )
    if theirs:
        _require_same_sites(bench.folder)
    what = "motifs scan, 100 motifs in 2 Mb, one core"
    bench.record(what, tenth, "Biopython search, same sites", theirs, "ratio ≤ 0.2")
    bench.growth(
        "motifs scan, 20 Mb", _scan(bench, bench.size(100, 10), bench.size(2000, 100)), tenth
    )
    _on_a_large_genome(bench)


def _scan(bench: Bench, n_motifs: int, n_regions: int) -> Timing:
    random = np.random.default_rng(0)
    motifs = random_motifs(n_motifs)
    write_jaspar(bench.folder / "motifs.jaspar", motifs)
    cutoffs = "".join(f"{motif.id}\t0.75\n" for motif in motifs)
    (bench.folder / "cutoffs.tsv").write_text(f"motif\tcutoff\n{cutoffs}", encoding="utf-8")
    entries = [FastaEntry(f"r{i}", random_dna(_REGION, random)) for i in range(n_regions)]
    write_fasta(bench.folder / "regions.fa", entries)
    options = ("--motifs", "motifs.jaspar", "--cutoffs", "cutoffs.tsv", "--background", "uniform")
    return bench.msstore("motifs", "scan", "regions.fa", *options, "--jobs", 1, repeat=3)


def _require_same_sites(folder: Path) -> None:
    ours = msstore.open(folder / "msstore.duckdb").sql(
        "SELECT concat_ws(' ', region, motif, chrom_start, strand) AS site FROM v_motif_sites"
    )
    theirs = (folder / "peer.txt").read_text(encoding="utf-8").splitlines()
    if differing := set(ours.site) ^ set(theirs):
        raise RuntimeError(f"Biopython disagrees on {len(differing)} sites: {min(differing)}, ...")


def _on_a_large_genome(bench: Bench) -> None:
    random = np.random.default_rng(1)
    n_chromosomes, length = bench.size((40, 25_000_000), (2, 100_000))
    one = write_fasta(bench.folder / "one.fa", [FastaEntry("", random_dna(length, random))])
    sequence = one.read_bytes().removeprefix(b">")
    with (bench.folder / "genome.fa").open("wb") as genome:
        genome.writelines(b">chr%d%s" % (number, sequence) for number in range(n_chromosomes))
    starts = random.integers(length - 500, size=bench.size(5000, 50))
    peaks = [(f"chr{i % n_chromosomes}", start, start + 500) for i, start in enumerate(starts)]
    write_bed(bench.folder / "peaks.bed", peaks)
    write_jaspar(bench.folder / "many.jaspar", random_motifs(bench.size(700, 4)))
    ours = bench.msstore(
        "motifs", "enrich", "peaks.bed", "--motifs", "many.jaspar", "--genome", "genome.fa"
    )
    what = "motifs enrich, 700 motifs, 5,000 peaks and 25,000 controls, 1 Gb genome"
    bench.record(what, ours, target="the genome stays on disk")
