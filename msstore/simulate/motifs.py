"""Random genomes in which known promoters and peaks carry a made-up motif."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from msstore.formats.sequences.fasta import FastaEntry, write_fasta
from msstore.formats.sequences.jaspar import BASES, Motif, write_jaspar
from msstore.simulate import LIVER, RunAnalysis
from msstore.simulate.proteome import N_MARKERS, gene
from msstore.simulate.zmap import same_design

PROMOTER_MOTIF, PEAK_MOTIF = "SIM0001.1", "SIM0002.1"

_LETTERS = np.frombuffer(BASES.encode(), np.uint8)
_SPACING, _PROMOTER, _PEAK = 500, 200, 150
_GENES_PER_CHROMOSOME = 1000


def random_dna(length: int, random: Generator) -> str:
    """40% GC, as in mammals."""
    codes = np.array([0, 0, 0, 1, 1, 2, 2, 3, 3, 3], np.uint8)
    return _LETTERS[codes][random.integers(10, size=length, dtype=np.uint8)].tobytes().decode()


def random_motifs(count: int, widths: Sequence[int] = range(8, 19), seed: int = 0) -> list[Motif]:
    """Matrices of 100 sites, most of whose positions favour one base."""
    random = np.random.default_rng(seed)
    motifs = []
    for number in range(1, count + 1):
        shares = random.dirichlet([0.25] * 4, random.choice(widths))
        counts = random.multinomial(100, shares).T.astype(float)
        motifs.append(Motif(f"SIM{number:04}.1", f"SIMTF{number}", counts))
    return motifs


def consensus(motif: Motif) -> str:
    return "".join(BASES[base] for base in motif.counts.argmax(axis=0))


def reverse_complement(sequence: str) -> str:
    return sequence.translate(str.maketrans("ACGTacgt", "TGCAtgca"))[::-1]


def write_bed(path: Path, rows: Iterable[Sequence[object]]) -> Path:
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", newline="\n")
    return path


def regulated_genome(
    folder: Path, genes: Sequence[str], targets: Collection[str], *, seed: int = 0
) -> dict[str, Path]:
    """Write `genome`, `motifs`, `promoters` and `peaks`.

    The promoter of each target carries `PROMOTER_MOTIF`. A peak follows every tenth promoter,
    and carries `PEAK_MOTIF`.
    """
    random = np.random.default_rng(seed)
    motifs = random_motifs(8, range(10, 16), seed)

    def carrying(motif: Motif, length: int) -> str:
        site = consensus(motif) if random.random() < 0.5 else reverse_complement(consensus(motif))
        before = int(random.integers(length - motif.width + 1))
        return random_dna(before, random) + site + random_dna(length - motif.width - before, random)

    chromosomes: dict[str, list[str]] = {}
    promoters, peaks = [], []
    for index, name in enumerate(genes):
        number, slot = divmod(index, _GENES_PER_CHROMOSOME)
        chrom, start = f"chr{number + 1}", slot * _SPACING
        promoters.append((chrom, start, start + _PROMOTER, name, 0, "+"))
        text = carrying(motifs[0], _PROMOTER) if name in targets else random_dna(_PROMOTER, random)
        if index % 10 == 0:
            peaks.append(
                (chrom, start + _PROMOTER, start + _PROMOTER + _PEAK, f"peak{index // 10}")
            )
            text += carrying(motifs[1], _PEAK)
        chromosomes.setdefault(chrom, []).append(text + random_dna(_SPACING - len(text), random))
    entries = [FastaEntry(chrom, "".join(parts)) for chrom, parts in chromosomes.items()]
    return {
        "genome": write_fasta(folder / "genome.fa", entries),
        "motifs": write_jaspar(folder / "motifs.jaspar", motifs),
        "promoters": write_bed(folder / "promoters.bed", promoters),
        "peaks": write_bed(folder / "peaks.bed", peaks),
    }


def demo(folder: Path, run: RunAnalysis) -> None:
    """One factor drives the markers and most other changing proteins of the liver TMT study."""
    study = same_design(seed=1)
    changed = sorted(study.changed)
    targets = {*map(gene, range(N_MARKERS)), *changed[: 2 * len(changed) // 3]}
    files = regulated_genome(folder, list(study.intensities.index), targets)
    promoters, peaks = files.pop("promoters"), files.pop("peaks")
    scan = run("motifs-scan", project=LIVER, regions=peaks, **files)
    first = scan.query(
        "SELECT min(run_id) AS id FROM v_runs WHERE kind = 'zmap' AND project = $project",
        project=LIVER,
    )
    run("motifs-enrich", input=int(first.id[0]), promoters=promoters, **files)
